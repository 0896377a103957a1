"""What the weighed effects mean for one step. Positions are shares of the range."""

from dataclasses import replace
from functools import cached_property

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

_ROUGHNESS = 0.2
_KNOTS = np.linspace(0, 1, 25)


class Memory:
    """The effects that the latest visits allow, and the one to fit the readings under."""

    def __init__(self, picture: Picture, fit: Fit, visits: Visits, causes: set[Cause]) -> None:
        self.settings, self.near = picture.settings, fit.position
        # "Now" is the last reading that bears on this step. Later ones were about something else.
        visits = replace(visits, age=visits.age - visits.age[visits.count > 0].min())
        self._all, self.visits = visits, visits.part(visits.latest)
        self.weighed = weighed = weigh(picture, fit, self.visits, causes)
        self.chances = weighed.chances
        self.causes = np.array([each.kind.cause for each in weighed.effects])
        self.shown: Cause | None = None
        """The likeliest cause, once it is clear that there is one."""
        if 1 - self.chances[0] >= priors.SHOWN:
            self.shown = max((each for each in Cause if each in causes), key=self._chance_of)
        self.row = int((self.chances * (self.causes == (self.shown or Cause.NONE))).argmax())
        self.lead = weighed.effects[self.row]
        """The effect that the full model is fitted under."""
        self._loops = np.array([[each.width] for each in weighed.effects])

    @property
    def is_in_question(self) -> bool:
        """Whether other causes than the one assumed have twice the chance that they began with."""
        return 1 - self._chance_of(self.lead.kind.cause) > 8 * priors.MEMORY

    @property
    def dead(self) -> Visits:
        """The visits that gave only noise."""
        return self._all.part(self.corrections[1])

    @cached_property
    def offsets(self) -> Floats:
        """The sample's at each of `visits`, under the lead."""
        return np.asarray(Motions([self.lead], self.settings.axis.eta).offsets(self.visits)[0][0])

    @cached_property
    def corrections(self) -> tuple[Floats, Mask]:
        """For each of all the visits: the sample's offset, and whether the channel was dead."""
        motions, latest = Motions([self.lead], self.settings.axis.eta), self._all.latest
        offsets, dead = self.lead.drift * self._all.age, np.zeros(len(self._all), dtype=np.bool_)
        offsets[latest] = self.offsets
        dead[latest] = motions.dead(self.visits)[0]
        return offsets, dead

    def middles(self, direction: Direction) -> Floats:
        """Equally likely points at which a rig going one way meets half height, for each effect."""
        return np.asarray(self.weighed.middle + SIGNS[direction] * self._loops / 2)

    def quantile(self, points: Floats, share: float) -> float:
        """Of points that have a row for each effect."""
        return float(_spread(points, self.chances).quantile([share])[0])

    @cached_property
    def doubt(self) -> Doubt:
        """Where the effects that were not fitted move probability to, and how much of it."""
        is_lead, edges = np.arange(len(self.chances)) == self.row, self._edges.clip(0, 1)
        lead, others = _spread(edges, 1.0 * is_lead), _spread(edges, self.chances * ~is_lead)
        knots = np.unique([lead.quantile(_KNOTS), others.quantile(_KNOTS)])
        gained = np.diff(np.interp(knots, *others) - np.interp(knots, *lead)).clip(min=0)
        if not gained.any():
            return Doubt(Distribution.uniform(), 0.0)
        elsewhere = Distribution.total([Distribution(knots, np.append(0, gained.cumsum()))])
        return Doubt(elsewhere, float(gained.sum() * self.chances[~is_lead].sum()))

    def threats(self, claim: float) -> Floats:
        """A weight for each step of each effect that belies a claim and is not ruled out."""
        is_far = np.abs(self._edges - claim) > priors.HARM * self.settings.axis.eta
        is_off = np.logical_or(*np.hsplit(is_far, 2))
        share, log = is_off.mean(axis=1), self.weighed.log_likelihood
        odds = np.exp(np.minimum(log - log[self.row], 0))
        odds[self.row] = 0
        # This model is rougher than the full one, but a claim that it cannot bear out is untested.
        threat = odds * (share - min(share[self.row], _ROUGHNESS))
        return np.asarray(is_off * (odds * (threat > priors.RULED_OUT))[:, None])

    def _chance_of(self, cause: Cause) -> float:
        return float(self.chances[self.causes == cause].sum())

    @cached_property
    def _edges(self) -> Floats:
        """Where the steps pass the level asked for: all of them going up, and then going down."""
        shift = self.weighed.width * to_middle(self.settings.level)
        return np.hstack([self.middles(each) - shift for each in SIGNS])


def _spread(points: Floats, chances: Floats) -> Distribution:
    order = points.ravel().argsort()
    weights = chances.repeat(points.shape[1])[order]
    kept = weights >= 1e-6 * weights.max()
    weights = weights[kept] + 1e-300
    return Distribution(
        points.ravel()[order][kept], (weights.cumsum() - weights / 2) / weights.sum()
    )
