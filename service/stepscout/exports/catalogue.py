"""The files that a session or a campaign can be exported as.

The routes, the commands and the dashboard's menu are made from these lists. They name
each writer and do not import it, so that the command starts without the server's libraries.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Any


@dataclass(frozen=True)
class Export:
    extension: str
    _: KW_ONLY
    writer: str
    """As module:function, or a module with a `write`. From a snapshot, it gives the file."""
    route: str
    """Under /v1/sessions/ID/ or /v1/campaigns/ID/."""
    media_type: str
    title: str
    label: str
    description: str
    example: Any
    for_surveys: bool = False
    operation: str = ""
    """Its id in the API's description, where that is not export_EXTENSION."""
    needs_readings: bool = True


_ALL = (
    Export(
        "csv",
        writer="stepscout.exports.spreadsheet",
        route="observations.csv",
        media_type="text/csv",
        title="Readings",
        label="CSV",
        description="One row a reading, as it now stands. A retracted reading has an empty `y`.",
        example="id,query_id,x,y,…\n1,q1-9f2c41d07be3,3.0,0.2,…",
    ),
    Export(
        "json",
        writer="stepscout.sessions.archive.document",
        route="export",
        media_type="application/json",
        title="Whole session",
        label="JSON",
        description="Settings, rounds, queries, readings, corrections and history, for another "
        "server.",
        example={"format": "stepscout-session", "version": 1, "session": {"id": "film-7"}},
        operation="export_session",
    ),
    Export(
        "geojson",
        writer="stepscout.exports.geojson",
        route="survey.geojson",
        media_type="application/geo+json",
        title="Soundings and result",
        label="GeoJSON",
        description="Features by `role`: `line`, `interval`, `estimate`, `step` or `sounding`.",
        example={"type": "FeatureCollection", "features": []},
        for_surveys=True,
    ),
    Export(
        "gpx",
        writer="stepscout.exports.gpx",
        route="waypoints.gpx",
        media_type="application/gpx+xml",
        title="This round’s waypoints",
        label="GPX",
        description="The positions of a survey's current round that still need readings, in "
        "sailing order.",
        example='<gpx><wpt lat="27.5" lon="-115.2"/></gpx>',
        for_surveys=True,
    ),
)
EXPORTS = {each.extension: each for each in _ALL}

CAMPAIGN_EXPORTS = {
    "csv": Export(
        "csv",
        writer="stepscout.exports.campaign_tables:samples",
        route="samples.csv",
        media_type="text/csv",
        title="Table of samples",
        label="CSV",
        description="One row a sample, with its answer.",
        example="name,session_id,parameter,estimate,…\nfilm 7,films.7,0.4,7.603,…",
        operation="export_campaign_samples",
        needs_readings=False,
    ),
    "edge": Export(
        "edge.csv",
        writer="stepscout.exports.campaign_tables:edge",
        route="edge.csv",
        media_type="text/csv",
        title="Edge and band",
        label="CSV",
        description="One row for each value of the parameter at which the edge is given.",
        example="parameter,estimate,low,high,…\n0.4,7.603,7.58,7.63,…",
        operation="export_campaign_edge",
        needs_readings=False,
    ),
    "readings": Export(
        "readings.csv",
        writer="stepscout.exports.campaign_tables:readings",
        route="observations.csv",
        media_type="text/csv",
        title="Readings",
        label="CSV",
        description="The readings of all samples, with the columns of a session's after their own.",
        example="sample,parameter,session_id,id,query_id,x,y,…",
        operation="export_campaign_readings",
    ),
    "json": Export(
        "json",
        writer="stepscout.sessions.archive.campaign_document",
        route="export",
        media_type="application/json",
        title="Whole campaign",
        label="JSON",
        description="The campaign with all of its sessions, for another server.",
        example={"format": "stepscout-campaign", "version": 1, "campaign": {"id": "films"}},
        operation="export_campaign",
    ),
    "geojson": Export(
        "geojson",
        writer="stepscout.exports.campaign_geojson",
        route="survey.geojson",
        media_type="application/geo+json",
        title="Edge, band and soundings",
        label="GeoJSON",
        description="Features by `role`: `area`, `band`, `edge`, `estimate` or `sounding`.",
        example={"type": "FeatureCollection", "features": []},
        for_surveys=True,
        operation="export_campaign_geojson",
    ),
}
