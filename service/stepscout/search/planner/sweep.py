"""The plain sweep that a search is an alternative to: even stops from one end to the other."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from stepscout.search.planner.answer import Sweep
from stepscout.search.planner.question import Question
from stepscout.search.planner.rig_model import in_tolerances

_SPACINGS = (2, 1, 2 / 3)  # In tolerances. Others only lose against the next of these.
_RUNS, _STOPS_A_SIDE = 4_000, 16
_SLOPE = math.log(9) / 3  # The integral of a unit logistic's squared slope, times its width.


def best_sweep(question: Question, success: float) -> Sweep:
    """The quickest that reaches `success`. It is told the two levels, which flatters it."""
    axis = question.settings("bayes", 1).axis
    length, width = axis.upper - axis.lower, in_tolerances(axis, question.width)
    finest = float(axis.to_unit(axis.lower + (axis.resolution or 0))) / axis.eta
    sweeps = []
    for spacing in (*(each for each in _SPACINGS if each >= min(finest, 2)), max(width / 2, 2)):
        # One stop's variance must meet the limit for a sharp step, and that for the transition.
        most = _most_noise(spacing, success) ** 2 if spacing <= 2 else math.inf
        if width:
            most = min(most, _SLOPE / (spacing * width * ndtri((1 + success) / 2) ** 2))
        stops = math.ceil(1 / (spacing * axis.eta) - 1e-9) + 1
        repeats = max(math.ceil(min(question.noise, 1e9) ** 2 / most), 1)
        seconds = question.seconds(stops * repeats, stops - 1, length)
        sweeps.append(Sweep(stops=stops, repeats=repeats, success=success, seconds=seconds))
    return min(sweeps, key=lambda each: (each.seconds or 0, each.stops * each.repeats))


@lru_cache(maxsize=64)
def _most_noise(spacing: float, success: float) -> float:
    """The standard error of a stop at which the best cut is within the tolerance that often."""
    rng = np.random.default_rng(0)
    position, noise = rng.uniform(-0.5, 0.5, _RUNS), rng.normal(size=(_RUNS, 2 * _STOPS_A_SIDE))
    signs = np.repeat([-0.5, 0.5], _STOPS_A_SIDE)
    low, high = 0.01, 3.0
    for _ in range(12):
        error = math.sqrt(low * high)
        cut = (signs + error * noise).cumsum(axis=1).argmin(axis=1) + 1 - _STOPS_A_SIDE
        is_enough = np.mean(np.abs(cut - position) * spacing <= 1) >= success
        low, high = (error, high) if is_enough else (low, error)
    return low
