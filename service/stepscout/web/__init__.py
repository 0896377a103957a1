"""The dashboard: pages rendered on the server, on the same operations and keys as the API."""

from fastapi import FastAPI, Request, Response

from stepscout.api import problems
from stepscout.web import assets
from stepscout.web.charts import Charts
from stepscout.web.routes import (
    by_hand,
    campaigns,
    changes,
    fit,
    keeping,
    listing,
    new,
    new_campaign,
    sessions,
    sign_in,
)
from stepscout.web.routing import error_page, own_path


def mount(app: FastAPI) -> None:
    """Add the dashboard to the API's app, behind the routes that rigs use."""
    app.state.charts = Charts()
    of_sessions = (listing, sessions, by_hand, keeping, changes, fit, new)
    for part in (*of_sessions, new_campaign, campaigns, sign_in, assets):
        app.include_router(part.router)
    for unrouted_or_bug in (404, 405, Exception):
        app.add_exception_handler(unrouted_or_bug, _page_or_problem)


def _page_or_problem(request: Request, error: Exception) -> Response:
    is_browser = "text/html" in request.headers.get("accept", "")
    if is_browser and not own_path(request).startswith("/v1/"):
        return error_page(request, error)
    return problems.respond(request, error)
