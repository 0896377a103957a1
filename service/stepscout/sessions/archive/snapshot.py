"""A session as it was at one moment, readable at any pace.

A transaction held for a slow download would keep a connection from the rigs and stop SQLite's
log from being reused. None is needed: the large tables are only appended to, so the counters in
the session's row say exactly which rows belong, and the little that changes is copied at once.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import select

from stepscout.sessions import observations, results, rounds
from stepscout.sessions.archive.records import SECTIONS, SessionRecord
from stepscout.sessions.caller import Caller
from stepscout.sessions.documents import Observation, SessionResult
from stepscout.sessions.session import Session, Work
from stepscout.store import rows
from stepscout.store.tables import queries

PAGE = 500

_COPIED = ("rounds", "stops", "leases", "imports")

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class _Pinned(Caller):
    """A caller to whom a session's row never changes."""

    session: Session = field(kw_only=True)

    @contextmanager
    def view(self, session_id: str) -> Iterator[Work]:
        with self.db.read() as connection:
            yield Work(connection, self.session, self.name, self.clock())


class Snapshot:
    def __init__(self, caller: Caller, session_id: str) -> None:
        """Raises `NotFoundError` and `ForbiddenError`."""
        with caller.view(session_id) as work:
            self.session = work.session
            self.current_round = rounds.load(work, work.session.round).get(work.session.round)
            self._copied = {name: _all_rows(work, name) for name in _COPIED}
            unanswered = select(queries.c.number, queries.c.failed).where(
                queries.c.session == work.session.pk, queries.c.told == 0
            )
            self._unanswered = {
                row.number: row.failed for row in work.connection.execute(unanswered)
            }
        self._caller = _Pinned(caller.db, session=self.session)

    def result(self) -> SessionResult:
        return results.result(self._caller, self.session.id)

    def observations(self) -> Iterator[list[Observation]]:
        """The readings as they stood, a page at a time."""
        for first, last in _spans(self.session.reading_count):
            with self._caller.view(self.session.id) as work:
                page = observations.between(work, first, last)
            yield page

    def session_record(self) -> dict[str, Any]:
        return {name: getattr(self.session, name) for name in SessionRecord.model_fields}

    def records(self, name: str) -> Iterator[Rows]:
        """One of `SECTIONS`, in pages that are never empty."""
        table, record, counter = SECTIONS[name]
        if name in self._copied:
            yield from filter(None, [self._copied[name]])
            return
        assert counter is not None
        for first, last in _spans(getattr(self.session, counter)):
            with self._caller.db.read() as connection:
                found = rows.between(connection, table, self.session.pk, first, last)
            fields = [column for column in found[0]._fields if column in record.model_fields]
            page = [
                {column: row[column] for column in fields} for row in (r._mapping for r in found)
            ]
            yield [self._as_it_was(query) for query in page] if table is queries else page

    def _as_it_was(self, query: dict[str, Any]) -> dict[str, Any]:
        if query["number"] not in self._unanswered:
            return query
        return query | {
            "failed": self._unanswered[query["number"]],
            "first_reading": None,
            "told": 0,
        }


def _all_rows(work: Work, name: str) -> Rows:
    table, record, _ = SECTIONS[name]
    wanted = select(*(table.c[column] for column in record.model_fields))
    wanted = wanted.where(table.c.session == work.session.pk).order_by(*table.primary_key)
    if name == "imports":  # One of no readings is this database's receipt for a document.
        wanted = wanted.where(table.c.readings > 0)
    return [row._asdict() for row in work.connection.execute(wanted)]


def _spans(count: int) -> Iterator[tuple[int, int]]:
    return ((first, min(first + PAGE - 1, count)) for first in range(1, count + 1, PAGE))
