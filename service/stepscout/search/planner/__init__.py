"""How many readings a search needs, before any is taken."""

from typing import get_args

from stepscout.search.axis import Scale
from stepscout.search.planner.answer import Bound, Forecast, Plan
from stepscout.search.planner.bounds import regime_threshold
from stepscout.search.planner.forecasts import RUNS, for_budget, for_success
from stepscout.search.planner.question import Question
from stepscout.search.planner.recommendation import recommend
from stepscout.search.settings import MAX_BUDGET, Algorithm

__all__ = ["Bound", "Forecast", "Plan", "Question", "answer", "plan"]

_ASSUMPTIONS = (
    "The figures are for one sharp step, equally likely anywhere in the range, with independent "
    "Gaussian noise of the size guessed; sha is given that sigma. A simulated rate comes from "
    f"{RUNS:,} searches, with a 95% interval. A fitted rate comes from a model of recorded "
    "searches, with limits that allow for the model's error."
)


def plan(
    lower: float,
    upper: float,
    tolerance: float,
    *,
    step: float,
    sigma: float,
    budget: int | None = None,
    success: float | None = None,
    scale: Scale = "linear",
    resolution: float | None = None,
    gamma: float | None = None,
    pilot: int | None = None,
    reading_seconds: float | None = None,
    settle_seconds: float | None = None,
    speed: float | None = None,
) -> Plan:
    """Forecast each algorithm's success rate on a `budget`, or its budget for a `success` rate.

    `step` is a guess of the change in the response, and `sigma` of the standard deviation of one
    reading, in the same unit. With neither `budget` nor `success`, the rate wanted is 0.95. Total
    time counts `reading_seconds` a reading, `settle_seconds` a move, and travel at `speed` (the
    axis's unit per second). The other options are a session's.

    The same arguments give the same plan. Raises `SettingsError` for one that cannot work.
    """
    return answer(Question(**locals()))


def answer(question: Question) -> Plan:
    """`plan`, for arguments that are already checked."""
    forecasts = tuple(
        for_budget(question, algorithm, question.budget or MAX_BUDGET)
        if question.success is None
        else for_success(question, algorithm, question.success)
        for algorithm in get_args(Algorithm)
    )
    recommended, reason = recommend(forecasts, question.success)
    return Plan(
        recommended=recommended,
        reason=reason,
        forecasts=forecasts,
        wanted_success=question.success,
        regime_threshold=regime_threshold(question.settings("sh", 1).axis.eta, question.noise),
        assumptions=_ASSUMPTIONS,
    )
