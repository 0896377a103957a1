"""What one sample has shown: its answer, and a summary for its neighbours to borrow from.

A finding is stored as JSON, so later releases must read these fields.
"""

import math
from dataclasses import dataclass

import numpy as np

from stepscout.search.assessment import Advice, Step
from stepscout.search.axis import Floats
from stepscout.search.campaign.shown import Shown, shown_alone, shown_with_a_loan
from stepscout.search.history import History
from stepscout.search.inference import assess
from stepscout.search.inference.borrowed import borrow
from stepscout.search.inference.borrowed_result import assess_borrowed
from stepscout.search.inference.ramps import at_rest
from stepscout.search.inference.words import Words
from stepscout.search.loan import Loan
from stepscout.search.settings import Settings

MEMORY_WARNINGS = frozenset({"depends_on_approach", "changed_over_time"})

_MOST_OF_THE_RANGE = 0.9
_AMBIGUOUS = frozenset({"sloped_sides", "multiple_steps", "range_too_narrow"})


@dataclass(frozen=True, kw_only=True)
class Finding:
    estimate: float
    low: float
    high: float
    confidence: float
    level_before: float | None
    level_after: float | None
    width: float | None
    warnings: tuple[Advice, ...]
    doubt: float
    """What more readings could settle: where the step is, or that there is none."""
    shown: Shown | None
    """None unless a step clearly shows."""
    best: Step | None = None
    """The best position on all the readings, where `estimate` is an algorithm's own."""

    @property
    def no_step(self) -> bool:
        return any(each.code == "no_step" for each in self.warnings)

    @property
    def is_plain(self) -> bool:
        """Whether a step shows that is surely the one meant, and not a wrinkle beside it."""
        return bool(self.shown) and not any(each.code in _AMBIGUOUS for each in self.warnings)

    @property
    def shows_memory(self) -> bool:
        return any(each.code in MEMORY_WARNINGS for each in self.warnings)


def find(
    settings: Settings,
    x: Floats,
    y: Floats,
    estimate: float | None,
    history: History,
    loan: Loan | None,
) -> Finding | None:
    """The arguments are those of `assess`. None while there is too little to go by.

    That no step shows says nothing until the readings reach across the range.
    """
    if rested := at_rest(settings, x, y, history):
        settings, x, y, history = rested.settings, rested.x, rested.y, rested.history
    if borrowed := borrow(settings, x, y, loan):
        if not len(borrowed.at):
            return None
        result = assess_borrowed(borrowed, Words(settings))
        doubt, shown = borrowed.doubt, shown_with_a_loan(borrowed)
    else:
        settings = loan.adapt(settings) if loan else settings
        result = assess(settings, x, y, estimate, history=history)
        is_partial = np.ptp(settings.axis.to_unit(x)) < _MOST_OF_THE_RANGE if len(x) else True
        if result.level_before is None or (is_partial and not result.steps):
            return None
        doubt = 1 - math.prod(each.confidence for each in result.steps or [result])
        shown = shown_alone(settings, x, y, result)
    best = None if estimate is None else result.largest
    answer = {
        name: getattr(result, name) for name in Finding.__annotations__ if name in vars(result)
    }
    return Finding(**answer, doubt=doubt, shown=shown, best=best)
