"""Remove sessions and campaigns for good, with all that refers to them."""

from typing import Literal

from sqlalchemy import ColumnElement, Connection, Select, select

from stepscout.sessions.errors import ConflictError, InvalidError
from stepscout.sessions.state.campaign import Campaign
from stepscout.sessions.state.session import Session
from stepscout.store.schema import campaigns, keys, metadata, notices, sessions

Kind = Literal["session", "campaign"]

_TABLES = {"session": sessions, "campaign": campaigns}


def check(kind: Kind, doomed: Session | Campaign, confirm: str) -> None:
    """Raises `ConflictError`, and `InvalidError` unless `confirm` repeats the id."""
    if not doomed.archived_at:
        detail = f"Only an archived {kind} can be deleted. Archive it first."
        raise ConflictError("not_archived", detail)
    if confirm != doomed.id:
        detail = f"confirm must be the {kind}'s id, {doomed.id}, since this cannot be undone."
        raise InvalidError("not_confirmed", detail, "confirm")


def erase(connection: Connection, kind: Kind, which: ColumnElement[bool], now: float) -> None:
    """Their keys are revoked, so that none opens a later one that is given the same id."""
    own = _TABLES[kind]
    pks: Select[tuple[int]] = select(own.c.pk).where(which)
    ids: Select[tuple[str]] = select(own.c.id).where(which)
    for table in metadata.sorted_tables:
        if kind in table.c:
            connection.execute(table.delete().where(table.c[kind].in_(pks)))
    connection.execute(
        notices.delete().filter_by(subject=kind).where(notices.c.subject_id.in_(ids))
    )
    tied = keys.update().filter_by(revoked_at=None).where(keys.c[f"{kind}_id"].in_(ids))
    connection.execute(tied.values(revoked_at=now))
    connection.execute(own.delete().where(which))
