"""A session as it was at one moment, readable at any pace.

A transaction held for a slow download would keep a connection from the rigs and stop SQLite's
log from being reused. None is needed: the large tables are only appended to, so the counters in
the session's row say exactly which rows belong, and the little that changes is copied at once.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Row, select

from stepscout.sessions.access.caller import Caller
from stepscout.sessions.archive.records import SECTIONS, Record
from stepscout.sessions.documents import Observation, SessionResult
from stepscout.sessions.state import passing, rounds
from stepscout.sessions.state.session import Session, Work
from stepscout.sessions.views import observations, results
from stepscout.store import rows
from stepscout.store.schema import queries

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
    def __init__(self, caller: Caller, session: str | Work) -> None:
        """Of the session with an id, or of one in view. Raises as `Caller.view` does."""
        with caller.view(session) if isinstance(session, str) else nullcontext(session) as work:
            self.session = work.session
            self.current_round = rounds.load(work, work.session.round).get(work.session.round)
            self._copied = {name: _all_rows(work, name) for name in _COPIED}
            self.has_passed = passing.has_any(work)
            unanswered = select(queries.c.number, queries.c.failed).where(
                queries.c.session == work.session.pk, queries.c.told == 0
            )
            self._unanswered = {
                row.number: row.failed for row in work.connection.execute(unanswered)
            }
        self._caller = _Pinned(caller.db, session=self.session)

    @property
    def has_given_up(self) -> bool:
        return any(not stop["wanted"] for stop in self._copied["stops"])

    def result(self) -> SessionResult:
        return results.result(self._caller, self.session.id)

    def observations(self) -> Iterator[list[Observation]]:
        """The readings as they stood, a page at a time."""
        for first, last in _spans(self.session.reading_count):
            with self._caller.view(self.session.id) as work:
                page = observations.between(work, first, last)
            yield page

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
            page = _as_records(found, record)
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
    wanted = select(table).where(table.c.session == work.session.pk).order_by(*table.primary_key)
    if name == "imports":  # One of no readings is this database's receipt for a document.
        wanted = wanted.where(table.c.readings > 0)
    return _as_records(work.connection.execute(wanted), record)


def _as_records(found: Iterable[Row[Any]], record: type[Record]) -> Rows:
    keys = {column: field.alias or column for column, field in record.model_fields.items()}
    return [{key: getattr(row, column) for column, key in keys.items()} for row in found]


def _spans(count: int) -> Iterator[tuple[int, int]]:
    return ((first, min(first + PAGE - 1, count)) for first in range(1, count + 1, PAGE))
