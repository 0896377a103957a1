"""From the posterior to an estimate, an interval and a confidence."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stepscout.search.axis import Axis, Floats
from stepscout.search.inference.ambiguity import with_ambiguity
from stepscout.search.inference.distribution import Distribution
from stepscout.search.inference.posterior import Posterior, infer
from stepscout.search.inference.sites import Sites, gather

_FLAT_PRIOR_ODDS = 0.01  # Whoever searches for a step has reason to expect one.
_LEVELLED_OFF = 0.7  # Widths from its centre at which a logistic step is 95% done.


@dataclass(frozen=True)
class Conclusion:
    """What the readings say of the position, in the user's units."""

    axis: Axis
    sites: Sites
    posterior: Posterior | None
    """None while the readings say nothing of it."""

    @property
    def sees_step(self) -> bool:
        """Whether a step explains the readings better than a flat response does."""
        return self.posterior is not None and self.posterior.log_odds > 0

    @cached_property
    def open_end(self) -> int | None:
        """The end, 0 or 1, that a gradual transition runs into before it has levelled off."""
        posterior = self.posterior
        if posterior is None or not self.sees_step or posterior.gradual < 0.9:
            return None
        end = round(centre := posterior.position.median)
        return end if abs(end - centre) < _LEVELLED_OFF * posterior.width else None

    @cached_property
    def estimate(self) -> float:
        """The position likeliest to be within the tolerance."""
        return self.axis.from_unit(self._belief.best_guess(self.axis.eta))

    def confidence(self, estimate: float) -> float:
        """The probability that the step is within the tolerance of `estimate`."""
        chance = self._belief.within(self.axis.eta, self.axis.to_unit(estimate))
        return min(max(float(chance), 0.0), 1.0)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """Holds the step with a probability of at least 95%."""
        if self.posterior is None:
            return self.axis.lower, self.axis.upper
        low, high = self._belief.quantile([0.025, 0.975]).clip(0, 1).tolist()
        # Nothing tells one end of a gap between sites from its middle, and steps do sit at round
        # numbers, where rigs are sent. So an end that is close to a site goes on to it.
        stops = np.concatenate(([0.0], self.sites.at, [1.0]))
        below, above = float(stops[stops <= low].max()), float(stops[stops >= high].min())
        close = (high - low) / 8
        low, high = below if low - below < close else low, above if above - high < close else high
        ends = self.axis.from_unit(low), self.axis.from_unit(high), self.estimate
        return min(ends), max(ends)

    @cached_property
    def _belief(self) -> Distribution:
        if self.posterior is None:
            return Distribution.uniform()
        flat = _FLAT_PRIOR_ODDS * math.exp(-max(self.posterior.log_odds, -50))
        belief = with_ambiguity(self.posterior)
        if self.open_end is not None:
            # A level that was never seen rests on the shape assumed. Allow that half height lies
            # anywhere in the middle of the transition, and even odds that it lies further on.
            centre, reach = belief.median, self.posterior.width / 4
            belief = belief.mixed(Distribution.uniform(centre - reach, centre + reach), 0.3)
            onwards = (centre, 2) if self.open_end else (-1, centre)
            belief = belief.mixed(Distribution.uniform(*onwards), 0.5)
        return belief.mixed(Distribution.uniform(), flat / (1 + flat))


def conclude(axis: Axis, x: Floats, y: Floats) -> Conclusion:
    sites = gather(axis, x, y)
    if len(sites) < 2 or sites.scale == 0:
        return Conclusion(axis, sites, None)
    posterior = infer(sites, axis.eta)
    return Conclusion(axis, posterior.sites, posterior)
