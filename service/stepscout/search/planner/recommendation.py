"""Which algorithm to choose, and why."""

from collections.abc import Sequence

from stepscout.search.planner.answer import Forecast
from stepscout.search.settings import Algorithm
from stepscout.search.wording import duration, percent

_SURE = 0.99  # Beyond this, how far the step is from ideal matters more than the rate.
_POOR = 0.8
_EASIER = "Widen the tolerance, narrow the range or lower the noise."


def recommend(forecasts: Sequence[Forecast], wanted: float | None) -> tuple[Algorithm | None, str]:
    """The cheapest way to a wanted rate, or the best rate for a budget."""
    able = [each for each in forecasts if each.budget is not None]
    if wanted is None:
        if not able:
            return None, "The budget is too small for every algorithm at this tolerance."
        return _surest(able)
    if not able:
        return None, f"No algorithm is known to reach {percent(wanted)} on any budget. {_EASIER}"
    best = min(able, key=lambda each: (each.seconds or 0, each.budget, each.moves))
    cost = (
        f"in the least time: about {duration(best.seconds)}, on a budget of {best.budget:,}"
        if best.seconds
        else f"on the smallest budget: {best.budget:,} readings"
    )
    return best.algorithm, f"{best.algorithm} reaches {percent(wanted)} {cost}."


def _surest(able: list[Forecast]) -> tuple[Algorithm, str]:
    # Lower limits are compared, so that a figure known only loosely cannot win by luck.
    sure = [each for each in able if (each.success_low or 0) >= _SURE]
    if len(sure) > 1:
        best = min(sure, key=lambda each: (each.seconds or 0, each.moves))
        merit = "takes the least time" if best.seconds else "moves the rig least"
        return best.algorithm, (
            f"Of the algorithms that succeed at least {percent(_SURE)} of the time on this "
            f"budget, {best.algorithm} {merit}. A smaller budget may do."
        )
    best = max(able, key=lambda each: each.success_low or 0)
    success = best.success or 0
    reason = f"{best.algorithm} is the safest choice on this budget: about {percent(success)}."
    if success < _POOR:
        reason += " That is a poor chance: raise the budget or widen the tolerance."
    return best.algorithm, reason
