"""How bayes does on a wide transition, and where moves take time, from recorded searches.

`python -m benchmarks planner-rigs` runs the real policy and rewrites the coefficients.
"""

import json
import math
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import erf

from stepscout.search.assessment import Assessment
from stepscout.search.axis import Axis, Floats
from stepscout.search.planner import bayes_model
from stepscout.search.planner.outcome import Outcome, Rate
from stepscout.search.settings import Settings
from stepscout.search.timing import Timings

# The spans that were recorded. Beyond them, the forecast is that at their edge.
NOISES = (0.02, 1.5)
ETAS = (1e-4, 0.05)
WIDTHS = (1.0, 30.0)  # In tolerances.
CROSSINGS = (0.3, 10_000.0)  # The time to cross the range, over that of a stop with one reading.
READINGS = (0.01, 1.0)  # The share of that stop which the reading takes.
SURPLUSES = (1.5, 60.0)  # The budget over what 95% success takes where only readings count.

_USUAL_NOISE = 0.2
_HASTE = 1.3  # Saving time takes up to this many times the readings.
_BEYOND = "The rig is outside those that the model of its time was fitted for, so that is rough."


@dataclass(frozen=True)
class Case:
    """Problems on the unit range with a step 1 high. Each array has an element for each."""

    eta: Floats
    noise: Floats
    width: Floats
    """In tolerances."""
    budget: Floats
    crossing: Floats
    reading: Floats


@dataclass(frozen=True, kw_only=True)
class Model:
    blur: float
    """On a transition, the error is this times the width and the noise, over the root of the
    readings that are left once it is found."""
    readings: list[float]
    moves: list[float]
    travel: list[float]
    runs: int
    hits: int
    """The record of timed searches on ample budgets."""

    def placed(self, case: Case) -> Floats:
        """The chance that a transition, once found, is placed within the tolerance."""
        spare = np.maximum(case.budget - _to_find(case), 1)
        error = self.blur * case.noise * case.width / np.sqrt(spare)
        return np.asarray(erf(1 / (math.sqrt(2) * error + 1e-12)))

    def need(self, case: Case) -> Floats:
        """About the budget for 95% success, where only readings count."""
        sharp = 2 * bayes_model.fitted().median_budget(case.eta, case.noise)
        return np.maximum(
            sharp, 2 * _to_find(case) + (2 * self.blur * case.noise * case.width) ** 2
        )

    def terms(self, case: Case) -> Floats:
        """A quadratic in the logarithms."""
        factors = (
            np.ones_like(case.eta),
            np.log(0.1 + case.noise.clip(*NOISES) ** 2),
            np.log(-np.log(2 * case.eta.clip(*ETAS))) - 1.5,
            np.log1p((case.width.clip(0, WIDTHS[1]) * (0.05 + case.noise.clip(*NOISES))) ** 2),
            np.log(case.crossing.clip(*CROSSINGS)) - 4,
            np.log(case.reading.clip(*READINGS)) + 2,
            np.log((case.budget / self.need(case)).clip(*SURPLUSES)) - 2,
        )
        return np.array([a * b for a, b in combinations_with_replacement(factors, 2)])

    def effort(self, case: Case) -> tuple[float, float, float]:
        """The mean readings, moves and travel of one timed search."""
        terms = self.terms(case)[:, 0]
        readings, moves, travel = np.exp(np.array([self.readings, self.moves, self.travel]) @ terms)
        # Beyond the record, readings grow as the need does.
        within = replace(case, eta=case.eta.clip(*ETAS), noise=case.noise.clip(*NOISES))
        within = replace(within, width=case.width.clip(0, WIDTHS[1]))
        readings = min(readings * (self.need(case) / self.need(within))[0], case.budget[0])
        moves *= max(math.log(case.eta[0]) / math.log(ETAS[0]), 1)
        return float(readings), float(min(moves, readings)), float(travel)


def _to_find(case: Case) -> Floats:
    coarse = np.minimum(case.eta * np.maximum(case.width / 2, 1), 0.25)
    return bayes_model.fitted().median_budget(coarse, case.noise)


