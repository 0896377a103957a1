"""Which sounding answers a query. Positions are metres along the line."""

from __future__ import annotations

import logging
import math

from stepscout_client.instruments.nmea.helm import corridor
from stepscout_client.replies import Query, SessionInfo

log = logging.getLogger("stepscout_client")

_OPENING = 2  # The readings that bayes asks for where it takes the ship to be at first.


def is_opening(session: SessionInfo, point: float, readings_used: int) -> bool:
    """Whether a point is asked for only because the ship was taken to be there."""
    is_start = abs(point - (session.raw.get("start") or 0)) < 1e-3
    return session.algorithm == "bayes" and is_start and readings_used < _OPENING


class Arrival:
    """sh, shb and sha need their very points. bayes can use a sounding from anywhere."""

    def __init__(self, session: SessionInfo) -> None:
        self._session, self._is_flexible = session, session.algorithm == "bayes"
        self._came_from: float | None = None
        """Where the ship last answered, or was first heard."""
        self._has_passed_any = False
        self._nearest = math.inf
        """How close it has come to the point."""
        self._missed = 0
        """How many points in a row it has sailed away from."""

    def pass_by(self, along: float) -> None:
        """Take note of a sounding that answers nothing."""
        if self._came_from is None:
            self._greet(along)
        self._has_passed_any = True
        self._came_from = along if self._came_from is None else self._came_from

    def answers(self, query: Query, along: float) -> bool:
        """Whether this sounding does. If so, the next call is about another query."""
        point = query.x or 0
        self._nearest = min(self._nearest, abs(along - point))
        if self._has_reached(point, along) or self._has_joined(query, along):
            self._missed = 0
        elif self._is_leaving(point, along):
            self._missed += 1
        else:
            self.pass_by(along)
            return False
        self._came_from, self._nearest = along, math.inf
        return True

    def _has_reached(self, point: float, along: float) -> bool:
        tolerance = self._session.tolerance
        is_past = self._came_from is not None and (self._came_from - point) * (along - point) < 0
        reach = math.inf if self._is_flexible else tolerance
        return abs(along - point) <= (reach if is_past else tolerance / 2)

    def _has_joined(self, query: Query, along: float) -> bool:
        """The search opens where the ship is, once that is on the line.

        Its first sounding is told as passed, which shows the search that it sounds under way.
        """
        is_on_line = self._has_passed_any and self._is_on_line(along)
        return is_on_line and is_opening(self._session, query.x or 0, query.readings_used)

    def _is_on_line(self, along: float) -> bool:
        return self._session.lower <= along <= self._session.upper

    def _greet(self, along: float) -> None:
        session, start = self._session, self._session.raw.get("start") or 0
        is_far = abs(along - start) > corridor(session.upper, session.tolerance)
        if is_far and self._is_on_line(along) and is_opening(session, start, session.readings_used):
            log.warning(
                "The ship is %s m along the line, and the session took it to be at %s m (--start). "
                "Hold your course: the search begins here, and goes on as you are heading.",
                f"{along:,.0f}",
                f"{start:,.0f}",
            )

    def _is_leaving(self, point: float, along: float) -> bool:
        """Whether it holds its course away from the point, as a log does, with room to have turned.

        The search then thinks again. The room doubles each time, so that little budget is spent.
        """
        room = corridor(self._session.upper, self._session.tolerance) * 2**self._missed
        return self._is_flexible and bool(abs(along - point) > self._nearest + room)
