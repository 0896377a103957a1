"""A journal's readings as tells. Each is safe to repeat."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from stepscout_client.calls import SessionCalls
from stepscout_client.errors import ApiError, UnreachableError
from stepscout_client.readings import Reading
from stepscout_client.replies import Receipt
from stepscout_client.spool import Journal

log = logging.getLogger("stepscout_client")

# The server will never take these readings. After any other error, such as a revoked key, they
# stay in the journal and go out when the rig starts again.
_REFUSED_FOR_GOOD = {400, 404, 409, 410, 413, 422}
_PERHAPS_FOR_REMARKS = {400, 413, 422}
_PASSED_A_TELL = 2000
_SMALL_CHANNEL = 200  # Characters of JSON.


def deliver(session: SessionCalls, journal: Journal, worker: str, *, ask_next: bool) -> Receipt:
    """Empty a journal, in the order taken. What the server refuses is set aside, and raises."""
    tells: list[tuple[list[Reading], list[Reading]]] = [(s, []) for s in _batches(journal.passed)]
    if journal.readings:
        tells[-1:] = [(tells[-1][0] if tells else [], journal.readings)]
    answered = len(tells) - 1
    tells += [(some, []) for some in _batches(journal.later)]
    receipts, sent = [], [*journal.confirmed]
    try:
        for index, (passed, answer) in enumerate(tells):
            options: dict[str, Any] = {"ask_next": ask_next and bool(answer) and not journal.later}
            if journal.batch:
                options |= {"worker": worker, "batch": f"{journal.batch}-{index}"}
            elif _repeats_any(passed, sent):  # The server would take them for a retry.
                options |= {"passed_before": len(sent)}
            receipts.append(_tell(session, journal, passed, answer, options))
            sent += passed
    except ApiError as error:
        if error.code is None or error.status not in _REFUSED_FOR_GOOD:
            raise
        kept = journal.set_aside(error.detail)
        detail = f"The server refused a reading, which is kept in {kept}. {error.detail}"
        raise ApiError(error.status, {**error.problem, "detail": detail}) from None
    journal.clear()
    journal.confirmed = sent
    return receipts[answered]


def _repeats_any(passed: list[Reading], sent: list[Reading]) -> bool:
    new = {tuple(each.fields.values()) for each in passed}
    return any(tuple(each.fields.values()) in new for each in sent)


def _tell(
    session: SessionCalls,
    journal: Journal,
    passed: list[Reading],
    answer: list[Reading],
    options: dict[str, Any],
) -> Receipt:
    """If it is refused, it goes again with fewer remarks. They must not cost a reading."""

    def send(lighten: Callable[[Reading], Reading]) -> Receipt:
        body = _as_one([*map(lighten, answer)]) if answer else {}
        receipt = session.tell(journal.query_id, passed=map(lighten, passed), **body, **options)
        if not (receipt.observation_ids or receipt.passed):
            raise UnreachableError(f"{session.client.url} did not confirm the reading.")
        return receipt

    try:
        return send(lambda each: each)
    except ApiError as error:
        has_remarks = any(each.remarks for each in (*passed, *answer))
        if not (has_remarks and error.status in _PERHAPS_FOR_REMARKS):
            raise
        reason = error.detail
    try:
        receipt, without = send(_with_small_channels), "its larger channels"
    except ApiError as error:
        if error.status not in _PERHAPS_FOR_REMARKS:
            raise
        receipt, without = send(lambda each: replace(each, note="", extra=None)), "its remarks"
    kept = journal.copy_aside(f"The readings are stored, but not all their remarks. {reason}")
    log.warning("A reading is stored without %s, which are kept in %s. %s", without, kept, reason)
    return receipt


def _with_small_channels(reading: Reading) -> Reading:
    channels = (reading.extra or {}).items()
    small = {name: each for name, each in channels if len(json.dumps(each)) <= _SMALL_CHANNEL}
    return replace(reading, extra=small)


def _as_one(readings: list[Reading]) -> dict[str, Any]:
    """Only the last can have a position, a note or channels. A channel has a value for each."""
    *plain, last = readings
    extra = {name: [*[None] * len(plain), value] for name, value in (last.extra or {}).items()}
    return {**last.fields, "y": [each.y for each in readings], "note": last.note, "extra": extra}


def _batches(readings: list[Reading]) -> list[list[Reading]]:
    starts = range(0, len(readings), _PASSED_A_TELL)
    return [readings[start : start + _PASSED_A_TELL] for start in starts]
