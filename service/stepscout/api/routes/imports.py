"""Files in: a whole session or campaign, or earlier measurements."""

import errno
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import IO, Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from stepscout import readers
from stepscout.api.access import Calling
from stepscout.api.bodies import limited_stream
from stepscout.api.problems import ProblemError, documented
from stepscout.api.routing import SessionId, json_router
from stepscout.api.schemas.files import Measurements, TableQuery
from stepscout.exports.catalogue import CAMPAIGN_EXPORTS, EXPORTS, Export
from stepscout.sessions.archive import campaign_document, document
from stepscout.sessions.documents import CampaignInfo, ImportReply, SessionInfo
from stepscout.sessions.limits import ID_PATTERN
from stepscout.sessions.steering import earlier, measurements
from stepscout.sessions.steering.measurements import TableImportReply
from stepscout.sessions.views import overview

_SESSION = "/v1/sessions/{session_id}"
_NewId = Annotated[
    str | None, Query(pattern=ID_PATTERN, description="In place of the document's own.")
]

# Uploads here are larger than a JSON route allows, and are read as they arrive.
router = APIRouter(tags=["Files"], responses=documented(401, 403, 404, 409, 422, 503))
json_routes = json_router("Files")


def _file_body(content: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": content}}


def _document_body(export: Export) -> dict[str, Any]:
    content = {"schema": {"type": "object"}, "example": export.example}
    return _file_body({"application/json": content})


@router.post(
    "/v1/sessions/import",
    summary="Import a whole session",
    status_code=201,
    responses={200: {"model": SessionInfo, "description": "Imported before."}}
    | documented(400, 413, 415),
    openapi_extra=_document_body(EXPORTS["json"]),
)
async def import_session(
    caller: Calling, request: Request, response: Response, id: _NewId = None
) -> SessionInfo:
    """Send what `export` gave. The session carries on here, with any outstanding queries."""
    caller.require("admin")
    async with _upload(request, document.MAX_BYTES) as file:
        session, is_new = await run_in_threadpool(document.read, caller, file, id)
    response.status_code = 201 if is_new else 200
    return session


@router.post(
    "/v1/campaigns/import",
    summary="Import a whole campaign",
    status_code=201,
    responses={200: {"model": CampaignInfo, "description": "Imported before."}}
    | documented(400, 413, 415),
    openapi_extra=_document_body(CAMPAIGN_EXPORTS["json"]),
)
async def import_campaign(
    caller: Calling, request: Request, response: Response, id: _NewId = None
) -> CampaignInfo:
    """Send what its `export` gave. The campaign carries on here, with any outstanding queries."""
    caller.require("admin")
    async with _upload(request, campaign_document.MAX_BYTES) as file:
        campaign, is_new = await run_in_threadpool(campaign_document.read, caller, file, id)
    response.status_code = 201 if is_new else 200
    return campaign


@json_routes.post(f"{_SESSION}/import", summary="Import earlier measurements")
def import_measurements(caller: Calling, session_id: SessionId, body: Measurements) -> ImportReply:
    """They spend no budget, and inform `bayes` and every interval. Safe to repeat."""
    return earlier.add(caller, session_id, body.x, body.y, body.source)


@router.post(
    f"{_SESSION}/import/table",
    summary="Import earlier measurements from a file",
    responses=documented(400, 413, 415),
    openapi_extra=_file_body(
        {
            "text/csv": {
                "schema": {"type": "string"},
                "example": "Temperature (K),Resistance (Ohms)\n4.0,0.0\n16.0,8306.2\n",
            },
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
        }
    ),
)
async def import_table(
    caller: Calling,
    session_id: SessionId,
    request: Request,
    options: Annotated[TableQuery, Query()],
) -> TableImportReply:
    """The body is a text table or an xlsx workbook. All or nothing, and safe to repeat."""
    caller.require("admin", session_id)
    await run_in_threadpool(overview.read, caller, session_id)  # Refuse before the upload.
    async with _upload(request, readers.MAX_BYTES) as file:
        table = await run_in_threadpool(_read_table, file, options)
    return await run_in_threadpool(measurements.add, caller, session_id, table, options.source)


def _read_table(file: IO[bytes], options: TableQuery) -> readers.Table:
    try:
        return readers.read_table(file, **options.model_dump(exclude={"source"}))
    except readers.TableTooLargeError as error:
        raise ProblemError(413, "table_too_large", f"{error}.") from None
    except readers.TableError as error:
        raise ProblemError(422, "invalid_table", f"{error}.", error.option) from None


@asynccontextmanager
async def _upload(request: Request, limit: int) -> AsyncIterator[IO[bytes]]:
    """The body on disk, so that a slow upload holds neither memory nor a transaction."""
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        detail = "Send the file itself as the body, not in a form: curl --data-binary @FILE."
        raise ProblemError(415, "wrong_content_type", detail, "Content-Type")
    try:
        with tempfile.TemporaryFile() as file:
            async for chunk in limited_stream(request, limit):
                await run_in_threadpool(file.write, chunk)
            yield file
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        detail = "The server's temporary folder is full. Free some space and send the file again."
        raise ProblemError(503, "disk_full", detail) from None
