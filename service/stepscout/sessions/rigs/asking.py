"""Hand out a query, keep it for its rig, or take it back."""

from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import FailReply, NextReply, moment
from stepscout.sessions.errors import ConflictError
from stepscout.sessions.limits import DEFAULT_WORKER, MAX_QUERY_READINGS
from stepscout.sessions.state import course, leases, queries, rounds
from stepscout.sessions.state.leases import Lease, Leases
from stepscout.sessions.state.queries import Query
from stepscout.sessions.state.rounds import StoredStop
from stepscout.sessions.state.session import Session, Work
from stepscout.store import rows, schema

RETRY_BUSY = 1.0
RETRY_PAUSED = 5.0
_TRIES = 3  # Fewer than pause a session by default, so that one bad position does not.


def ask(
    caller: Caller, session_id: str, worker: str = DEFAULT_WORKER, max_readings: int = 1
) -> NextReply:
    """Lease a query to a worker, or say why there is none."""
    with caller.change(session_id, "rig") as work:
        return offer(work, worker, max_readings)


def fail(
    caller: Caller, session_id: str, query_id: str, reason: str, *, skip: bool = False
) -> FailReply:
    """Hand a query back unanswered. Raises `NotFoundError`, and `ConflictError` if told.

    With `skip` it is no failure. bayes gives the position up, as it does after failures there.
    The other algorithms need it, so they send the worker to the round's next position first.
    """
    with caller.change(session_id, "rig") as work:
        session, query = work.session, _untold(work, query_id)
        if not query.failed:
            rows.update(work.connection, schema.queries, session.pk, query.number, failed=True)
            leases.release(work, query.number)
            where = session.setup.place(query.stop.x)
            if skip:
                work.log("skipped", f"{query.worker} skipped {where}: {reason}")
            else:
                _count_failure(work, query.worker, where, reason)
            if _can_give_up(session, query.stop) and (skip or _keeps_failing(work, query)):
                rounds.give_up(work, query.stop)
                work.log("given_up", f"The search goes on without {where}.")
                course.advance(work)
            if skip:
                offer(work, query.worker, query.max_readings, query.stop.number + 1)
        return FailReply(
            duplicate=query.failed,
            failures=session.failures,
            status=session.status,
            paused=session.paused,
            message=session.pause_reason or "The query was handed back. No budget was spent.",
        )


def _count_failure(work: Work, worker: str, where: str, reason: str) -> None:
    session = work.session
    session.failures += 1
    work.log("failed", f"{worker} got no reading at {where}: {reason}")
    if session.failures >= session.setup.max_failures and not (session.hold or session.ended):
        session.hold = "failures"
        session.hold_reason = (
            f"{session.failures} queries failed in a row. Check the rig, then resume the "
            f"session. The last was at {where}, on the rig '{worker}': {reason}"
        )
        session.carry_on()
        work.log("paused", session.hold_reason)


def _can_give_up(session: Session, stop: StoredStop) -> bool:
    is_wanted = stop.room > 0 and stop.round == session.round and not session.ended
    return is_wanted and session.policy.is_flexible


def _keeps_failing(work: Work, query: Query) -> bool:
    return queries.failures_at(work, query.stop) >= _TRIES


def renew(caller: Caller, session_id: str, query_id: str) -> NextReply:
    """Start a query's lease afresh. Raises `NotFoundError`, and `ConflictError` if it is lost."""
    with caller.change(session_id, "rig") as work:
        query, held = _untold(work, query_id), Leases(work)
        lease = held.held_by(query.worker)
        if (
            lease is None
            or lease.query != query.number
            or not _stands(work, lease, query.stop, held)
        ):
            raise ConflictError(
                "lease_lost",
                "This query's readings are no longer reserved for it. Tell any that you have, "
                "and they will be kept; then ask for the next.",
            )
        lease = held.grant(query.worker, query.number, query.token, query.stop, query.readings)
        return _measure(work.session, lease, query.stop)


def offer(
    work: Work, worker: str, max_readings: int, from_stop: int = 0, most: int = MAX_QUERY_READINGS
) -> NextReply:
    """Offer the first open stop, counting from `from_stop` and then round to the start.

    `most` limits this one query, where `max_readings` is kept for the worker's later ones.
    """
    session = work.session
    if session.status == "paused":
        return _idle(session, f"The session is paused. {session.pause_reason}", RETRY_PAUSED)
    if session.ended:
        return _idle(session, f"The session is {session.status}. Read its result.")
    if (campaign := work.campaign) and campaign.hold:
        waiting = _idle(session, f"The campaign is paused. {campaign.hold_reason}", RETRY_PAUSED)
        return waiting.model_copy(update={"paused": campaign.hold})
    stops, held = rounds.stops_of(work, session.round), Leases(work)
    if lease := held.held_by(worker):
        stop = next(stop for stop in stops if stop.number == lease.stop)
        if _stands(work, lease, stop, held):
            if lease.expires_at <= work.now:
                lease = held.grant(worker, lease.query, lease.token, stop, lease.readings)
            return _measure(session, lease, stop)
    for stop in sorted(stops, key=lambda each: each.number < from_stop):
        if readings := min(held.free(stop, worker), max_readings, most):
            if not any(each.filled for each in stops):
                rounds.update(work, stop.round, started=True)
            query = queries.add(work, stop, worker, readings, max_readings)
            lease = held.grant(worker, query.number, query.token, stop, readings)
            return _measure(session, lease, stop)
    if lease:
        leases.release(work, lease.query)
    return _idle(session, "Other rigs hold the rest of this round. Ask again.", RETRY_BUSY)


def _stands(work: Work, lease: Lease, stop: StoredStop, held: Leases) -> bool:
    """Whether a lease's readings are still needed from its holder."""
    if lease.expires_at > work.now:
        return stop.room > 0
    return held.free(stop, lease.worker) >= lease.readings


def _untold(work: Work, query_id: str) -> Query:
    query = queries.find(work, query_id)
    if query.answers:
        raise ConflictError(
            "already_told",
            f"This query has been told (observation {query.answers[0]}). Ask for the next, or "
            "retract that reading if it was bad.",
        )
    return query


def _measure(session: Session, lease: Lease, stop: StoredStop) -> NextReply:
    point = line.point(stop.x) if (line := session.setup.line) else None
    readings = "1 reading" if lease.readings == 1 else f"{lease.readings} readings"
    place = session.setup.place(stop.x)
    return NextReply(
        status="measure",
        query_id=lease.query_id,
        x=stop.x,
        readings=lease.readings,
        message=f"Take {readings} at {place}.",
        place=place,
        unit=session.setup.unit,
        latitude=point.latitude if point else None,
        longitude=point.longitude if point else None,
        lease_seconds=session.setup.lease_seconds,
        expires_at=moment(lease.expires_at),
        readings_used=session.spent,
        readings_planned=session.planned,
        budget=session.budget,
    )


def _idle(session: Session, message: str, retry_after: float | None = None) -> NextReply:
    return NextReply(
        status=session.status if session.status in ("done", "cancelled") else "wait",
        retry_after=retry_after,
        message=message,
        unit=session.setup.unit,
        lease_seconds=session.setup.lease_seconds,
        readings_used=session.spent,
        readings_planned=session.planned,
        budget=session.budget,
        paused=session.paused,
    )
