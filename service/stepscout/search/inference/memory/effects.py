"""The kinds and sizes of memory, and where each puts the sample. Lengths are shares of the range.

The sample's *offset* is how far it is from where the rig was sent. Hysteresis is an offset too:
a sample that switches late each way reads as one that is half the loop's width behind the rig.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from stepscout.search.axis import Floats
from stepscout.search.inference import priors
from stepscout.search.inference.memory.visits import Visits
from stepscout.search.inference.sites import Mask

_MOST_SIZES = 9
_MOST_RIGS = 3


class Cause(Enum):
    NONE = auto()
    LAG = auto()
    LOOP = auto()
    DRIFT = auto()
    DEATH = auto()


class Kind(Enum):
    NONE = Cause.NONE, "the sample is where the rig was sent"
    SETTLING = Cause.LAG, "each reading makes up a share of what is left of the way"
    STALLING = Cause.LAG, "each move does, and repeats are too quick to add to it"
    STICKING = Cause.LOOP, "after a turn, the rig crosses the loop before the sample follows"
    FLIPPING = Cause.LOOP, "the slightest turn puts the sample on the other branch"
    RISING = Cause.DRIFT, "the step moves up the range at a steady rate"
    FALLING = Cause.DRIFT, "the step moves down it"
    DEATH = Cause.DEATH, "one rig's latest visits gave only noise"

    def __init__(self, cause: Cause, meaning: str) -> None:
        self.cause = cause


@dataclass(frozen=True)
class Effect:
    """A kind of memory, with a size between two bounds."""

    kind: Kind
    chance: float
    least: float = 0.0
    most: float = 0.0
    rig: int = 0
    """The one that died."""

    @property
    def size(self) -> float:
        """The odds of a lag, the width of a loop, a whole drift, or how many visits were dead."""
        return math.sqrt(self.least * self.most)

    @property
    def lag(self) -> float:
        """The share of a move that is still to be made."""
        return self.size / (1 + self.size) if self.kind.cause is Cause.LAG else 0.0

    @property
    def width(self) -> float:
        return self.size if self.kind.cause is Cause.LOOP else 0.0

    @property
    def drift(self) -> float:
        """How far up the step has moved since the first reading."""
        return self.size * ((self.kind is Kind.RISING) - (self.kind is Kind.FALLING))

    def split(self, parts: int) -> list["Effect"]:
        """Finer effects that share its sizes and its chance."""
        bounds = [self.least * (self.most / self.least) ** (i / parts) for i in range(parts + 1)]
        found = []
        for least, most in pairwise(bounds):
            # A channel is as likely to die at any time. Other sizes are as likely on any scale.
            share = (
                (most - least) / (self.most - self.least) if self.kind is Kind.DEATH else 1 / parts
            )
            found.append(Effect(self.kind, self.chance * share, least, most, self.rig))
        return found


def possible(visits: Visits, eta: float, causes: set[Cause]) -> list[Effect]:
    """No memory, and then each kind in a few sizes. A loop that is asked about alone is likely."""
    shifts = priors.SMALLEST_SHIFT * eta, priors.LARGEST_SHIFT
    half = (priors.EXPECTED_LOOP if causes == {Cause.LOOP} else priors.MEMORY) / 2
    kinds = [Effect(Kind.RISING, half, *shifts), Effect(Kind.FALLING, half, *shifts)]
    if visits.move.any():
        kinds += [Effect(kind, half, *priors.LAGS) for kind in (Kind.SETTLING, Kind.STALLING)]
        kinds += [Effect(kind, half, *shifts) for kind in (Kind.STICKING, Kind.FLIPPING)]
    kinds += _deaths(visits)
    effects = [part for each in kinds if each.kind.cause in causes for part in _in_sizes(each)]
    return [Effect(Kind.NONE, 1 - sum(each.chance for each in effects)), *effects]


def _deaths(visits: Visits) -> list[Effect]:
    """Of the busiest rigs. One of very many that dies shows as outliers."""
    rigs, counts = np.unique(visits.rig, return_counts=True)
    busiest = (-counts).argsort(kind="stable")[:_MOST_RIGS]
    return [
        Effect(Kind.DEATH, priors.MEMORY / len(busiest), 1, count + 1, rig)
        for rig, count in zip(rigs[busiest].tolist(), counts[busiest].tolist(), strict=True)
    ]


def _in_sizes(whole: Effect) -> list[Effect]:
    return whole.split(min(max(round(1.2 * math.log2(whole.most / whole.least)), 2), _MOST_SIZES))


class Motions:
    """Effects as arrays, a row for each."""

    def __init__(self, effects: Sequence[Effect], eta: float) -> None:
        self._effects = effects
        columns = np.array([_coefficients(each, eta) for each in effects]).T[..., None]
        self._keep, self._gain, self._fade, self._reach, self._drift = columns

    def after(self, offset: Floats, move: Floats) -> Floats:
        """The offsets at the first reading after a move."""
        moved = (self._keep * offset - self._gain * move).clip(-self._reach, self._reach)
        return np.asarray(np.where(move == 0, self._fade * offset, moved))

    def offsets(self, visits: Visits) -> tuple[Floats, Floats]:
        """The mean offset during each visit, and that at its end. Drift is counted from now."""
        fade, length = self._fade, visits.length
        to_end = fade ** (length - 1)
        to_mean = np.where(fade < 1, (1 - to_end * fade) / (1 - fade + 1e-300) / length, 1)
        keep = np.where(visits.move == 0, fade, self._keep) * ~visits.is_first
        keep[:, 1:] *= to_end[:, :-1]
        keep, push, reach = keep.T.copy(), (-self._gain * visits.move).T.copy(), self._reach[:, 0]
        first, offset = np.empty_like(keep), np.zeros(len(reach))
        for visit in range(len(visits)):
            offset = np.maximum(keep[visit] * offset + push[visit], -reach)
            offset = np.minimum(offset, reach, out=first[visit])
        return first.T * to_mean + self._drift * visits.age, first.T * to_end

    def dead(self, visits: Visits) -> Mask:
        dead = np.zeros((len(self._effects), len(visits)), dtype=np.bool_)
        for row, each in zip(dead, self._effects, strict=True):
            if each.kind is Kind.DEATH:
                row[np.flatnonzero(visits.rig == each.rig)[-int(each.size) :]] = True
        return dead


def _coefficients(effect: Effect, eta: float) -> tuple[float, float, float, float, float]:
    """A move turns an offset into `keep` times it less `gain` times the move, within `reach`.

    A repeat leaves `fade` times it. The last number is the drift.
    """
    match effect.kind:
        case Kind.SETTLING:
            return effect.lag, effect.lag, effect.lag, math.inf, 0
        case Kind.STALLING:
            return effect.lag, effect.lag, 1, math.inf, 0
        case Kind.STICKING:
            return 1, 1, 1, effect.size / 2, 0
        case Kind.FLIPPING:  # It takes half a tolerance, which is more than a read-back jitters by.
            return 1, effect.size / (eta / 2), 1, effect.size / 2, 0
        case _:
            return 0, 0, 1, 0, effect.drift
