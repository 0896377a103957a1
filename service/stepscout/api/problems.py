"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

import structlog
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from stepscout.api.schemas.complaints import Complaint, complaints
from stepscout.readers import TableError, TableTooLargeError
from stepscout.search.checking import BudgetTooSmallError, SettingsError
from stepscout.sessions import errors
from stepscout.sessions.documents import Document
from stepscout.store.errors import UnavailableError

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER_SECONDS = 2

_STATUS = {
    errors.UnauthenticatedError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.InvalidError: 422,
}
_MEANING = {
    400: "The body is not JSON that can be read.",
    401: "A key is needed, or the one given does not work.",
    403: "The key's role, or the request's Host or Origin, does not allow this.",
    404: "No such session, campaign, sample, query or observation.",
    409: "This does not fit what has already happened.",
    413: "The body is too large.",
    415: "The Content-Type header is wrong.",
    422: "A field is wrong.",
    503: "The server cannot do this just now. Try again after Retry-After seconds.",
}

log = structlog.get_logger()


class FieldProblem(Document):
    code: str
    field: str
    detail: str


class Problem(Document):
    """Why a request was refused. Nothing was changed."""

    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Content"])
    status: int = Field(examples=[422])
    code: str = Field(examples=["budget_too_small"])
    """Stable: programs can act on it."""
    detail: str = Field(examples=["budget is too small for sh; the smallest that works is 24."])
    """What went wrong, and what to do."""
    field: str | None = Field(None, examples=["budget"])
    """The field or header at fault."""
    errors: list[FieldProblem] = Field(default_factory=list)
    """Each fault, where several fields were checked at once."""
    minimum_budget: int | None = Field(None, examples=[24])
    """With `budget_too_small`, the smallest that works."""
    request_id: str | None = None
    """Finds this request in the server's log."""


class ProblemError(Exception):
    """A refusal that is about HTTP itself, and not about a session."""

    def __init__(self, status: int, code: str, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.status, self.code, self.detail, self.field = status, code, detail, field


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can refuse with these statuses."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANING[status], "content": content} for status in statuses}


def to_problem(error: Exception) -> Problem:
    """Describe any exception. One that is not a known refusal is a bug, and a 500."""
    match error:
        case ProblemError():
            return _problem(error.status, error.code, error.detail, field=error.field)
        case errors.RefusedError():
            status = next(s for kind, s in _STATUS.items() if isinstance(error, kind))
            return _problem(status, error.code, error.detail, field=error.field)
        case BudgetTooSmallError():
            extra = {"field": "budget", "minimum_budget": error.minimum}
            return _problem(422, "budget_too_small", f"{error}.", **extra)
        case SettingsError():
            return _problem(422, "invalid_input", f"{error}.", field=error.field)
        case TableTooLargeError():
            return _problem(413, "table_too_large", f"{error}.")
        case TableError():
            return _problem(422, "invalid_table", f"{error}.", field=error.option)
        case RequestValidationError():
            return _invalid(complaints(error.errors()))
        case UnavailableError():
            log.error("database unavailable", cause=str(error))
            return _problem(
                503,
                "database_unavailable",
                "The database is down, full or busy. Keep any reading and send the same request "
                "again shortly.",
            )
        case HTTPException():
            phrase = HTTPStatus(error.status_code).phrase
            code = phrase.lower().replace(" ", "_")
            allowed = (error.headers or {}).get("Allow")
            mend = f"Use {allowed}." if allowed else "The routes are listed at /docs."
            return _problem(error.status_code, code, f"{error.detail}. {mend}")
        case ClientDisconnect():
            return _problem(400, "incomplete_body", "The body was cut short. Send it again.")
    return _problem(500, "internal_error", "The server has a bug. Its log has the request id.")


def respond(request: Request, error: Exception) -> Response:
    problem = to_problem(error)
    problem.request_id = request.scope.get("state", {}).get("request_id")
    own: Mapping[str, str] = getattr(error, "headers", None) or {}
    headers = dict(own)
    if problem.status == 401:
        headers["WWW-Authenticate"] = "Bearer"
    if problem.status == 503:
        headers["Retry-After"] = str(RETRY_AFTER_SECONDS)
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)


# What `to_problem` knows as a refusal.
REFUSALS = (
    ProblemError,
    errors.RefusedError,
    SettingsError,
    TableError,
    RequestValidationError,
    UnavailableError,
    HTTPException,
    ClientDisconnect,
)


def install(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return respond(request, error)

    for kind in (*REFUSALS, Exception):
        app.add_exception_handler(kind, handle)


def _invalid(found: Sequence[Complaint]) -> Problem:
    detail = " ".join(each.detail for each in found[:3])
    listed = [asdict(each) for each in found]
    return _problem(422, found[0].code, detail, field=found[0].field, errors=listed)


def _problem(status: int, code: str, detail: str, **more: Any) -> Problem:
    return Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=detail, **more)
