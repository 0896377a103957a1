"""Active change-point detection (Hayashi, Kawahara and Kashima, 2019), many searches at once.

Written from the description in Lazzaro and Pike-Burke, not from its authors' code.
"""

import itertools

import numpy as np

from benchmarks.paper.experiments import Experiment
from benchmarks.paper.refinement import split_gains

RANDOM_START = 10  # The paper's choice. It leaves the rest open.
EXPLORATION = 2.0  # Standard deviations added to the mean.
LENGTHS, NUGGETS = (0.05, 0.15, 0.5), (0.01, 0.1)
CANDIDATES = 100


def acpd(
    experiment: Experiment, budget: int, runs: int, rng: np.random.Generator
) -> dict[int, np.ndarray]:
    """The estimates after each number of readings up to `budget`: the method is anytime."""
    x = rng.random((runs, RANDOM_START))
    y = experiment.read(x, rng)
    each, estimates = np.arange(runs), {}
    while True:
        order = x.argsort(axis=1)
        x, y = np.take_along_axis(x, order, 1), np.take_along_axis(y, order, 1)
        # A split's two-segment Gaussian log-likelihood is its gain, but for scale and offset.
        midpoints, scores = (x[:, 1:] + x[:, :-1]) / 2, split_gains(y)
        estimates[x.shape[1]] = midpoints[each, scores.argmax(axis=1)]
        if x.shape[1] >= budget:
            return estimates
        # A fixed grid would measure one position twice, with no room for a split between.
        candidates = (np.arange(CANDIDATES) + rng.random((runs, 1))) / CANDIDATES
        best = candidates[each, upper_confidence(midpoints, scores, candidates).argmax(axis=1)]
        x, y = np.column_stack([x, best]), np.column_stack([y, experiment.read(best, rng)])


def upper_confidence(x: np.ndarray, scores: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """GP-UCB on standardised scores, with the kernel of the greatest marginal likelihood."""
    z = (scores - scores.mean(axis=1, keepdims=True)) / scores.std(axis=1, keepdims=True)
    apart, identity = abs(x[:, :, None] - x[:, None]), np.eye(x.shape[1])
    choices = np.array(list(itertools.product(LENGTHS, NUGGETS)))
    misfits = []
    for length, nugget in choices:
        covariance = _matern(apart / length) + nugget * identity
        weights = np.linalg.solve(covariance, z[..., None])[..., 0]
        misfits.append((z * weights).sum(axis=1) + np.linalg.slogdet(covariance)[1])
    length, nugget = choices[np.argmin(misfits, axis=0)].T[..., None, None]
    across = _matern(abs(x[:, :, None] - candidates[:, None]) / length)
    weights = np.linalg.solve(_matern(apart / length) + nugget * identity, across)
    mean, variance = (weights * z[..., None]).sum(axis=1), 1 - (weights * across).sum(axis=1)
    return mean + EXPLORATION * np.sqrt(np.maximum(variance, 0))


def _matern(distance: np.ndarray) -> np.ndarray:
    """Matérn's kernel of smoothness 5/2."""
    r = np.sqrt(5) * distance
    return (1 + r + r * r / 3) * np.exp(-r)
