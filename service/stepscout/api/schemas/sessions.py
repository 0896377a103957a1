"""Bodies that create and steer a session."""

import math
from typing import Annotated, Any

from pydantic import ConfigDict, Field, model_validator

from stepscout.api.schemas.fields import (
    AnyCase,
    Body,
    Latitude,
    Longitude,
    Name,
    Number,
    Reason,
    Unit,
    between,
    refusal,
    whole,
)
from stepscout.search.axis import Scale
from stepscout.search.line import Line, Point
from stepscout.search.settings import (
    MAX_BUDGET,
    MAX_ROUNDS,
    MAX_SEED,
    Algorithm,
    Settings,
    SettingsError,
)
from stepscout.sessions.control import Setup
from stepscout.sessions.limits import DEFAULT_LEASE_SECONDS, DEFAULT_MAX_FAILURES, ID_PATTERN

MAX_LEASE_SECONDS = 366 * 86_400

Budget = Annotated[int, whole(1, MAX_BUDGET)]


class LinePoint(Body):
    """A WGS84 point in decimal degrees, north and east positive."""

    latitude: Latitude
    longitude: Longitude

    @model_validator(mode="before")
    @classmethod
    def _named(cls, given: Any) -> Any:
        if isinstance(given, list):  # Charts put the latitude first, GeoJSON the longitude.
            raise refusal('must say which is which: {"latitude": 27.5, "longitude": -115.2}')
        return given


class NewSession(Body):
    """Give `lower` and `upper`, or `line`."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"lower": 3, "upper": 18, "tolerance": 0.05, "budget": 120, "unit": "K"}]
        }
    )

    lower: Number | None = None
    """The low end of the range, in your own unit."""
    upper: Number | None = None
    """The high end of the range."""
    line: Annotated[list[LinePoint], Field(min_length=2, max_length=2)] | None = None
    """The start and end of a survey line. Positions are then metres along its geodesic."""
    tolerance: Number
    """How near the step the estimate must be. On a log scale it is relative: 0.05 is within a
    factor of 1.05."""
    budget: Budget
    """The most readings to take."""
    id: Annotated[str, Field(pattern=ID_PATTERN)] | None = None
    """Choose one to make the call safe to repeat."""
    name: Name = ""
    algorithm: Annotated[Algorithm, AnyCase] = "sha"
    scale: Annotated[Scale, AnyCase] = "linear"
    resolution: Number | None = None
    """The instrument can set only multiples of this."""
    unit: Unit = ""
    """Of positions. A label: nothing is converted."""
    y_unit: Unit = ""
    """Of readings."""
    sigma: Number | None = None
    """The standard deviation of one reading, for `sha`, which otherwise estimates it."""
    seed: Annotated[int, whole(0, MAX_SEED)] = 0
    """The same seed and readings give the same decisions."""
    gamma: Number | None = None
    """`sha` only: the paper's γ, 120 unless set. Larger favours `sh`."""
    pilot: Annotated[int, whole(2, MAX_BUDGET)] | None = None
    """`sha` only: the paper's L, readings taken at the ends. A twentieth of the budget unless
    set."""
    max_rounds: Annotated[int, whole(1, MAX_ROUNDS)] | None = None
    """`bayes` only: the most rounds, which caps how often the rig must move."""
    stop_confidence: Number | None = None
    """`bayes` only: stop early once the result's confidence reaches this."""
    lease_seconds: Annotated[float, between(0.01, MAX_LEASE_SECONDS)] = DEFAULT_LEASE_SECONDS
    """How long a rig may hold a query before its readings are offered to others."""
    max_failures: Annotated[int, whole(1, 10_000)] = DEFAULT_MAX_FAILURES
    """This many failed queries in a row pause the session."""

    def setup(self) -> Setup:
        """Raises `SettingsError`."""
        own = {"id", "name", "y_unit", "lease_seconds", "max_failures"}
        settings = self.model_dump(exclude=own | {"line"})
        line = self._line()
        if line:
            settings |= {"lower": 0, "upper": math.floor(line.length * 1000) / 1000, "unit": "m"}
        for end in ("lower", "upper"):
            if settings[end] is None:
                raise SettingsError(end, "is required, unless you give a survey line")
        return Setup(Settings(**settings), line=line, **self.model_dump(include=own))

    def _line(self) -> Line | None:
        if self.line is None:
            return None
        if self.lower is not None or self.upper is not None:
            raise SettingsError("line", "takes the place of lower and upper; leave those out")
        if self.scale != "linear":
            raise SettingsError("scale", "must be linear on a survey line")
        if self.unit not in ("", "m"):
            raise SettingsError("unit", "is m on a survey line; give the tolerance in metres")
        line = Line(*(Point(end.latitude, end.longitude) for end in self.line))
        if line.length < 0.01:
            raise SettingsError("line", "must have two different points")
        return line


class Extension(Body):
    """Give one of the two."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"by": 30}]})

    by: Budget | None = None
    """Readings to add."""
    budget: Budget | None = None
    """The new total. Unlike `by`, this is safe to send twice."""


class Remark(Body):
    reason: Reason = Field("", examples=["Refilling helium"])
    """Kept in the session's history."""
