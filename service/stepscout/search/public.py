"""What the `stepscout` package exports."""

from stepscout.search.assessment import Advice, Step
from stepscout.search.campaign.edge import EdgePoint
from stepscout.search.checking import SettingsError
from stepscout.search.fit import fit
from stepscout.search.locate import locate
from stepscout.search.planner import Plan, plan
from stepscout.search.readings import ReadingError
from stepscout.search.result import Result
from stepscout.search.trace import trace
from stepscout.search.traced import Traced

__all__ = [
    "Advice",
    "EdgePoint",
    "Plan",
    "ReadingError",
    "Result",
    "SettingsError",
    "Step",
    "Traced",
    "fit",
    "locate",
    "plan",
    "trace",
]
