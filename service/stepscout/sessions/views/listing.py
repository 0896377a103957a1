"""Lists of sessions, with their answers."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Select, func, or_, select

from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import Answer, ListedSession, Page
from stepscout.sessions.limits import MAX_PAGE
from stepscout.sessions.state.session import Session, Status, tag_index
from stepscout.sessions.views import answers, overview
from stepscout.sessions.views.paging import position
from stepscout.store import schema

Sort = Literal[
    "created",
    "-created",
    "updated",
    "-updated",
    "name",
    "-name",
    "status",
    "-status",
    "readings",
    "-readings",
    "estimate",
    "-estimate",
    "confidence",
    "-confidence",
]
NEWEST: Sort = "-created"

_SECONDS_TO_FIT = 10
_SECONDS_WHILE_WATCHING = 1

_s, _a = schema.sessions.c, schema.answers.c
_COLUMNS = {
    "created": _s.pk,
    "updated": _s.updated_at,
    "name": func.lower(func.coalesce(func.nullif(_s.name, ""), _s.id)),
    "status": _s.status,
    "readings": _s.spent,
    "estimate": _a.estimate,
    "confidence": _a.confidence,
}


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """Which sessions, and in which order."""

    status: Status | None = None
    search: str = ""
    """Part of an id or a name."""
    tags: Sequence[str] = ()
    """A session must have all of them, in any case."""
    campaign: str | None = None
    """Only this campaign's sessions or, if it is empty, those of none."""
    archived: bool = False
    sort: Sort = NEWEST


def page(
    caller: Caller,
    limit: int = 100,
    cursor: str | None = None,
    wanted: Wanted | None = None,
    *,
    is_watching: bool = False,
) -> Page[ListedSession]:
    """For one who `is_watching`, and so will ask again, speed matters more than the last word."""
    seconds = _SECONDS_WHILE_WATCHING if is_watching else _SECONDS_TO_FIT
    deadline = time.monotonic() + seconds
    return _page(caller, limit, cursor, wanted or Wanted(), deadline, is_watching)


def newest(caller: Caller, limit: int) -> list[ListedSession]:
    """To choose among, so none is fitted."""
    return _page(caller, limit, None, Wanted(), -math.inf, may_lag=True).items


def has_archived(caller: Caller) -> bool:
    with caller.db.read() as connection:
        found = connection.execute(_matching(caller, Wanted(archived=True)).limit(1))
        return found.first() is not None


def pages(caller: Caller, wanted: Wanted) -> Iterator[list[ListedSession]]:
    """The whole list with every answer, however long that takes."""
    cursor = None
    while True:
        found = _page(caller, MAX_PAGE // 10, cursor, wanted, math.inf, may_lag=False)
        yield found.items
        if (cursor := found.next_cursor) is None:
            return


def _page(
    caller: Caller, limit: int, cursor: str | None, wanted: Wanted, deadline: float, may_lag: bool
) -> Page[ListedSession]:
    edge, now = position(cursor), caller.clock()
    is_good = func.coalesce(answers.will_do(now) if may_lag else answers.IS_CURRENT, False)
    matching = _matching(caller, wanted)
    if wanted.sort.endswith(("estimate", "confidence")) and edge is None:
        with caller.db.read() as connection:
            stale = connection.scalars(matching.with_only_columns(_s.id).where(~is_good)).all()
        answers.refresh(caller, stale, deadline)
    chosen = matching.add_columns(_a.answer, is_good.label("is_good"))
    with caller.db.read() as connection:
        found = connection.execute(_in_order(chosen, wanted.sort, edge).limit(limit + 1)).all()
        shown = found[:limit]
        infos = overview.describe_all(connection, [Session.from_row(row) for row in shown], now)
    # One who is watching would rather see the answer of a moment ago than none.
    known = {
        row.id: Answer.model_validate_json(row.answer)
        for row in shown
        if row.answer and (row.is_good or may_lag)
    }
    known |= answers.refresh(caller, [row.id for row in shown if not row.is_good], deadline)
    following = None
    if len(found) > limit:
        following = str(shown[-1].pk if wanted.sort == NEWEST else (edge or 0) + limit)
    items = [ListedSession(**vars(info), answer=known.get(info.id)) for info in infos]
    return Page(items=items, next_cursor=following)


def _matching(caller: Caller, wanted: Wanted) -> Select[Any]:
    found: Select[Any] = select(schema.sessions).outerjoin(schema.answers)
    found = found.where(
        _s.archived_at.is_not(None) if wanted.archived else _s.archived_at.is_(None)
    )
    if caller.only_session:
        found = found.where(_s.id == caller.only_session)
    for limit_to in {caller.only_campaign, wanted.campaign} - {None}:
        found = found.where(_s.campaign_id == (limit_to or None))
    if wanted.status:
        found = found.where(_s.status == wanted.status)
    if wanted.search:
        texts = (_s.id, _s.name)
        found = found.where(
            or_(*(text.icontains(wanted.search, autoescape=True) for text in texts))
        )
    for tag in wanted.tags:
        found = found.where(_s.tag_index.contains(tag_index(tag), autoescape=True))
    return found


def _in_order(found: Select[Any], sort: Sort, edge: int | None) -> Select[Any]:
    """Newest first, a cursor is a session's number, which new ones do not shift. Else it counts."""
    if sort == NEWEST:
        return (found if edge is None else found.where(_s.pk < edge)).order_by(_s.pk.desc())
    column = _COLUMNS[sort.removeprefix("-")]
    first = column.desc() if sort.startswith("-") else column.asc()
    return found.order_by(first.nulls_last(), _s.pk.desc()).offset(edge)
