"""The rig loop of a ship that sounds all the way."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

from stepscout_client.disk import Folder
from stepscout_client.errors import StepscoutError
from stepscout_client.instruments.nmea import sources
from stepscout_client.instruments.nmea.helm import Course, Helm, corridor
from stepscout_client.instruments.nmea.listener import Listener, Sounding
from stepscout_client.instruments.nmea.sentences import Fault
from stepscout_client.readings import Reading
from stepscout_client.replies import Query, Result, SessionInfo
from stepscout_client.rig import Rig
from stepscout_client.session import Session

Show = Callable[[Query, "Course | None"], object]


def run_under_way(
    session: Session,
    source: str | Iterable[str],
    worker: str | None = None,
    on_progress: Show | None = None,
    *,
    listener: Listener | None = None,
    spool: Folder | None = None,
    retry_for: float = math.inf,
) -> Result:
    """Tell soundings until the session ends, or until a log does.

    `source` is `tcp://HOST:PORT`, `udp://:PORT`, a serial port such as `COM3@38400`, or a log.
    It may also be the lines themselves.
    `on_progress` is shown the query and the course to its point, or None while nothing is heard.
    Pass a `listener` to read afterwards what it has dropped.
    """
    info, listener = session.info(), listener or Listener()
    helm = Helm(info)
    lines = sources.lines(source) if isinstance(source, str) else ((each, None) for each in source)
    with closing(lines), Rig(session, worker, spool=spool, retry_for=retry_for) as rig:
        passage = _Passage(rig, info, helm, listener, on_progress or (lambda *_: None))
        passage.sail(_soundings(lines, listener))
        return rig.result()


def _soundings(lines: Iterator[sources.Line], listener: Listener) -> Iterator[Sounding | None]:
    """With None whenever a while has gone by without one."""
    latest = time.monotonic()
    for line in lines:
        found = listener.hear(*line) if line else listener.flush()
        if found or time.monotonic() > latest + 2:
            latest = time.monotonic()
            yield from found or (None,)
    yield from listener.flush()
    if not listener.soundings:
        raise StepscoutError(f"The log has no soundings: {listener.trouble}.")


class _Passage:
    def __init__(
        self, rig: Rig[Result], session: SessionInfo, helm: Helm, listener: Listener, show: Show
    ) -> None:
        self._rig, self._helm, self._listener, self._show = rig, helm, listener, show
        self._tolerance, self._corridor = (
            session.tolerance,
            corridor(session.upper, session.tolerance),
        )
        self._is_flexible = session.algorithm == "bayes"
        self._query = self._point = rig.next()
        """What the server last said, and the last point that it gave."""
        self._asked_at = time.monotonic()
        self._came_from: float | None = None
        """Along the line: where the ship last told, or was first heard."""

    def sail(self, soundings: Iterator[Sounding | None]) -> None:
        while self._query.status in ("measure", "wait"):
            try:
                sounding = next(soundings)
            except StopIteration:
                return self._deliver_the_rest()
            course = self._take(sounding) if sounding and self._point.x is not None else None
            self._show(self._query, course)
            if time.monotonic() >= self._asked_at + (self._query.retry_after or 0):
                self._ask()
        return None

    def _ask(self) -> None:
        self._query, self._asked_at = self._rig.next(), time.monotonic()
        if self._query.status == "measure":
            self._point = self._query

    def _take(self, sounding: Sounding) -> Course:
        """While the link is down the ship sails on, and its soundings wait on disk."""
        course = self._helm.course(self._point, sounding.latitude, sounding.longitude)
        reading = Reading(sounding.depth, latitude=sounding.latitude, longitude=sounding.longitude)
        along = (self._point.x or 0) + course.beyond
        if abs(course.off_line) > self._corridor:
            self._listener.dropped[Fault.OFF_LINE] += 1
        elif self._query.status == "measure" and self._has_arrived(course, along):
            self._rig.record(reading)
            self._came_from = along
        else:
            self._rig.record_passed(reading)
            self._came_from = along if self._came_from is None else self._came_from
        return course

    def _has_arrived(self, course: Course, along: float) -> bool:
        """A ship that is already past the point turns back only for an algorithm that needs it."""
        point, came_from = self._point.x or 0, along if self._came_from is None else self._came_from
        is_past = (came_from - point) * course.beyond < 0
        reach = math.inf if self._is_flexible else self._tolerance
        return abs(course.beyond) <= (reach if is_past else self._tolerance / 2)

    def _deliver_the_rest(self) -> None:
        self._rig.ask_again()
        self._ask()
        while self._query.status == "wait" and not self._query.paused and self._rig.is_holding:
            time.sleep(self._query.retry_after or 1)
            self._ask()
