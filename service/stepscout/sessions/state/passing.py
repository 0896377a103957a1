"""Readings taken on the way to a query's position. They spend no budget."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import bindparam, select

from stepscout.search.line import Point
from stepscout.sessions.errors import ConflictError, InvalidError
from stepscout.sessions.state import ledger, queries, rounds
from stepscout.sessions.state.positions import line_for, on_axis
from stepscout.sessions.state.session import Session, Work
from stepscout.store import rows, schema
from stepscout.store.schema import IS_PASSED, readings

_LATEST = 1_000  # Queries among which a batch is looked for, so that the cost does not grow.
_LONGEST_EVENT = 10_000  # As a session document allows.

_OF_SESSION = select(readings.c.x, readings.c.y, readings.c.latitude, readings.c.longitude).where(
    readings.c.session == bindparam("of"), IS_PASSED
)
_OF_QUERY = _OF_SESSION.where(readings.c.query == bindparam("query"))


class Passed(NamedTuple):
    y: float
    at: float | Point
    note: str = ""
    extra: dict[str, Any] | None = None


def unseen(work: Work, query: int, passed: Sequence[Passed], before: int = 0) -> list[Passed]:
    """Those that the query does not have yet, leaving aside the first `before` that it has."""
    if not passed:
        return []
    since = _OF_QUERY.order_by(readings.c.number).offset(before) if before else _OF_QUERY
    stored = work.connection.execute(since, {"of": work.session.pk, "query": query})
    # A fix is compared as it was told, since another server may project it a hair differently.
    had = Counter((y, x if north is None else Point(north, east)) for x, y, north, east in stored)
    new = []
    for each in passed:
        had[each.y, each.at] -= 1
        if had[each.y, each.at] < 0:
            new.append(each)
    return new


def store(work: Work, query: int, passed: Sequence[Passed]) -> None:
    """Their remarks go into the history, since their rows have no room. Raises `InvalidError`."""
    placed = zip(passed, _positions(work.session, passed), strict=True)
    numbers = ledger.append(
        work, [{"kind": "passed", "query": query, "y": each.y, **at} for each, at in placed]
    )
    remarks = "\n".join(
        f"Reading {n}: " + f"{each.note} {json.dumps(each.extra) if each.extra else ''}".strip()
        for n, each in zip(numbers, passed, strict=True)
        if each.note or each.extra
    )
    for start in range(0, len(remarks), _LONGEST_EVENT):
        work.log("remarked", remarks[start : start + _LONGEST_EVENT])


def query_for(work: Work, worker: str, batch: str) -> int:
    """The query under which a batch is filed, if its rig has none. No rig is ever given it."""
    session, table = work.session, schema.queries.c
    name = json.dumps([session.created_at, batch or worker])
    token = hashlib.sha256(name.encode()).hexdigest()[:12]
    known = select(table.number).where(
        table.session == session.pk,
        table.number > session.query_count - _LATEST,
        table.token == token,
    )
    if number := work.connection.execute(known).scalar():
        return int(number)
    if not session.round_count:
        raise ConflictError(
            "session_ended", "The session ended before its first round. Import these."
        )
    stop = rounds.stops_of(work, session.round_count)[0]
    number = queries.add(work, stop, worker, 1, 1).number
    rows.update(work.connection, schema.queries, session.pk, number, token=token)
    return number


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
