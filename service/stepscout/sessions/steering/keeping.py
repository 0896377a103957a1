"""Keep sessions in order: relabel, archive and delete them. None of this bears on a search."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sqlalchemy import select

from stepscout.search.checking import check_fields
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import SessionInfo
from stepscout.sessions.errors import ConflictError, InvalidError
from stepscout.sessions.state import leases
from stepscout.sessions.state.session import Work
from stepscout.sessions.state.setup import Setup
from stepscout.sessions.views.overview import describe
from stepscout.store import schema

_ARCHIVED = "The session is archived. Unarchive it to carry on."


def relabel(caller: Caller, session_id: str, changes: Mapping[str, Any]) -> SessionInfo:
    """Set the name, or any of `LABELS`. Raises `SettingsError`."""
    with caller.change(session_id, "admin") as work:
        session, labels = work.session, dict(changes)
        before = session.setup.plain | {"name": session.name}
        session.name = labels.pop("name", session.name)
        session.setup = replace(session.setup, **labels)
        check_fields(session.setup, Setup)
        after = session.setup.plain | {"name": session.name}
        if changed := [name for name in changes if before[name] != after[name]]:
            was = f" The name was {before['name']}." if "name" in changed and before["name"] else ""
            work.log("relabelled", f"Changed the {', '.join(changed).replace('_', ' ')}.{was}")
        return describe(work)


def was_relabelled(work: Work) -> bool:
    found = select(schema.events).filter_by(session=work.session.pk, kind="relabelled").limit(1)
    return work.connection.execute(found).first() is not None


def archive(caller: Caller, session_id: str) -> SessionInfo:
    """Leave a session out of lists, and hand out no queries. Late readings are still taken in."""
    with caller.change(session_id, "admin") as work:
        session = work.session
        if session.campaign_id:
            detail = (
                f"The session is a sample of the campaign {session.campaign_id}, which needs it."
            )
            raise ConflictError("in_a_campaign", detail)
        if not session.archived_at:
            session.archived_at = work.now
            if not session.hold:
                session.hold, session.hold_reason = "user", _ARCHIVED
            if not session.ended:
                session.carry_on()
            leases.drop_outside(work, 0)
            work.log("archived", "Archived.")
        return describe(work)


def unarchive(caller: Caller, session_id: str) -> SessionInfo:
    """Bring a session back as it was."""
    with caller.change(session_id, "admin") as work:
        session = work.session
        if session.archived_at:
            session.archived_at = None
            if session.hold_reason == _ARCHIVED:
                session.hold, session.hold_reason = None, ""
            if not session.ended:
                session.carry_on()
            work.log("unarchived", "Brought back from the archive.")
        return describe(work)


def delete(caller: Caller, session_id: str, confirm: str) -> SessionInfo:
    """Remove an archived session and all its readings for good. Returns it as it was.

    Raises `ConflictError`, and `InvalidError` unless `confirm` repeats the id.
    """
    with caller.change(session_id, "admin") as work:
        session, connection, was = work.session, work.connection, describe(work)
        if not session.archived_at:
            detail = "Only an archived session can be deleted. Archive it first."
            raise ConflictError("not_archived", detail)
        if confirm != session.id:
            detail = f"confirm must be the session's id, {session.id}, since this cannot be undone."
            raise InvalidError("not_confirmed", detail, "confirm")
        for table in schema.metadata.sorted_tables:
            if "session" in table.c:
                connection.execute(table.delete().filter_by(session=session.pk))
        connection.execute(schema.sessions.delete().filter_by(pk=session.pk))
        about_it = {"subject": "session", "subject_id": session.id}
        connection.execute(schema.notices.delete().filter_by(**about_it))
        # Its keys must not open a later session that is given the same id.
        own_keys = schema.keys.update().filter_by(session_id=session.id, revoked_at=None)
        connection.execute(own_keys.values(revoked_at=work.now))
        return was
