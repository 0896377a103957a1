"""How many readings a search needs, before any is taken."""

from stepscout.declarations import taking
from stepscout.search.planner.answer import Bound, Forecast, Plan, Sweep
from stepscout.search.planner.bounds import regime_threshold
from stepscout.search.planner.forecasts import RUNS, for_budget, for_success
from stepscout.search.planner.question import DEFAULT_SUCCESS, Question
from stepscout.search.planner.recommendation import recommend
from stepscout.search.planner.sweep import best_sweep
from stepscout.search.settings import MAX_BUDGET, Algorithm

__all__ = ["Bound", "Forecast", "Plan", "Question", "Sweep", "answer", "plan"]

# Those that can be simulated here, or have a fitted model.
_FORECAST: tuple[Algorithm, ...] = ("sh", "shb", "sha", "bayes")
_ASSUMPTIONS = (
    "The figures are for one {} step, equally likely anywhere in the range, with independent "
    "Gaussian noise of the size guessed; sha is given that sigma. A simulated rate comes from "
    f"{RUNS:,} searches, with a 95% interval. A fitted rate comes from a model of recorded "
    "searches, with limits that allow for the model's error. Well below 80%, it can still be too "
    "hopeful."
)


@taking(Question)
def plan(question: Question) -> Plan:
    """Forecast each algorithm's success rate on a `budget`, or its budget for a `success` rate.

    Total time counts `reading_seconds` a reading, `settle_seconds` a move, and travel at `speed`.
    With any of those, the forecast for bayes is of the search that saves time.
    The same arguments give the same plan. Raises `SettingsError` for one that cannot work.
    """
    return answer(question)


def answer(question: Question) -> Plan:
    """`plan`, for arguments that are already checked."""
    forecasts = tuple(
        for_budget(question, algorithm, question.budget or MAX_BUDGET)
        if question.success is None
        else for_success(question, algorithm, question.success)
        for algorithm in _FORECAST
    )
    recommended, reason = recommend(forecasts, question.success)
    return Plan(
        recommended=recommended,
        reason=reason,
        forecasts=forecasts,
        wanted_success=question.success,
        regime_threshold=regime_threshold(question.settings("sh", 1).axis.eta, question.noise),
        assumptions=_ASSUMPTIONS.format("logistic" if question.width else "sharp"),
        sweep=best_sweep(question, question.success or DEFAULT_SUCCESS),
    )
