"""Run a policy in memory: the loop behind `locate`, `trace` and the benchmarks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stepscout.search.assessment import Assessment
from stepscout.search.axis import Floats
from stepscout.search.history import History
from stepscout.search.inference import assess
from stepscout.search.loan import Loan
from stepscout.search.policies import POLICIES, check_budget
from stepscout.search.policies.policy import Decision, Evidence, Finished, Round, Stop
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

    @property
    def history(self) -> History:
        return History.of_one_rig(self.x, len(self.x) - self.spent)

    def assess(self) -> Assessment:
        return assess(self.settings, self.x, self.y, self.estimate, history=self.history)


class Search:
    """One search, a stop at a time."""

    def __init__(self, settings: Settings, earlier: tuple[Floats, Floats] | None = None) -> None:
        """`earlier` readings spend no budget."""
        check_budget(settings)
        self.settings, self._policy = settings, POLICIES[settings.algorithm]
        self.loan: Loan | None = None
        self.spent, self._given = 0, len(earlier[0]) if earlier else 0
        self._x, self._y = np.empty((2, self._given + settings.budget))
        if earlier:
            self._x[: self._given], self._y[: self._given] = earlier
        self._rounds: list[Round] = []
        self._last_readings: tuple[Floats, ...] = ()
        self._decision: Decision | None = None
        self._filled = 0

    @property
    def stop(self) -> Stop | None:
        """What is still to be read at the next position, or None once the search is over."""
        if isinstance(planned := self._decided(), Finished):
            return None
        wanted = -self._filled
        for stop in planned.stops:
            if (wanted := wanted + stop.count) > 0:
                return Stop(stop.x, wanted, stop.role)
        raise AssertionError("a full round is never kept")

    @property
    def is_between_rounds(self) -> bool:
        return not self._filled

    @property
    def trace(self) -> Trace:
        decision, taken = self._decided(), self._given + self.spent
        if isinstance(decision, Finished):
            estimate = decision.estimate
        else:
            estimate = self._policy.provisional(self.settings, decision)
        x, y = self._x[:taken], self._y[:taken]
        return Trace(self.settings, estimate, tuple(self._rounds), x, y, self.spent)

    def tell(self, x: float, readings: ArrayLike) -> None:
        """Take in some or all of the readings of `stop`."""
        planned, start, count = self._decided(), self._given + self.spent, np.size(readings)
        assert isinstance(planned, Round)
        self._x[start : start + count], self._y[start : start + count] = x, readings
        self.spent, self._filled = self.spent + count, self._filled + count
        ends = np.cumsum([stop.count for stop in planned.stops])
        if self._filled == ends[-1]:
            own = self._y[start + count - self._filled : start + count]
            self._last_readings = tuple(np.split(own, ends[:-1]))
            self._rounds.append(planned)
            self._decision, self._filled = None, 0

    def borrow(self, loan: Loan) -> None:
        """A round that has not begun is planned again."""
        self.loan = loan
        if self.is_between_rounds:
            self._decision = None

    def _decided(self) -> Round | Finished:
        if self._decision is None:
            taken = self._given + self.spent
            evidence = Evidence(
                x=self._x[:taken],
                y=self._y[:taken],
                spent=self.spent,
                rounds=len(self._rounds),
                last=self._rounds[-1] if self._rounds else None,
                last_readings=self._last_readings,
                loan=self.loan,
            )
            self._decision = self._policy.decide(self.settings, evidence)
        assert isinstance(self._decision, Round | Finished), "only a correction can starve a search"
        return self._decision


def run(
    settings: Settings,
    read: Callable[[float, int], ArrayLike],
    earlier: tuple[Floats, Floats] | None = None,
) -> Trace:
    """Search to the end with `read(x, n)`, which returns n readings."""
    search = Search(settings, earlier)
    while stop := search.stop:
        search.tell(stop.x, read(stop.x, stop.count))
    return search.trace
