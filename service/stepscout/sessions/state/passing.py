"""Readings taken on the way to a query's position. They spend no budget."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import bindparam, select

from stepscout.search.line import Point
from stepscout.sessions.errors import InvalidError
from stepscout.sessions.state.positions import line_for, on_axis
from stepscout.sessions.state.session import Session, Work
from stepscout.store.schema import IS_PASSED, readings

_OF_SESSION = select(readings.c.x, readings.c.y, readings.c.latitude, readings.c.longitude).where(
    readings.c.session == bindparam("of"), IS_PASSED
)
_OF_QUERY = _OF_SESSION.where(readings.c.query == bindparam("query"))


class Passed(NamedTuple):
    y: float
    at: float | Point


def unseen(work: Work, query: int, passed: Sequence[Passed]) -> list[dict[str, Any]]:
    """Rows for those that the query does not have yet. Raises `InvalidError`."""
    if not passed:
        return []
    stored = work.connection.execute(_OF_QUERY, {"of": work.session.pk, "query": query})
    # A fix is compared as it was told, since another server may project it a hair differently.
    had = Counter(
        Passed(y, x if north is None else Point(north, east)) for x, y, north, east in stored
    )
    new = []
    for each, position in zip(passed, _positions(work.session, passed), strict=True):
        had[each] -= 1
        if had[each] < 0:
            new.append({"kind": "passed", "query": query, "y": each.y, **position})
    return new


def has_any(work: Work) -> bool:
    return (
        work.connection.execute(_OF_SESSION.limit(1), {"of": work.session.pk}).first() is not None
    )


def _positions(session: Session, passed: Sequence[Passed]) -> list[dict[str, float]]:
    fixes = [each.at for each in passed if isinstance(each.at, Point)]
    try:
        places = np.array([(each.latitude, each.longitude) for each in fixes]).T
        projected = iter(
            np.transpose(line_for(session).project_all(*places)).tolist() if fixes else ()
        )
        return [
            dict(zip(("x", "cross_track"), next(projected), strict=True), **vars(each.at))
            if isinstance(each.at, Point)
            else {"x": on_axis(session, each.at)}
            for each in passed
        ]
    except InvalidError as error:
        raise InvalidError(error.code, f"In passed, {error}", "passed") from None
