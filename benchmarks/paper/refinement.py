"""Baselines built on even sweeps: one sweep, SR and SRR. Each runs many searches at once.

SR (Lan, Banerjee and Michailidis, 2009) and SRR (Hall and Molchanov, 2003) are reconstructions
from the description in Lazzaro and Pike-Burke's appendix, not their authors' code.
"""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri

from benchmarks.paper.experiments import STEP, Experiment

SRR_ALPHA, SRR_BETA = 1.0, 0.1  # The paper's choice.
SRR_LEVEL = 0.05  # Of the reassessment, which the paper leaves open.
SR_STAGE = 40  # The paper quotes 30 to 50 readings a stage.
SR_COVERAGE = 0.99  # Of each stage's interval, which the paper leaves open.


def split_gains(y: np.ndarray) -> np.ndarray:
    """For each row, the fall in the sum of squares from splitting it after each reading."""
    count = y.shape[1]
    before = np.arange(1, count)
    sums = np.cumsum(y - y.mean(axis=1, keepdims=True), axis=1)[:, :-1]
    return sums**2 * (count / (before * (count - before)))


def sweep(experiment: Experiment, budget: int, runs: int, rng: np.random.Generator) -> np.ndarray:
    """Spread the budget evenly over the range, and take the least-squares split."""
    batches = np.array_split(np.tile([0.0, 1.0], (runs, 1)), math.ceil(runs * budget / 1e6))
    return np.concatenate([_stage(experiment, whole, budget, rng)[0] for whole in batches])


def sr(experiment: Experiment, budget: int, runs: int, rng: np.random.Generator) -> np.ndarray:
    """Equal stages, each sweeping an interval around the last estimate. It knows Δ/σ."""
    interval = np.tile([0.0, 1.0], (runs, 1))
    for count in _shares(budget, max(2, budget // SR_STAGE)):
        estimate, _ = _stage(experiment, interval, count, rng)
        interval = _around(estimate, interval, _spacings_off(experiment.sigma) / (count - 1))
    return estimate


def srr(experiment: Experiment, budget: int, runs: int, rng: np.random.Generator) -> np.ndarray:
    """Half the budget on a sweep, then stages that zoom in, or back out if they see no step."""
    # The interval is λ spacings wide. Were λ its radius, it would grow from stage to stage.
    radius, per_stage = math.log(budget) ** (1 + SRR_ALPHA) / 2, math.log(budget) ** (2 + SRR_BETA)
    first, rest = budget // 2, budget - budget // 2
    counts = [first, *_shares(rest, max(1, int(rest / per_stage)))]
    intervals = np.tile([0.0, 1.0], (len(counts) + 1, runs, 1))
    depth, each = np.zeros(runs, dtype=int), np.arange(runs)
    kept = np.empty(runs)
    for stage, count in enumerate(counts):
        interval = intervals[depth, each]
        estimate, gain = _stage(experiment, interval, count, rng)
        needed = (experiment.sigma * ndtri(SRR_LEVEL / (2 * (count - 1)))) ** 2  # Bonferroni.
        passed = (gain >= needed) | (stage == 0)
        kept = np.where(passed, estimate, kept)
        intervals[depth + 1, each] = _around(estimate, interval, radius / (count - 1))
        depth = np.where(passed, depth + 1, np.maximum(depth - 1, 0))
    return kept


def _stage(
    experiment: Experiment, interval: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Sweep each interval, ends included. Returns the best split's midpoint and its gain."""
    low, high = interval.T
    gains = split_gains(experiment.read(np.linspace(low, high, count, axis=1), rng))
    return low + (high - low) * (gains.argmax(axis=1) + 0.5) / (count - 1), gains.max(axis=1)


def _around(estimate: np.ndarray, interval: np.ndarray, share: float) -> np.ndarray:
    """The estimate, give or take a share of the interval that it came from."""
    return np.clip(estimate[:, None] + share * np.diff(interval) * [-1, 1], 0, 1)


def _shares(budget: int, stages: int) -> list[int]:
    return [(budget + stage) // stages for stage in range(stages)]


@cache
def _spacings_off(sigma: float) -> float:
    """How many spacings a least-squares split may be off, found by simulation."""
    side = 20 * math.ceil((2 * sigma / STEP) ** 2)
    y = np.random.default_rng(0).normal(np.repeat([0, STEP], side), sigma, (10_000, 2 * side))
    return float(np.quantile(abs(split_gains(y).argmax(axis=1) + 1 - side), SR_COVERAGE)) + 0.5
