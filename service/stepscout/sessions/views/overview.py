"""Sessions as people see them: settings, progress, and who holds what."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection, func, or_, select

from stepscout.search.policies import axis_notes, opening_notes
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import Page, PendingQuery, SessionInfo, moment
from stepscout.sessions.state.queries import query_id
from stepscout.sessions.state.session import Session, Status, Work
from stepscout.sessions.views.paging import position
from stepscout.store.schema import leases, sessions, stops

_PENDING = (
    select(leases, stops.c.x)
    .join(stops, (stops.c.session == leases.c.session) & (stops.c.number == leases.c.stop))
    .order_by(leases.c.query)
)


def read(caller: Caller, session_id: str) -> SessionInfo:
    with caller.view(session_id) as work:
        return describe(work)


def page(
    caller: Caller,
    limit: int = 100,
    cursor: str | None = None,
    *,
    status: Status | None = None,
    search: str = "",
    campaign: str | None = None,
) -> Page[SessionInfo]:
    """The sessions that a caller may see, newest first. `search` looks in ids and names.

    `campaign` keeps to the sessions of one campaign or, if it is empty, to those of none.
    """
    wanted = select(sessions).order_by(sessions.c.pk.desc()).limit(limit + 1)
    if (edge := position(cursor)) is not None:
        wanted = wanted.where(sessions.c.pk < edge)
    if caller.only_session:
        wanted = wanted.where(sessions.c.id == caller.only_session)
    for limit_to in {caller.only_campaign, campaign} - {None}:
        wanted = wanted.where(sessions.c.campaign_id == (limit_to or None))
    if status:
        wanted = wanted.where(sessions.c.status == status)
    if search:
        texts = (sessions.c.id, sessions.c.name)
        wanted = wanted.where(or_(*(text.icontains(search, autoescape=True) for text in texts)))
    with caller.db.read() as connection:
        found = [Session.from_row(row) for row in connection.execute(wanted)]
        shown = found[:limit]
        pending = _pending(connection, shown, caller.clock())
    return Page(
        items=[_info(session, pending[session.pk]) for session in shown],
        next_cursor=str(shown[-1].pk) if len(found) > limit else None,
    )


def census(caller: Caller) -> tuple[dict[Status, int], int]:
    """How many sessions have each status, and how many queries are overdue."""
    by_status = select(sessions.c.status, func.count()).group_by(sessions.c.status)
    overdue = select(func.count()).where(leases.c.expires_at <= caller.clock())
    with caller.db.read() as connection:
        counts = {status: count for status, count in connection.execute(by_status)}  # noqa: C416
        return counts, connection.execute(overdue).scalar_one()


def describe(work: Work) -> SessionInfo:
    return _info(work.session, _pending(work.connection, [work.session], work.now)[work.session.pk])


def standing_notes(session: Session) -> list[str]:
    """The notes given at creation. Those on the budget lapse on an extension or a narrowing."""
    return (axis_notes if session.extended or session.narrowed else opening_notes)(session.settings)


def _pending(
    connection: Connection, of: Sequence[Session], now: float
) -> dict[int, list[PendingQuery]]:
    pending = defaultdict(list)
    for row in connection.execute(_PENDING.where(leases.c.session.in_(each.pk for each in of))):
        pending[row.session].append(
            PendingQuery(
                query_id=query_id(row.query, row.token),
                worker=row.worker,
                x=row.x,
                readings=row.readings,
                expires_at=moment(row.expires_at),
                overdue=row.expires_at <= now,
            )
        )
    return pending


def _info(session: Session, pending: list[PendingQuery]) -> SessionInfo:
    derived = {
        "narrowed": session.narrowed,
        "paused": session.paused,
        "pause_reason": session.pause_reason,
        "extend_by": session.short_by or None,
        "readings_used": session.spent,
        "readings_planned": session.planned,
        "unspent": max(0, session.budget - session.planned),
        "observations": session.reading_count,
        "pending": pending,
        "overdue": sum(query.overdue for query in pending),
        "notes": standing_notes(session),
        "created_at": moment(session.created_at),
        "updated_at": moment(session.updated_at),
    }
    return SessionInfo.model_validate(session.setup.plain | vars(session) | derived)
