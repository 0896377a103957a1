"""Find an abrupt change in few measurements."""

from stepscout.search.assessment import Advice
from stepscout.search.locate import Result, locate
from stepscout.search.planner import Plan, plan
from stepscout.search.readings import ReadingError
from stepscout.search.settings import SettingsError

__version__ = "0.1.0"
__all__ = ["Advice", "Plan", "ReadingError", "Result", "SettingsError", "locate", "plan"]
