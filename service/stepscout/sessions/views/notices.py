"""What a notice says, and the notices that no change brings about: those of overdue queries."""

from contextlib import suppress
from typing import Any

from sqlalchemy import Row, Text, cast, select

from stepscout.search import sentences
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import moment
from stepscout.sessions.errors import NotFoundError
from stepscout.sessions.state import outbox
from stepscout.sessions.state.session import Session
from stepscout.sessions.views import answers, campaign_results
from stepscout.store.schema import leases, notices, sessions, stops

_KEY = (cast(leases.c.query, Text) + "-" + leases.c.token).label("key")
_LEASES = (
    select(sessions, _KEY, leases.c.worker, stops.c.x)
    .select_from(leases)
    .join(sessions, sessions.c.pk == leases.c.session)
    .join(stops, (stops.c.session == leases.c.session) & (stops.c.number == leases.c.stop))
    .where(sessions.c.status == "running")
)


def post_overdue(caller: Caller, destination: str) -> None:
    """Once for each query that a rig has held for too long."""
    now = caller.clock()
    said = select(notices.c.key).where(notices.c.destination == destination)
    # A lease is forgotten before its notice is, so that it is never announced twice.
    late = leases.c.expires_at.between(now - outbox.KEPT_SECONDS / 2, now)
    with caller.db.read() as connection:
        found = connection.execute(_LEASES.where(late, _KEY.not_in(said))).all()
    for row in found:
        session = Session.from_row(row)
        news = outbox.News("session", session.id, f"{session.title} is overdue")
        detail = (
            f"The rig {row.worker} was sent to {session.setup.place(row.x)}, and has not answered "
            "in time. Its readings are offered to other rigs, and a late answer is still kept."
        )
        with caller.db.write() as connection:
            outbox.post_once(connection, destination, row.key, news, detail, now)


def body(caller: Caller, notice: Row[Any]) -> str:
    """What happened and when, with the answer as it stands now."""
    lines = [
        f"{notice.title}, as of {moment(notice.created_at):%Y-%m-%d %H:%M} UTC.",
        notice.detail,
    ]
    with suppress(NotFoundError):
        read = answers.result if notice.subject == "session" else campaign_results.result
        result = read(caller, notice.subject_id).model_dump()
        lines += [result["summary"], f"Readings used: {sentences.spending(result)}."]
        if not result["provisional"]:
            lines += (f"Warning: {each['message']}" for each in sentences.warnings(result))
    return "\n".join(filter(None, lines))
