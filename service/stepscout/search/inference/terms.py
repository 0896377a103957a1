"""The terms whose sum is the response about one step. A new influence is one more column."""

import math

import numpy as np

from stepscout.search.axis import Floats
from stepscout.search.inference import priors

# The columns: a constant, the sides' slopes and their bends, then the transition's own three.
USED_BY_SIDES = (1, 3, 5)
"""How many of the first columns are used by level, straight and curved sides."""
STRETCH, SKEW, STEP = 5, 6, 7

STEEPNESS = math.log(9)  # Makes the width that from 10% to 90% of the step.


def to_middle(level: float) -> float:
    """How far half height lies beyond the point where a transition passes `level`, in widths."""
    return -math.atanh(2 * level - 1) / STEEPNESS


def slack_at(phase: Floats, shoulder: float, at_position: Floats | float) -> Floats:
    """The variance of a real transition about the logistic, in steps squared.

    Whatever its shape, a transition passes `level` at its position. So the variance is least
    there, greatest at the shoulders, and dies away slowly to allow for long tails.
    """
    squared = phase * phase
    return np.asarray((squared * (2 * shoulder) ** 2 + at_position) / (squared + 1) ** 2)


class Shapes:
    """Steps of unit height, a row each, at the positions `at`, a column each.

    Each is a logistic curve that passes `level` at its `position`, and sharp if its width is 0.
    """

    def __init__(self, at: Floats, position: Floats, width: Floats, level: float) -> None:
        self._at, self._width = at, width[:, None]
        self.middle = position[:, None] + self._width * to_middle(level)
        """Where each passes half height."""
        steepness = STEEPNESS / np.maximum(self._width, 1e-24)
        self._phase = ((at - position[:, None]) * steepness).clip(-1e6, 1e6)
        self.risen: Floats = np.tanh(self._phase - STEEPNESS * to_middle(level)) / 2 + 0.5
        """The share of the step that has happened."""

    def slack(self, shoulder: float, at_position: Floats | float = 0.0) -> Floats:
        return slack_at(self._phase, shoulder, at_position)

    def columns(self, risen: Floats | float | None = None, spare: int = 0) -> Floats:
        """Indexed by step, term and position. `risen` of 0 or 1 continues one side throughout."""
        risen = self.risen if risen is None else risen
        least = np.where(self._width > 0, priors.SHORTEST_SIDE, priors.SEPARATION)
        shortest = np.maximum(self._width, least)
        offset = self._at - self.middle
        # Each side's terms are in units of its own length.
        before, after = (offset / np.maximum(n, shortest) for n in (self.middle, 1 - self.middle))
        terms = np.empty((len(offset), STEP + 1 + spare, len(self._at)))
        terms[:, 0] = 1
        terms[:, 1] = before * (1 - risen)
        terms[:, 2] = after * risen
        terms[:, 3] = terms[:, 1] * before * priors.GENTLE
        terms[:, 4] = terms[:, 2] * after * priors.GENTLE
        terms[:, STRETCH] = self._phase * (risen * (risen - 1) * (2 * priors.GENTLE))
        terms[:, SKEW] = terms[:, STRETCH] * self._phase
        terms[:, STEP] = risen
        return terms
