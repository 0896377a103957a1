"""Each session's answer in brief, stored so that a list fits only those that have changed."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, exc, select

from stepscout.search import sentences
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import Answer, SessionResult
from stepscout.sessions.errors import NotFoundError
from stepscout.sessions.views import results
from stepscout.store import rows
from stepscout.store.errors import UnavailableError
from stepscout.store.schema import answers, sessions

SHARE_OF_TIME = 0.02
"""What watching a running session may take, at the price of an answer that lags behind it."""
LONGEST_LAG_SECONDS = 30

_PATIENCE_SECONDS = 0.2
_s, _a = sessions.c, answers.c
_REVISION = _s.reading_count + _s.amendment_count + _s.event_count
_STATE = select(_s.pk.label("session"), _s.updated_at, _REVISION.label("revision"))

IS_CURRENT = (_a.updated_at == _s.updated_at) & (_a.revision == _REVISION)


def will_do(now: float) -> ColumnElement[bool]:
    """Whether a stored answer is good enough for someone who is about to look again."""
    return IS_CURRENT | ((_s.status == "running") & (_a.fit_again_at > now))


def refresh(caller: Caller, ids: Sequence[str], deadline: float) -> dict[str, Answer]:
    """Fit these sessions in turn, and store their answers, until `time.monotonic` says stop."""
    found: dict[str, Answer] = {}
    made = []
    for session_id in ids:
        if time.monotonic() > deadline:
            break
        with suppress(NotFoundError):  # It may just have been deleted.
            result, row = _fit(caller, session_id, len(ids))
            found[session_id] = _in_brief(result)
            made.append(row)
    _store(caller, made)
    return found


def result(caller: Caller, session_id: str) -> SessionResult:
    """A session's whole result. If it is the last word, lists are spared the same fit."""
    found, row = _fit(caller, session_id, 1)
    if found.status in ("done", "cancelled"):
        is_stored = select(_a.session).join(sessions).where(_s.id == session_id, IS_CURRENT)
        with caller.db.read() as connection:
            missing = [] if connection.scalar(is_stored) else [row]
        _store(caller, missing)
    return found


def _fit(caller: Caller, session_id: str, sharers: int) -> tuple[SessionResult, dict[str, Any]]:
    # The state is read first, so that a change during the fit leaves the answer out of date.
    with caller.view(session_id) as work:
        state = work.connection.execute(_STATE.where(_s.pk == work.session.pk)).one()
    started = time.thread_time()
    found = results.result(caller, session_id)
    rest = min((time.thread_time() - started) * sharers / SHARE_OF_TIME, LONGEST_LAG_SECONDS)
    brief = _in_brief(found)
    return found, state._asdict() | {
        "fit_again_at": caller.clock() + rest,
        "estimate": brief.estimate,
        "confidence": brief.confidence,
        "answer": brief.model_dump_json(),
    }


def _store(caller: Caller, made: Sequence[dict[str, Any]]) -> None:
    """Reading must work on a database that is full or busy, so a failure here is no error."""
    if made:
        with (
            suppress(UnavailableError, exc.IntegrityError),
            caller.db.write(_PATIENCE_SECONDS) as connection,
        ):
            for row in sorted(made, key=lambda row: row["session"]):  # One order, so no deadlock.
                rows.put(connection, answers, row, replace=True)


def _in_brief(result: SessionResult) -> Answer:
    document = result.model_dump()
    best, sees_step = sentences.best(document), sentences.sees_step(document)
    return Answer(
        **{name: best[name] if sees_step else None for name in ("estimate", "low", "high")},
        confidence=best["confidence"] if sees_step else None,
        steps=len(result.steps),
        no_step=sentences.has_estimate(document) and not sees_step,
        warnings=[each["code"] for each in sentences.warnings(document)],
        summary=result.summary,
    )
