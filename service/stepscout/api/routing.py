"""What the routers share."""

from typing import Annotated

from fastapi import APIRouter, Path, Query

from stepscout.api.bodies import JsonRoute
from stepscout.api.problems import documented
from stepscout.sessions.limits import MAX_PAGE

SessionId = Annotated[str, Path(description="The session's `id`.", examples=["film-7"])]
CampaignId = Annotated[str, Path(description="The campaign's `id`.", examples=["films"])]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE, description="The most items on a page.")]
Cursor = Annotated[str | None, Query(description="The `next_cursor` of the page before.")]


def json_router(tag: str) -> APIRouter:
    """A router for JSON routes that take `Calling`."""
    refusals = documented(400, 401, 403, 404, 409, 413, 415, 422, 503)
    return APIRouter(tags=[tag], route_class=JsonRoute, responses=refusals)