@cache
def fitted() -> Model:
    return Model(**json.loads(files(__package__).joinpath("rig_fit.json").read_bytes()))


def in_tolerances(axis: Axis, width: float) -> float:
    """On a log scale, that of a transition in the middle of the range."""
    middle = axis.middle(axis.lower, axis.upper)
    return width / (axis.tolerance * (middle if axis.scale == "log" else 1))


def _case(
    eta: float, noise: float, width: float, budget: float, timings: Timings, length: float
) -> Case:
    crossing = timings.seconds(0.0, 0.0, length)
    stop = max(timings.seconds(1.0, 1.0, 0.0), crossing / CROSSINGS[1], 1e-300)
    values = eta, noise, width, budget, crossing / stop, (timings.reading_seconds or 0) / stop
    return Case(*np.array(values, dtype=np.float64)[:, None])


def predict(settings: Settings, noise: float, width: float) -> Outcome:
    """The outcome of bayes with the settings' timings, for a step at a random position."""
    model, axis, timings = fitted(), settings.axis, settings.timings
    length, width = axis.upper - axis.lower, in_tolerances(axis, width)
    case = _case(axis.halving_eta, noise, width, settings.budget, timings, length)
    budget = settings.budget if timings.are_moves_free else math.ceil(settings.budget / _HASTE)
    outcome = bayes_model.predict(replace(settings, budget=budget), noise)
    rate = outcome.rate
    if width:
        margins = (1, 1 / bayes_model.EXTRAPOLATED_MARGIN, bayes_model.EXTRAPOLATED_MARGIN)
        shares = model.placed(replace(case, budget=budget * np.array(margins))).tolist()
        rate = Rate(rate.value * shares[0], rate.low * shares[1], rate.high * shares[2])
    if not timings.are_given:
        return replace(outcome, rate=rate)
    cap = Rate.counted(model.hits, model.runs)
    readings, moves, travel = model.effort(case)
    is_beyond = noise > NOISES[1] or not ETAS[0] <= axis.eta <= ETAS[1] or width > WIDTHS[1]
    if timings.are_moves_free:  # It searches as ever, but stops once it is sure.
        readings = min(float(model.need(case)[0]), settings.budget)
        moves, travel = min(outcome.moves, readings), outcome.travel / length
    return Outcome(
        rate=Rate(min(rate.value, cap.value), min(rate.low, cap.low), max(rate.high, 0)),
        readings=readings,
        moves=moves,
        travel=travel * length,
        method="extrapolated" if is_beyond else outcome.method,
        note=_BEYOND if is_beyond else "",
    )


def ample_budget(settings: Settings, noise: float, width: float) -> int:
    """One that does not hold a timed search back. It stops once it is sure, so the rest is free."""
    axis = settings.axis
    length, width = axis.upper - axis.lower, in_tolerances(axis, width)
    case = _case(axis.halving_eta, noise, width, math.inf, settings.timings, length)
    return math.ceil(3 * fitted().effort(case)[0])


def seconds_to_finish(
    settings: Settings, timings: Timings, found: Assessment, here: float, budget: int
) -> float:
    """The way to the stretch that holds the step, and then a search of that."""
    axis, noise = settings.axis, _USUAL_NOISE
    low, high = found.low, found.high
    if found.steps:
        step = abs(found.steps[0].level_after - found.steps[0].level_before)
        noise = _USUAL_NOISE if found.noise is None or not step else found.noise / step
    elif found.unmeasured:
        low, high = max(found.unmeasured, key=lambda ends: ends[1] - ends[0])
    share = float(np.diff(axis.to_unit([low, high]))[0])
    eta, width = axis.eta / max(share, 4 * axis.eta), in_tolerances(axis, found.width or 0)
    case = _case(eta, noise, width, max(budget, 1), timings, high - low)
    readings, moves, travel = fitted().effort(case)
    # Less than was recorded is left to do where few halvings remain.
    part = min(math.log(2 * eta) / math.log(2 * ETAS[1]), 1)
    way = max(low - here, here - high, 0) + travel * (high - low)
    return timings.seconds(part * readings, part * moves, way)
