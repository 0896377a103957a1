"""One search by a real policy on one step: what the planner's figures are held to."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stepscout.search.runner import run
from stepscout.search.settings import Settings
from stepscout_client import SimulatedInstrument


class Search(NamedTuple):
    hit: bool
    readings: int
    moves: int
    travel: float


def search(
    settings: Settings,
    noise: float,
    rng: np.random.Generator,
    position: float | None = None,
    width: float = 0,
) -> Search:
    """Look for a step 1 high at `position`, a share of the range, or at a random one."""
    axis = settings.axis
    # A transition that runs past an end has no half height to find.
    margin = width / (axis.upper - axis.lower)
    share = rng.uniform(margin, 1 - margin) if position is None else position
    edge = axis.from_unit(share)
    settings = replace(settings, seed=int(rng.integers(2**32)))
    response = SimulatedInstrument(edge, width=width).mean
    trace = run(settings, lambda x, count: rng.normal(response(x), noise, count))
    estimate = trace.estimate
    if estimate is None:
        estimate = trace.assess().estimate
    legs = np.diff([axis.lower, *(stop.x for each in trace.rounds for stop in each.stops)])
    return Search(
        hit=bool(abs(axis.to_unit(estimate) - share) < axis.eta),
        readings=trace.spent,
        moves=1 + np.count_nonzero(legs[1:]),
        travel=float(abs(legs).sum()),
    )
