"""A figure for the lab notebook."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any, Literal

from fastapi import Path, Response

from stepscout.api.access import Calling
from stepscout.api.problems import ProblemError
from stepscout.api.routing import CampaignId, SessionId, json_router
from stepscout.exports import campaign_chart, chart

PATIENCE_SECONDS = 10

_MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}

router = json_router("Files")

# matplotlib is not thread-safe, and a queue of figures must not take the threads that rigs need.
_queue = ThreadPoolExecutor(1, thread_name_prefix="figure")


_Format = Annotated[Literal["png", "svg", "pdf"], Path(description="The kind of file.")]
_A_FILE: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}},
}


@router.get("/v1/sessions/{session_id}/figure.{format}", summary="Draw a figure", **_A_FILE)
async def draw_figure(caller: Calling, session_id: SessionId, format: _Format) -> Response:
    """The answer, the readings with their fit, and the interval that each round searched."""

    def draw() -> bytes:
        loaded = chart.load(caller, session_id)
        from stepscout.exports import figure  # Only a server that draws pays for matplotlib.

        return figure.draw(loaded, format)

    return await _in_turn(draw, session_id, format)


@router.get("/v1/campaigns/{campaign_id}/figure.{format}", summary="Draw a campaign", **_A_FILE)
async def draw_campaign(caller: Calling, campaign_id: CampaignId, format: _Format) -> Response:
    """The step against the parameter with its band, and the readings as a map of the plane."""

    def draw() -> bytes:
        loaded = campaign_chart.load(caller, campaign_id)
        from stepscout.exports import campaign_figure

        return campaign_figure.draw(loaded, format)

    return await _in_turn(draw, campaign_id, format)


async def _in_turn(draw: Callable[[], bytes], name: str, format: str) -> Response:
    deadline = time.monotonic() + PATIENCE_SECONDS

    def unless_late() -> bytes:
        if time.monotonic() > deadline:
            raise ProblemError(503, "figure_busy", "Other figures are in hand. Ask again shortly.")
        return draw()

    file = await asyncio.wrap_future(_queue.submit(unless_late))
    headers = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return Response(file, headers=headers, media_type=_MEDIA_TYPES[format])
