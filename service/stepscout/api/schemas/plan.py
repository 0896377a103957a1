"""The body that asks for a plan."""

from typing import Annotated

from pydantic import ConfigDict

from stepscout.api.schemas.fields import AnyCase, Body, Number, whole
from stepscout.search.axis import Scale
from stepscout.search.planner import Question
from stepscout.search.settings import MAX_BUDGET


class PlanRequest(Body):
    """Give `budget` or `success`. With neither, the rate wanted is 0.95."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"lower": 3, "upper": 18, "tolerance": 0.05, "step": 40, "sigma": 10}]
        }
    )

    lower: Number
    """The low end of the range, in your own unit."""
    upper: Number
    """The high end of the range."""
    tolerance: Number
    """How near the step the estimate must be. On a log scale it is relative."""
    step: Number
    """A guess of how much the response changes."""
    sigma: Number
    """A guess of the standard deviation of one reading, in the unit of `step`."""
    budget: Annotated[int, whole(1, MAX_BUDGET)] | None = None
    """Forecast the success rate on this many readings."""
    success: Number | None = None
    """Find the budget on which this share of searches ends within the tolerance. At most 0.999."""
    scale: Annotated[Scale, AnyCase] = "linear"
    resolution: Number | None = None
    """The instrument can set only multiples of this."""
    gamma: Number | None = None
    """For `sha`, as in a session."""
    pilot: Annotated[int, whole(2, MAX_BUDGET)] | None = None
    """For `sha`, as in a session."""
    reading_seconds: Number | None = None
    """The time that one reading takes."""
    settle_seconds: Number | None = None
    """The wait after each move."""
    speed: Number | None = None
    """How fast the rig moves, in the range's unit per second."""

    def question(self) -> Question:
        """Raises `SettingsError`."""
        return Question(**self.model_dump())
