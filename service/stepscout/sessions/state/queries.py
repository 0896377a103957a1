"""Stored queries and their ids."""

import re
import secrets
from dataclasses import dataclass

from sqlalchemy import bindparam, func, select

from stepscout.sessions.errors import NotFoundError
from stepscout.sessions.state.rounds import StoredStop
from stepscout.sessions.state.session import Work
from stepscout.store import rows
from stepscout.store.schema import queries, stops

_ID = re.compile(r"q([0-9]{1,9})-([0-9a-f]{12})")
_LATEST = 1_000
_FIND = (
    select(
        *(queries.c[name] for name in ("number", "token", "worker", "readings", "max_readings")),
        *(queries.c[name] for name in ("failed", "first_reading", "told")),
        *(stops.c[name] for name in ("number", "round", "x", "role", "wanted", "filled")),
    )
    .join(stops, (stops.c.session == bindparam("of")) & (stops.c.number == queries.c.stop))
    .where(queries.c.session == bindparam("of"), queries.c.number == bindparam("number"))
)


@dataclass(frozen=True)
class Query:
    number: int
    token: str
    worker: str
    readings: int
    max_readings: int
    failed: bool
    answers: range
    """The numbers of the readings told for it."""
    stop: StoredStop
    places: int | None = None
    """The most of its readings that may spend budget, where a rig tells more than it was asked."""


def query_id(number: int, token: str) -> str:
    return f"q{number}-{token}"


def add(work: Work, stop: StoredStop, worker: str, readings: int, max_readings: int) -> Query:
    work.session.query_count += 1
    number, token = work.session.query_count, secrets.token_hex(6)
    row = {
        "session": work.session.pk,
        "number": number,
        "token": token,
        "stop": stop.number,
        "worker": worker,
        "readings": readings,
        "max_readings": max_readings,
        "asked_at": work.now,
        "asked_by": work.by,
        "failed": False,
        "told": 0,
    }
    rows.insert(work.connection, queries, [row])
    return Query(number, token, worker, readings, max_readings, False, range(0), stop)


def find(work: Work, wanted_id: str) -> Query:
    """Raises `NotFoundError` unless this session gave out that id."""
    parts = _ID.fullmatch(wanted_id)
    query = by_number(work, int(parts[1])) if parts else None
    if parts is None or query is None or query.token != parts[2]:
        raise NotFoundError(
            "query_not_found",
            f"query_id {wanted_id[:40]!a} is not a query of the session {work.session.id}. "
            "Send it, exactly as next gave it, to the session that asked.",
            "query_id",
        )
    return query


def failures_at(work: Work, stop: StoredStop) -> int:
    """Among the latest queries, so that the cost does not grow with the session."""
    counting = select(func.count()).where(
        queries.c.session == work.session.pk,
        queries.c.number > work.session.query_count - _LATEST,
        queries.c.stop == stop.number,
        queries.c.failed,
    )
    return work.connection.execute(counting).scalar_one()


def by_number(work: Work, number: int) -> Query | None:
    row = work.connection.execute(_FIND, {"of": work.session.pk, "number": number}).first()
    if row is None:
        return None
    number, token, worker, readings, max_readings, failed, first, told, *stop = row
    answers = range(first, first + told) if told else range(0)
    return Query(number, token, worker, readings, max_readings, failed, answers, StoredStop(*stop))
