"""A survey as GeoJSON (RFC 7946): its line, the answer, every step and the soundings."""

import json
from collections.abc import Iterator
from typing import Any

from stepscout.exports.geometry import Position, stretch, survey_line, wrapped
from stepscout.search.line import Line
from stepscout.sessions.archive import Snapshot
from stepscout.sessions.documents import Observation

_OF_ESTIMATE = {"estimate", "low", "high", "confidence", "tolerance", "provisional", "warnings"}
_OF_SOUNDING = {"id", "x", "y", "x_asked", "round", "kind", "worker", "cross_track", "created_at"}


def write(snapshot: Snapshot) -> Iterator[str]:
    """Raises `ConflictError` at once, and not on the first read, if there is no line."""
    session, line = snapshot.session, survey_line(snapshot.session)
    result = snapshot.result()
    about = {"session_id": session.id, "name": session.name, "y_unit": session.setup.y_unit}
    interval = result.model_dump(include={"low", "high", "provisional"})
    estimate = line.point(result.estimate)
    overview = [
        feature("line", path(line, 0, session.setup.upper), about),
        feature("interval", path(line, result.low, result.high), interval),
        feature(
            "estimate",
            point(estimate.longitude, estimate.latitude),
            result.model_dump(mode="json", include=_OF_ESTIMATE),
        ),
    ]
    for step in result.steps:
        about = step.model_dump(exclude={"latitude", "longitude"})
        at = line.point(step.estimate)
        overview.append(feature("step", point(at.longitude, at.latitude), about))
    return _collection(overview, snapshot)


def _collection(overview: list[str], snapshot: Snapshot) -> Iterator[str]:
    yield '{"type":"FeatureCollection","features":[\n' + ",\n".join(overview)
    for page in snapshot.observations():
        yield "".join(f",\n{sounding(reading)}" for reading in page if not reading.retracted)
    yield "]}\n"


def sounding(reading: Observation, **more: object) -> str:
    assert reading.longitude is not None
    assert reading.latitude is not None
    properties = reading.model_dump(mode="json", include=_OF_SOUNDING) | more
    properties |= {name: value for name in ("note", "extra") if (value := getattr(reading, name))}
    return feature("sounding", point(reading.longitude, reading.latitude), properties)


def feature(role: str, geometry: dict[str, Any], properties: dict[str, Any]) -> str:
    found = {"type": "Feature", "geometry": geometry, "properties": {"role": role, **properties}}
    return json.dumps(found, separators=(",", ":"))


def point(longitude: float, latitude: float) -> dict[str, Any]:
    return {"type": "Point", "coordinates": [wrapped(longitude), latitude]}


def path(line: Line, start: float, end: float) -> dict[str, Any]:
    return joined(stretch(line, start, end))


def joined(parts: list[list[Position]]) -> dict[str, Any]:
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
