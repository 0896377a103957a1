"""The round that teaches most for the time it wastes, where moves take time.

Travel towards the step has to be made sooner or later, so only the rest counts as wasted: going
past the step, or away from it. That makes the rig work outwards in strides, which are the longer
the more a stop costs. With no noise it is close to the quantile search of Lipor and others.
"""

import math

import numpy as np
from scipy.special import entr

from stepscout.search.axis import Floats
from stepscout.search.inference.candidate import Fit
from stepscout.search.inference.distribution import Distribution
from stepscout.search.inference.information import information
from stepscout.search.inference.picture import Picture, expectation
from stepscout.search.inference.posterior import DRAWS
from stepscout.search.policies.bayes.places import Lattice
from stepscout.search.policies.bayes.situation import Plan, Situation

THRIFT = 0.7
"""Where readings are short, one must teach this share of the most that any could, however quick."""

_STRIDES = np.array([1, 2, 3, 5, 8, 12, 18, 26, 36]) / DRAWS  # In probability, from where it is.
_QUANTILES = np.array([0.01, 0.12, 0.3, 0.5, 0.7, 0.88, 0.99])
_EVENLY = (np.arange(DRAWS) + 0.5) / DRAWS
_REPEATS = np.array([1, 2, 4, 8, 16])
_LEAST_WORTH = 0.05  # Of a repeat, against the best that a move could do.
_LEAST_SHARE = 1 / 50  # Of the readings so far. Rounds that grow like this stay in the hundreds.


class Hurry:
    def __init__(self, picture: Picture, situation: Situation) -> None:
        self._picture, self._situation, self._lattice = picture, situation, Lattice(picture)
        self._axis, self._here = picture.settings.axis, min(max(situation.here, 0), 1)
        self._least = max(round(_LEAST_SHARE * situation.evidence.spent), 1)

    def explore(self) -> Plan:
        """With no sign of a step, it lies beyond what has been read, or else between."""
        situation, sites = self._situation, self._picture.sites
        timings = situation.settings.timings
        # Repeats that cost little beside the stop show the noise.
        cheap = math.sqrt((timings.settle_seconds or 0) / (timings.reading_seconds or math.inf))
        count = max(min(round(cheap), 4, situation.to_last // 16), self._least)
        if not len(sites):
            return Plan([self._here], max(count, min(2, situation.to_last // 4)))
        edges, below = expectation(situation.settings) or Distribution.uniform()
        knots = np.union1d(edges, sites.at.clip(0, 1))
        mass = np.diff(np.interp(knots, edges, below))
        is_seen = (knots[:-1] >= sites.at[0]) & (knots[1:] <= sites.at[-1])
        mass[is_seen] *= 1e-3 * np.diff(knots)[is_seen]
        belief = Distribution.total([Distribution(knots, np.append(0, mass.cumsum()))])
        at = self._candidates(belief)
        passed = np.abs(np.interp(at, *belief) - np.interp(self._here, *belief))
        worth = entr(passed) + entr(1 - passed.clip(max=1))
        return self._best(belief, at, np.full(len(at), count), worth)

    def close_in(self, fit: Fit) -> Plan:
        posterior = fit.posterior
        belief = Distribution(fit.on_range(posterior.position.edges), posterior.position.below)
        places = np.unique(np.append(self._candidates(belief), self._here))
        counts = np.unique((self._least * _REPEATS).clip(max=self._situation.left))
        at, count = (each.ravel() for each in np.meshgrid(places, counts))
        pitch = self._lattice.pitch / fit.length
        # Staying put is so cheap that it would go on for ever to learn a level a little better.
        is_a_move = np.abs(at - self._here) > self._lattice.pitch / 2
        worth = information(posterior, (at - fit.start) / fit.length, count, pitch, 1.0 * is_a_move)
        worth *= is_a_move | (worth > _LEAST_WORTH * worth.max())
        return self._best(belief, at, count, worth)

    def _candidates(self, belief: Distribution) -> Floats:
        behind = np.interp(self._here, *belief)
        chances = np.concatenate((behind - _STRIDES, behind + _STRIDES, _QUANTILES))
        found = belief.quantile(chances[(chances > 0) & (chances < 1)])
        ends = belief.quantile([1e-4, 1 - 1e-4]) + np.array([-1, 1]) * self._lattice.pitch
        return self._lattice.settable(np.append(found, ends))

    def _best(self, belief: Distribution, at: Floats, count: Floats, worth: Floats) -> Plan:
        situation, positions = self._situation, self._axis.positions
        steps = positions(belief.quantile(_EVENLY).clip(0, 1))
        distance = np.abs(steps - positions(np.append(at, self._here))[:, None]).mean(axis=1)
        nearer = distance[-1] - distance[:-1]
        timings = situation.settings.timings
        wasted = situation.seconds(self._here, at, count) - timings.seconds(0 * at, 0 * at, nearer)
        # A reading is never quite free, or the rig would stay where it is for ever.
        wasted = wasted.clip(min=0) + count * 1e-3 * wasted.max()

        # However cheap they are, the readings have to last until the answer.
        low, high = belief.quantile([0.1, 0.9]).tolist()
        needed = 2 * (math.log1p((high - low) / self._axis.eta) + 3) / situation.to_last
        rate = worth / count
        is_thrifty = rate >= min(needed, THRIFT * rate.max())
        best = np.where(is_thrifty, worth / (wasted + 1e-300), -1).argmax()
        return Plan([float(at[best])], int(count[best]))
