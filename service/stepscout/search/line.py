"""A survey line: the WGS84 geodesic between two points, as an axis in metres."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from geographiclib.geodesic import Geodesic

_MEAN_RADIUS = 6_371_008.8


@dataclass(frozen=True)
class Point:
    """Decimal degrees, north and east positive."""

    latitude: float
    longitude: float


@dataclass(frozen=True)
class Line:
    start: Point
    end: Point

    @property
    def length(self) -> float:
        return float(self._geodesic.s13)

    def point(self, along: float) -> Point:
        """The point `along` metres from the start, to about a tenth of a millimetre."""
        found = self._geodesic.Position(along)
        return Point(round(found["lat2"], 9), round(found["lon2"], 9))

    def project(self, fix: Point) -> tuple[float, float]:
        """Metres along the line to the point nearest a fix, and from there to the fix.

        The second is positive to starboard of a ship sailing from start to end.
        """
        along, across = self.length / 2, 0.0
        # Each step solves the right triangle on a sphere; the ellipsoid's error shrinks with it.
        for _ in range(20):
            foot = self._geodesic.Position(along)
            to_fix = Geodesic.WGS84.Inverse(foot["lat2"], foot["lon2"], fix.latitude, fix.longitude)
            angle, arc = math.radians(to_fix["azi1"] - foot["azi2"]), to_fix["s12"] / _MEAN_RADIUS
            move = _MEAN_RADIUS * math.atan2(math.sin(arc) * math.cos(angle), math.cos(arc))
            along, across = along + move, math.copysign(to_fix["s12"], math.sin(angle))
            if abs(move) < 1e-6:
                break
        return along, across

    @cached_property
    def _geodesic(self) -> Any:
        start, end = self.start, self.end
        return Geodesic.WGS84.InverseLine(
            start.latitude, start.longitude, end.latitude, end.longitude
        )


@dataclass(frozen=True)
class Area:
    """The lines that lie between two that run the same way."""

    first: Line
    last: Line

    @classmethod
    def between(cls, first: Line, last: Line) -> "Area":
        """The second line is turned round if it was given the other way."""
        turned = Line(last.end, last.start)
        return min(cls(first, last), cls(first, turned), key=lambda area: area._ends_apart)

    @cached_property
    def width(self) -> float:
        """Metres from the middle of one line to that of the other."""
        middles = (each.point(each.length / 2) for each in (self.first, self.last))
        return float(round(Line(*middles).length))

    def line(self, across: float) -> Line:
        """The one that lies so many metres of the width from the first."""
        return Line(*(side.point(side.length * across / self.width) for side in self._sides))

    @cached_property
    def _sides(self) -> tuple[Line, Line]:
        return Line(self.first.start, self.last.start), Line(self.first.end, self.last.end)

    @property
    def _ends_apart(self) -> float:
        return sum(side.length for side in self._sides)
