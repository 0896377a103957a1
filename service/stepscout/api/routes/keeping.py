"""Relabel, copy, archive and delete sessions."""

from typing import Annotated

from fastapi import Query, Response

from stepscout.api.access import Calling
from stepscout.api.routing import SessionId, json_router
from stepscout.api.schemas.fields import Name
from stepscout.api.schemas.sessions import Copy, Labels
from stepscout.sessions.documents import SessionInfo
from stepscout.sessions.steering import control, keeping

router = json_router("Sessions")

_ONE = "/v1/sessions/{session_id}"


@router.patch(_ONE, summary="Rename, tag or annotate")
def edit_session(caller: Calling, session_id: SessionId, body: Labels) -> SessionInfo:
    """None of these fields bears on the search, so they can be changed at any time."""
    return keeping.relabel(caller, session_id, body.changes())


@router.post(
    f"{_ONE}/copy",
    summary="Copy the settings",
    status_code=201,
    responses={200: {"model": SessionInfo, "description": "The same copy already exists."}},
)
def copy_session(
    caller: Calling, session_id: SessionId, response: Response, body: Copy | None = None
) -> SessionInfo:
    """A new session with the settings that this one began with, and none of its readings."""
    body = body or Copy()
    session, is_new = control.copy(caller, session_id, body.id, body.name)
    response.status_code = 201 if is_new else 200
    return session


@router.post(f"{_ONE}/archive", summary="Archive")
def archive(caller: Calling, session_id: SessionId) -> SessionInfo:
    """It leaves the lists and, if it is unfinished, pauses. All of it can still be read."""
    return keeping.archive(caller, session_id)


@router.post(f"{_ONE}/unarchive", summary="Bring back from the archive")
def unarchive(caller: Calling, session_id: SessionId) -> SessionInfo:
    """It is as it was before it was archived."""
    return keeping.unarchive(caller, session_id)


@router.delete(_ONE, summary="Delete for good")
def delete_session(
    caller: Calling,
    session_id: SessionId,
    confirm: Annotated[Name, Query(description="The session's `id` again.")] = "",
) -> SessionInfo:
    """Only an archived session can be deleted. The reply is the session as it was."""
    return keeping.delete(caller, session_id, confirm)
