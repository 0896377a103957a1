"""Run a policy to its end in memory: the loop behind `locate` and the benchmarks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stepscout.search.assessment import Assessment
from stepscout.search.axis import Floats
from stepscout.search.history import History
from stepscout.search.inference import assess
from stepscout.search.policies import POLICIES, check_budget
from stepscout.search.policies.policy import Evidence, Finished, Round
from stepscout.search.settings import Settings


@dataclass(frozen=True)
class Trace:
    """All that happened in one search."""

    settings: Settings
    estimate: float | None
    """The policy's own, if it keeps one."""
    rounds: tuple[Round, ...]
    x: Floats
    y: Floats
    spent: int

    def assess(self) -> Assessment:
        history = History.of_one_rig(self.x, len(self.x) - self.spent)
        return assess(self.settings, self.x, self.y, self.estimate, history=history)


def run(
    settings: Settings,
    read: Callable[[float, int], ArrayLike],
    earlier: tuple[Floats, Floats] | None = None,
) -> Trace:
    """Search with `read(x, n)`, which returns n readings. `earlier` ones spend no budget."""
    check_budget(settings)
    policy = POLICIES[settings.algorithm]
    given = taken = len(earlier[0]) if earlier else 0
    x, y = np.empty((2, given + settings.budget))
    if earlier:
        x[:given], y[:given] = earlier
    rounds: list[Round] = []
    decision = policy.decide(settings, Evidence(x=x[:taken], y=y[:taken]))
    while isinstance(decision, Round):
        rounds.append(decision)
        readings = []
        for stop in decision.stops:
            place = slice(taken, taken + stop.count)
            x[place], y[place] = stop.x, read(stop.x, stop.count)
            readings.append(y[place])
            taken += stop.count
        evidence = Evidence(
            x=x[:taken],
            y=y[:taken],
            spent=taken - given,
            rounds=len(rounds),
            last=decision,
            last_readings=tuple(readings),
        )
        decision = policy.decide(settings, evidence)
    assert isinstance(decision, Finished), "only a correction can starve a search"
    return Trace(settings, decision.estimate, tuple(rounds), x[:taken], y[:taken], taken - given)
