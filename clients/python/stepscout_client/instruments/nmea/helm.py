"""Where a query's point lies, as seen from the ship."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from geographiclib.geodesic import Geodesic

from stepscout_client.errors import StepscoutError
from stepscout_client.replies import Query, SessionInfo

_NAUTICAL_MILE = 1852


def corridor(length: float, tolerance: float) -> float:
    """Metres to each side of a line, beyond which a sounding is of some other sea floor."""
    return max(length / 40, 4 * tolerance)


class Course(NamedTuple):
    """Lengths are in metres."""

    bearing: float
    """In degrees from true north."""
    distance: float
    beyond: float
    """How far the ship is past the point, in the line's direction."""
    off_line: float
    """Positive to starboard of the line's direction."""

    def __str__(self) -> str:
        miles = f"{self.distance / _NAUTICAL_MILE:.2f} NM"
        return (
            f"Steer {round(self.bearing) % 360:03d}° true for {self.distance:,.0f} m ({miles}). "
            f"The line is {abs(self.off_line):,.0f} m away."
        )


class Helm:
    def __init__(self, session: SessionInfo) -> None:
        if not (ends := session.raw.get("line")):
            raise StepscoutError(
                f"The session {session.id} has no survey line to put fixes on. Create one with "
                "stepscout new --line."
            )
        degrees = (end[part] for end in ends for part in ("latitude", "longitude"))
        self.line: Any = Geodesic.WGS84.InverseLine(*degrees)

    def course(self, query: Query, latitude: float, longitude: float) -> Course:
        """To the line's first end, if the query has no point."""
        point = self.line.Position(query.x or 0)
        way = Geodesic.WGS84.Inverse(point["lat2"], point["lon2"], latitude, longitude)
        angle, distance = math.radians(way["azi1"] - point["azi2"]), way["s12"]
        bearing = (way["azi2"] + 180) % 360
        return Course(bearing, distance, distance * math.cos(angle), distance * math.sin(angle))
