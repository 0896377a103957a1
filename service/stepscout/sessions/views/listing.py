"""Lists of sessions, with their answers."""

import math
import time
from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Select, func, select

from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import Answer, ListedSession, Page
from stepscout.sessions.state.session import Session
from stepscout.sessions.views import answers, overview
from stepscout.sessions.views.paging import every_page, position
from stepscout.sessions.views.wanted import Wanted
from stepscout.store import schema

_SECONDS_TO_FIT = 10
_SECONDS_WHILE_WATCHING = 1

_s, _a = schema.sessions.c, schema.answers.c
_BY_ANSWER = {"estimate": _a.estimate, "confidence": _a.confidence}
_PUT_AWAY = select(schema.campaigns.c.id).where(schema.campaigns.c.archived_at.is_not(None))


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
    return every_page(lambda limit, at: _page(caller, limit, at, wanted, math.inf, may_lag=False))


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
    chosen = wanted.in_order(chosen, schema.sessions, edge, _BY_ANSWER)
    with caller.db.read() as connection:
        found = connection.execute(chosen.limit(limit + 1)).all()
        shown = found[:limit]
        infos = overview.describe_all(connection, [Session.from_row(row) for row in shown], now)
    # One who is watching would rather see the answer of a moment ago than none.
    known = {
        row.id: Answer.model_validate_json(row.answer)
        for row in shown
        if row.answer and (row.is_good or may_lag)
    }
    known |= answers.refresh(caller, [row.id for row in shown if not row.is_good], deadline)
    items = [ListedSession(**vars(info), answer=known.get(info.id)) for info in infos]
    return Page(items=items, next_cursor=wanted.next_cursor(found, limit, edge))


def _matching(caller: Caller, wanted: Wanted) -> Select[Any]:
    found = wanted.matching(select(schema.sessions).outerjoin(schema.answers), schema.sessions)
    if caller.only_session:
        return found.where(_s.id == caller.only_session, *_of_campaigns(wanted.campaign))
    if within := _of_campaigns(caller.only_campaign, wanted.campaign):
        return found.where(*within)
    return found.where(_s.campaign_id.is_(None) | _s.campaign_id.not_in(_PUT_AWAY))


def _of_campaigns(*ids: str | None) -> list[ColumnElement[bool]]:
    return [_s.campaign_id == (each or None) for each in ids if each is not None]
