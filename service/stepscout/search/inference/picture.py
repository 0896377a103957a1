"""What a set of readings says, in the user's units, whatever the order they were taken in."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from stepscout.search.axis import Axis, Floats, Indices
from stepscout.search.inference import priors
from stepscout.search.inference.candidate import Fit
from stepscout.search.inference.cells import Question, gaps
from stepscout.search.inference.distribution import Distribution
from stepscout.search.inference.sites import Sites, gather
from stepscout.search.inference.steps import find_steps
from stepscout.search.settings import MAX_STEPS, Settings

_GUESS_KNOTS = np.sinh(np.linspace(-3.6, 3.6, 25))  # In spreads from the guess.


class Doubt(NamedTuple):
    """With this chance, a step is not where its fit has it, but in this other place."""

    elsewhere: Distribution
    chance: float


@dataclass(frozen=True)
class Located:
    """Where one step is. With no fit, the readings say nothing of it."""

    axis: Axis
    sites: Sites
    fit: Fit | None
    doubts: tuple[Doubt, ...] = ()
    """They bear on the confidence and the interval, and leave the estimate alone."""

    @cached_property
    def estimate(self) -> float:
        """The position likeliest to be within the tolerance."""
        return self.axis.from_unit(self._by_the_fit.best_guess(self.axis.eta))

    def confidence(self, estimate: float) -> float:
        """The probability that the step is within the tolerance of `estimate`."""
        chance = self.belief.within(self.axis.eta, self.axis.to_unit(estimate))
        return min(max(float(chance), 0.0), 1.0)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """Holds the step with a probability of at least 95%, if the range does."""
        if self.fit is None:
            return self.axis.lower, self.axis.upper
        # A doubt widens the interval, and never draws it away from where the fit has the step.
        beliefs = self.belief, self.belief.between(0, 1), self._by_the_fit
        tails = np.concatenate([each.quantile([0.025, 0.975]) for each in beliefs])
        low, high = max(float(tails.min()), 0), min(float(tails.max()), 1)
        # Nothing tells one end of a gap between sites from its middle, and steps do sit at round
        # numbers, where rigs are sent. So an end that is close to a site goes on to it.
        stops = gaps(self.sites.at)
        below, above = float(stops[stops <= low].max()), float(stops[stops >= high].min())
        close = (high - low) / 8
        low, high = below if low - below < close else low, above if above - high < close else high
        ends = self.axis.from_unit(low), self.axis.from_unit(high), self.estimate
        return min(ends), max(ends)

    @cached_property
    def belief(self) -> Distribution:
        """Over shares of the range."""
        belief = self._by_the_fit
        for doubt in self.doubts:
            belief = belief.mixed(*doubt)
        return belief

    @cached_property
    def _by_the_fit(self) -> Distribution:
        if self.fit is None:
            return Distribution.uniform()
        edges, below = self.fit.belief.position
        return Distribution(self.fit.on_range(edges), below)


class Picture:
    def __init__(self, settings: Settings, x: Floats, y: Floats, near: float | None = None) -> None:
        """A step that may be at `near`, where a search has closed in, ranks as the largest."""
        self.settings, self.near, axis = settings, near, settings.axis
        self.sites, self.site_of = gather(axis, x, y)
        self.wanted = 1 if settings.steps == "auto" else settings.steps
        self.fits: list[Fit] = []
        """Every candidate for a step, in order of position."""
        self._bursts: Floats = np.empty(0)
        if len(self.sites) > 1 and self.sites.scale:
            question = Question(axis.eta, settings.level, expectation(settings))
            self.fits, self._bursts = find_steps(self.sites, question, self.wanted)

        ranked = sorted(self.fits, key=_standing, reverse=True)
        self.seen = [
            fit
            for rank, fit in enumerate(ranked)
            if fit.is_clear or (rank < self.wanted and fit.stands_out)
        ]
        """Those that the readings show."""
        most = min(max(len(self.seen), 1), MAX_STEPS) if settings.steps == "auto" else self.wanted
        found = [] if near is None else [fit for fit in self.seen if _may_be_at(fit, near, axis)]
        ranked.sort(key=lambda fit: fit not in found)
        kept = sorted(
            ranked[:most], key=lambda fit: (fit in found, fit.stands_out, fit.size), reverse=True
        )
        self.sought = [Located(axis, self.sites, fit) for fit in kept] or [
            Located(axis, self.sites, None)
        ]
        """The steps that were asked for, the largest first. They may not yet stand out."""
        self.suspects = [fit for fit in ranked[most:] if not fit.is_clear]
        """Further candidates, which more readings would confirm or refute."""

    @property
    def largest(self) -> Located:
        return self.sought[0]

    @cached_property
    def strays(self) -> Indices:
        """The sites that belong to no side and no transition."""
        found = [fit.sites[fit.posterior.strays] for fit in self.fits]
        ends = [(fit, fit.posterior.lone) for fit in self.suspects if fit.stands_out]
        found += [fit.sites[[end]] for fit, end in ends if end is not None]
        return np.unique(np.concatenate([self.sites.at.searchsorted(self._bursts), *found]))

    @property
    def outliers(self) -> Indices:
        """The readings that were set aside, alone or with their whole site."""
        return np.flatnonzero(np.isin(self.site_of, [Sites.SET_ASIDE, *self.strays]))


def _may_be_at(fit: Fit, x: float, axis: Axis) -> bool:
    start, end = fit.transition
    return bool(start - axis.eta < axis.to_unit(x) < end + axis.eta)


def _standing(fit: Fit) -> tuple[bool, bool, bool, float]:
    return fit.is_clear, fit.stands_out, not fit.hugs_an_end, fit.size


def expectation(settings: Settings) -> Distribution | None:
    """The prior that `guess` stands for, over shares of the range."""
    if settings.guess is None:
        return None
    axis = settings.axis
    centre, spread = float(axis.to_unit(settings.guess)), 0.1
    if settings.guess_spread is not None:
        spread = float(axis.to_unit(settings.guess + settings.guess_spread)) - centre
    spread = min(max(spread, axis.eta / 2), 1e3)
    edges = gaps(centre + spread * _GUESS_KNOTS)
    scale = spread * math.sqrt(1 - 2 / priors.GUESS_TAILS)
    near = Distribution.total(
        [Distribution(edges, stdtr(priors.GUESS_TAILS, (edges - centre) / scale))]
    )
    return near.mixed(Distribution.uniform(), priors.WRONG_GUESS)
