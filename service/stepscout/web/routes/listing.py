"""The list of sessions, which is the dashboard's first page."""

from dataclasses import replace

from fastapi import Request, Response

from stepscout.api.routes.sessions import Filters
from stepscout.sessions.views import campaigns, listing
from stepscout.sessions.views.listing import NEWEST
from stepscout.web.rendering import origin, render, seen, unchanged, version_of
from stepscout.web.routing import Visiting, page_router

SESSIONS_A_PAGE = 20
RECENT_CAMPAIGNS = 3

router = page_router()


@router.get("/")
def sessions_page(
    request: Request, caller: Visiting, wanted: Filters, cursor: str | None = None, did: str = ""
) -> Response:
    """A campaign's sessions are left to its own page, unless they are looked for."""
    wanted = replace(wanted, search=wanted.search.strip())
    if not (wanted.search or wanted.tags or wanted.campaign or caller.only_session):
        wanted = replace(wanted, campaign="")
    page = listing.page(caller, SESSIONS_A_PAGE, cursor, wanted, is_watching=True)
    recent = []
    if not (cursor or wanted.tags or wanted.archived):
        alike = campaigns.page(caller, RECENT_CAMPAIGNS, status=wanted.status, search=wanted.search)
        recent = alike.items
    if seen(request) == (version := version_of(request, page, recent)):
        return unchanged(version)
    view = {name: getattr(wanted, name) for name in ("status", "search", "campaign", "archived")}
    view |= {"tag": ",".join(wanted.tags), "sort": wanted.sort != NEWEST and wanted.sort}
    is_empty = not (page.items or recent or cursor or any(view.values()))
    return render(
        request,
        "sessions.html",
        version=version,
        page=page,
        campaigns=recent,
        view=view,
        cursor=cursor,
        is_first_visit=is_empty and not listing.has_archived(caller),
        did=did,
        origin=origin(request),
    )
