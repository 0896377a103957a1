"""Recent fits, so that watching a session takes little from the rigs that work on it.

Nothing rests on them: a session that a person opens is up to date, and a poll catches up.
"""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

from stepscout.exports import chart
from stepscout.exports.chart import Chart
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import SessionInfo
from stepscout.sessions.views.answers import LONGEST_LAG_SECONDS, SHARE_OF_TIME

KEPT = 100


@dataclass(frozen=True)
class _Kept:
    chart: Chart
    made_at: float
    cost: float


class Charts:
    """Callers pass sessions that they have just read, and so are known to be allowed to see."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._kept: OrderedDict[str, _Kept] = OrderedDict()
        self._lock = threading.Lock()

    def fresh(self, caller: Caller, session: SessionInfo) -> Chart:
        return self._recent(session, may_lag=False) or self._fit(caller, session)

    def affordable(self, caller: Caller, session: SessionInfo) -> Chart:
        """A chart that may lag behind a fast rig, so as to take only `SHARE_OF_TIME`."""
        return self._recent(session, may_lag=True) or self._fit(caller, session)

    def _recent(self, session: SessionInfo, *, may_lag: bool) -> Chart | None:
        with self._lock:
            kept = self._kept.get(session.id)
            if kept is None:
                return None
            self._kept.move_to_end(session.id)
        then = kept.chart.session
        if state_of(then) == state_of(session):
            return kept.chart
        rest = min(kept.cost / SHARE_OF_TIME, LONGEST_LAG_SECONDS)
        may_lag &= then.status == session.status == "running"
        may_lag &= then.created_at == session.created_at  # An id is free again once deleted.
        return kept.chart if may_lag and self._clock() < kept.made_at + rest else None

    def _fit(self, caller: Caller, session: SessionInfo) -> Chart:
        started = time.thread_time()
        made = chart.load(caller, session.id)
        kept = _Kept(made, self._clock(), time.thread_time() - started)
        with self._lock:
            self._kept[session.id] = kept
            if len(self._kept) > KEPT:
                self._kept.popitem(last=False)
        return made


def state_of(session: SessionInfo) -> tuple[object, ...]:
    """What differs once anything that a fit rests on has changed."""
    return session.updated_at, session.observations, session.status
