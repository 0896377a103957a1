"""What a user may say about a fit."""

from dataclasses import dataclass
from typing import Annotated, Literal

from stepscout.declarations import About
from stepscout.search.axis import Scale
from stepscout.search.checking import POSITIVE
from stepscout.search.settings import ABOUT


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    tolerance: Annotated[
        float | None,
        About(
            "How near the step the answer must be. Unless set, it is chosen from the sweep.",
            rule=POSITIVE,
        ),
    ] = None
    lower: Annotated[float | None, About("Leave out the rows below this position.")] = None
    upper: Annotated[float | None, About("Leave out the rows above this position.")] = None
    steps: Annotated[int | Literal["auto"], ABOUT["steps"]] = 1
    level: Annotated[float, ABOUT["level"]] = 0.5
    scale: Annotated[Scale, ABOUT["scale"]] = "linear"
    by: Annotated[
        str | None,
        About("Give a transition for each value of this column, or each sweep.", metavar="COLUMN"),
    ] = None
