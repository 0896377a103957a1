"""What the weighed effects mean for an answer. Positions are shares of the range."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stepscout.search.axis import Floats
from stepscout.search.inference import priors
from stepscout.search.inference.candidate import Fit
from stepscout.search.inference.distribution import Distribution
from stepscout.search.inference.memory.effects import Cause, Motions
from stepscout.search.inference.memory.visits import Visits
from stepscout.search.inference.memory.weighing import weigh
from stepscout.search.inference.picture import Doubt, Picture
from stepscout.search.inference.sites import Mask
from stepscout.search.inference.terms import to_middle
from stepscout.search.settings import Direction

SIGNS: dict[Direction, int] = {"up": 1, "down": -1}

_MOST_FOLLOWED = 1_000
_ROUGHNESS = 0.2
_KNOTS = np.linspace(0, 1, 25)


class Claim(NamedTuple):
    """That the edge met in a direction, or with None either edge, is at a position."""

    direction: Direction | None
    position: float


class Memory:
    """The effects that the latest visits allow, and the one to fit the readings under."""

    def __init__(self, picture: Picture, fit: Fit, visits: Visits) -> None:
        self.settings = picture.settings
        self._all, self._followed = visits, np.sort(visits.age.argsort()[:_MOST_FOLLOWED])
        self.visits = visits.part(self._followed)
        self.weighed = weighed = weigh(picture, fit, self.visits)
        self.chances = weighed.chances
        self.causes = np.array([each.kind.cause for each in weighed.effects])
        self._loops = np.array([[each.width] for each in weighed.effects])
        expected = self.causes == Cause.NONE
        if self.settings.directions:
            expected |= self.causes == Cause.LOOP
        unexpected = set(self.causes[~expected])
        self.shown: Cause | None = None
        """What the readings show that the user did not foresee."""
        if self.chances[~expected].sum() >= priors.SHOWN:
            self.shown = max(sorted(unexpected, key=lambda each: each.value), key=self.chance_of)
        self._leading = expected if self.shown is None else self.causes == self.shown
        row = int(np.where(self._leading, self.chances, -1).argmax())
        self.lead = weighed.effects[row]
        self._fitted = np.arange(len(self.chances)) == row
        """The effects that the fit stands for. Branches are fitted alike under any loop."""
        if self.directions:
            self._fitted |= (self.causes == Cause.NONE) | (self.causes == Cause.LOOP)

    def chance_of(self, cause: Cause) -> float:
        return float(self.chances[self.causes == cause].sum())

    @property
    def is_in_question(self) -> bool:
        """Whether another cause than the one assumed has gained much on its prior."""
        return float(self.chances[~self._leading].sum()) > 8 * priors.MEMORY

    @property
    def directions(self) -> tuple[Direction, ...]:
        """The ways of travel that have an edge each."""
        return self.settings.directions or (("up", "down") if self.lead.width else ())

    @property
    def dead(self) -> Visits:
        """The visits that gave only noise."""
        return self._all.part(self.corrections[1])

    @cached_property
    def corrections(self) -> tuple[Floats, Mask]:
        """For each of all the visits: its offset by lag or drift, and whether it was dead."""
        motions = Motions([self.lead], self.settings.axis.eta)
        offsets, dead = np.zeros(len(self._all)), np.zeros(len(self._all), dtype=np.bool_)
        dead[self._followed] = motions.dead(self.visits)[0]
        if not self.lead.width:
            offsets = self.lead.drift * self._all.age
            offsets[self._followed] = motions.offsets(self.visits)[0][0]
        return offsets, dead

    def middles(self, direction: Direction) -> Floats:
        """Equally likely points at which a rig going one way meets half height, for each effect."""
        return np.asarray(self.weighed.middle + SIGNS[direction] * self._loops / 2)

    def quantile(self, points: Floats, share: float) -> float:
        """Of points that have a row for each effect."""
        return float(_spread(points, self.chances).quantile([share])[0])

    def doubt(self, direction: Direction | None) -> Doubt:
        """Where the effects that were not fitted move probability to, and how much of it."""
        edges = self._edges(direction)
        fitted, others = (_spread(edges, self.chances * m) for m in (self._fitted, ~self._fitted))
        knots = np.unique([fitted.quantile(_KNOTS), others.quantile(_KNOTS)])
        gained = np.diff(np.interp(knots, *others) - np.interp(knots, *fitted)).clip(min=0)
        chance = float(gained.sum() * self.chances[~self._fitted].sum())
        if not chance > 0:
            return Doubt(Distribution.uniform(), 0.0)
        return Doubt(
            Distribution.total([Distribution(knots, np.append(0, gained.cumsum()))]), chance
        )

    def threats(self, claims: Sequence[Claim]) -> Floats:
        """A weight for each step of each effect that belies the claims and is not ruled out."""
        is_off = np.zeros(self.weighed.middle.shape, dtype=np.bool_)
        for claim in claims:
            for direction in [claim.direction] if claim.direction else SIGNS:
                distance = np.abs(self._edges(direction) - claim.position)
                is_off |= distance > priors.HARM * self.settings.axis.eta
        share, log = is_off.mean(axis=1), self.weighed.log_likelihood
        # This model is rougher than the full one, but a claim that it cannot bear out is untested.
        usual = min(np.average(share, weights=self.chances * self._fitted + 1e-300), _ROUGHNESS)
        odds = np.exp(np.minimum(log - log[self._fitted].max(), 0))
        threat = odds * (share - usual) * ~self._fitted
        return np.asarray(is_off * (odds * (threat > priors.RULED_OUT))[:, None])

    def _edges(self, direction: Direction | None) -> Floats:
        if direction is None:
            return np.hstack([self._edges(each) for each in SIGNS])
        return self.middles(direction) - self.weighed.width * to_middle(self.settings.level)


def _spread(points: Floats, chances: Floats) -> Distribution:
    order = points.ravel().argsort()
    weights = chances.repeat(points.shape[1])[order]
    kept = weights >= 1e-6 * weights.max()
    weights = weights[kept] + 1e-300
    below = (weights.cumsum() - weights / 2) / weights.sum()
    return Distribution(points.ravel()[order][kept].clip(0, 1), below)
