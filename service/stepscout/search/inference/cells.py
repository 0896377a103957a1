"""The steps that the posterior weighs: a stretch of positions and a transition width each."""

import math

import numpy as np
from numpy.typing import NDArray

from stepscout.search.axis import Floats
from stepscout.search.inference.distribution import Distribution

Matrix = NDArray[np.float32]
"""A row for each step and a column for each position. Single precision halves the time."""

WIDEST = 1.0
_GRADUAL_PRIOR = 0.4
_BROAD = 0.15  # Someone who looks for a step seldom faces one wider than this share of the range.
_SHOULDER = 0.06  # How far real shoulders stray from the logistic, as a share of the step.
_STEEPNESS = math.log(9)  # Makes the width that from 10% to 90% of the step.

# Cell edges sit at these quantiles of the last posterior, moved outwards by these widths.
_TAIL = np.array([0.0002, 0.002, 0.008, 0.025, 0.06, 0.12, 0.2, 0.3, 0.4])
_OUTWARDS = np.array([1.0, 0.6, 0.38, 0.25, 0.17, 0.11, 0.07, 0.04, 0.018])
_QUANTILES = np.concatenate((_TAIL, [0.5], 1 - _TAIL[::-1]))
_OFFSETS = np.concatenate((-_OUTWARDS, [0.0], _OUTWARDS[::-1]))
# Bounds between widths, as multiples of the width in focus.
_RUNGS = 2.0 ** np.array([-14, -8, -4.5, -2.6, -1.4, -0.45, 0.45, 1.4, 2.6, 4.5, 8, 14])


def phase(at: Floats, centre: Floats, width: Floats) -> Matrix:
    """How far each position lies along each step, in the units that `rise` takes."""
    distance = (at - centre[:, None]).astype(np.float32)
    distance *= (_STEEPNESS / np.maximum(width, 1e-24)).astype(np.float32)[:, None]
    return distance.clip(-1e6, 1e6)


def rise(phases: Matrix) -> Matrix:
    """The share of the step that has happened: a logistic curve."""
    return np.tanh(phases) * np.float32(0.5) + np.float32(0.5)


def slack(phases: Matrix, at_centre: Matrix | float = 0.0) -> Matrix:
    """The variance of a real transition about the logistic, in steps squared.

    Whatever its shape, a transition passes half height at its position. So the variance is
    nothing there, greatest at the shoulders, and dies away slowly to allow for long tails.
    """
    squared = phases * phases
    variance = (squared * (4 * _SHOULDER**2) + at_centre) / (squared + 1) ** 2
    return np.asarray(variance, dtype=np.float32)


def gaps(at: Floats) -> Floats:
    """The edges between which a sharp step fits the sites `at` equally well."""
    return np.concatenate(([0.0], at[(at > 0) & (at < 1)], [1.0]))


class Cells:
    """A ladder of widths, each rung of which cuts the whole range into cells.

    The first rung is the sharp step, whose cells are the gaps between sites and so exact. The
    others are cut finest near `guess`, and lie closest together near the width `focus`.
    """

    def __init__(self, at: Floats, guess: Distribution, eta: float, focus: float, zoom: float):
        marks = guess.quantile(_QUANTILES)
        # A transition much narrower than the doubt about its position might as well be sharp.
        doubt = marks[len(marks) // 2 + 2] - marks[len(marks) // 2 - 2]
        narrowest = min(max(eta / 2, doubt / 2), WIDEST / 2)
        bounds = min(max(focus, 3 * narrowest), WIDEST) * _RUNGS
        bounds = bounds[(bounds > 1.2 * narrowest) & (bounds < WIDEST / 1.2)]
        bounds = np.concatenate(([narrowest], bounds, [WIDEST]))
        widths = np.sqrt(bounds[:-1] * bounds[1:])
        priors = _width_priors(bounds, eta) / (1 + (widths / _BROAD) ** 2)

        self._gaps = gaps(at)
        self._edges = edges = np.ones((len(widths), len(marks) + 2))
        edges[:, 0] = 0
        offsets = _OFFSETS * zoom ** (1 - np.abs(_OFFSETS))
        edges[:, 1:-1] = (marks + widths[:, None] * offsets).clip(0, 1)

        self.sharp = len(self._gaps) - 1
        """How many cells the sharp rung has. They come first."""
        sizes = [self.sharp] + [edges.shape[1] - 1] * len(widths)
        self.low: Floats = np.concatenate((self._gaps[:-1], edges[:, :-1].ravel()))
        self.length: Floats = np.concatenate((self._gaps[1:], edges[:, 1:].ravel())) - self.low
        self.centre: Floats = self.low + self.length / 2
        self.width: Floats = np.concatenate(([0.0], widths)).repeat(sizes)
        priors = np.concatenate(([1 - priors.sum()], priors))
        self.log_prior: Floats = np.log(priors.repeat(sizes) * self.length + 1e-300)

    def rungs(self, mass: Floats) -> Floats:
        """The masses of the gradual cells, with a row for each width."""
        return mass[self.sharp :].reshape(len(self._edges), -1)

    def position(self, mass: Floats) -> Distribution:
        """The distribution of the position, whatever the width, given each cell's mass."""
        below = np.zeros_like(self._edges)
        below[:, 1:] = self.rungs(mass).cumsum(axis=1)
        parts = [Distribution(self._gaps, np.concatenate(([0.0], mass[: self.sharp].cumsum())))]
        parts += [
            Distribution(self._edges[i], below[i]) for i in np.flatnonzero(below[:, -1] > 1e-5)
        ]
        return Distribution.total(parts)


def _width_priors(bounds: Floats, eta: float) -> Floats:
    """The prior probability of a width between each two bounds.

    People choose a tolerance with the width in mind, so half of it lies within 32 tolerances.
    The other half is spread evenly over all scales.
    """
    doublings = np.log2(bounds / (eta / 2))
    most = math.log2(WIDEST / (eta / 2))
    narrower = (np.minimum(doublings / min(6, most), 1) + doublings / most) / 2
    return _GRADUAL_PRIOR * (narrower[1:] - narrower[:-1])
