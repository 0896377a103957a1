"""Measure where the posterior over the step's position has most to learn."""

import math

import numpy as np

from stepscout.search.inference import assess, posterior
from stepscout.search.policy import (
    Decision,
    Evidence,
    Finished,
    Policy,
    Round,
    Stop,
    shortest_route,
)
from stepscout.search.settings import Settings


class Bayes(Policy):
    def minimum_budget(self, settings: Settings) -> int:
        return max(settings.budget, 4)

    def decide(self, settings: Settings, evidence: Evidence) -> Decision:
        axis, left = settings.axis, settings.budget - evidence.spent
        rounds = (settings.max_rounds or max(120, evidence.rounds + 1)) - evidence.rounds
        if left <= 0 or rounds <= 0:
            return Finished()
        enough = settings.stop_confidence
        if enough and assess(settings, evidence.x, evidence.y).confidence >= enough:
            return Finished()
        edges, cdf = posterior(settings, evidence.x, evidence.y)
        low, q1, q3, high = np.interp([0.025, 0.25, 0.75, 0.975], cdf, edges)
        shares = [q1, q3] if evidence.rounds else [0.0, 1.0]
        count = math.ceil(left / rounds / 2)
        stops = [Stop(axis.settable(share), count) for share in shares[:left]]
        return Round(
            stops=shortest_route(stops, evidence.last),
            low=axis.from_unit(low),
            high=axis.from_unit(high),
            later=left - count * len(stops),
        )
