"""The page that shows a session, and keeps up with it."""

from typing import Annotated, Any

from fastapi import Query, Request, Response

from stepscout.exports import plan_view
from stepscout.exports.chart import Chart
from stepscout.sessions.documents import SessionInfo
from stepscout.sessions.limits import MAX_NUMBER
from stepscout.sessions.state.setup import line_of
from stepscout.sessions.views import history, observations, overview
from stepscout.web.charts import Charts, state_of
from stepscout.web.rendering import origin, render, seen, unchanged, version_of
from stepscout.web.routing import Visiting, page_router

READINGS_A_PAGE = 12
EVENTS_A_PAGE = 6

_Number = Annotated[int, Query(ge=0, lt=MAX_NUMBER)]

router = page_router()


@router.get("/sessions/{session_id}")
def session_page(
    request: Request,
    caller: Visiting,
    session_id: str,
    reading: _Number = 0,
    event: _Number = 0,
    did: str = "",
) -> Response:
    """The lists start at `reading` and `event`, if given. `did` is what a form has just done."""
    session = overview.read(caller, session_id)
    charts: Charts = request.app.state.charts
    chart = (charts.affordable if seen(request) else charts.fresh)(caller, session)
    # The session lists its leases, which become overdue without anything being written.
    version = version_of(request, session, state_of(chart.session))
    if seen(request) == version:
        return unchanged(version)
    return render(
        request,
        "session.html",
        version=version,
        session=session,
        result=chart.result.model_dump(),
        chart=chart,
        plot=_plot(chart, session),
        readings=observations.page(
            caller, session_id, READINGS_A_PAGE, _cursor(reading), newest_first=True
        ),
        events=history.events(caller, session_id, EVENTS_A_PAGE, _cursor(event), newest_first=True),
        cursors={"reading": reading, "event": event},
        did=did,
        origin=origin(request),
    )


def _cursor(newest: int) -> str | None:
    return str(newest + 1) if newest else None


def _plot(chart: Chart, session: SessionInfo) -> dict[str, Any]:
    """What plots.js draws."""
    means, pending = chart.means, sorted({query.x for query in session.pending})
    line = line_of([vars(end) for end in session.line or ()])
    return {
        "scale": session.scale,
        "range": (session.lower, session.upper),
        "tolerance": session.tolerance,
        "zooms": chart.zooms,
        "labels": {"x": chart.x_label, "y": chart.y_label},
        "units": {"x": session.unit, "y": session.y_unit},
        "dots": {"x": chart.dots[0].tolist(), "y": chart.dots[1].tolist()},
        "means": {name: getattr(means, name).tolist() for name in ("x", "y", "error", "count")},
        "curve": chart.curve,
        "steps": chart.marked,
        "branches": chart.branches,
        "outliers": [vars(each) for each in chart.outliers],
        "pending": pending,
        "passed": [each.tolist() for each in chart.passed],
        "plan": line and vars(plan_view.draw(line, chart.fixes, chart.marked, pending)),
        "rounds": [vars(each) for each in chart.rounds],
    }
