"""Bodies that create and steer a session."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, model_validator

from stepscout.api.schemas.declared import schema_of
from stepscout.api.schemas.fields import (
    Body,
    Latitude,
    Longitude,
    Name,
    Number,
    Reason,
    refusal,
    whole,
)
from stepscout.search.settings import MAX_BUDGET
from stepscout.sessions.limits import ID_PATTERN
from stepscout.sessions.state.setup import LABELS, Setup, from_given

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


LineEnds = Annotated[list[LinePoint], Field(min_length=2, max_length=2)]


class NewSession(schema_of(Setup, optional=("lower", "upper"))):  # type: ignore[misc]
    """Give `lower` and `upper`, or `line`."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"lower": 3, "upper": 18, "tolerance": 0.05, "budget": 120, "unit": "K"}]
        }
    )

    line: LineEnds | None = None
    """The start and end of a survey line. Positions are then metres along its geodesic."""
    id: Annotated[str, Field(pattern=ID_PATTERN)] | None = None
    """Choose one to make the call safe to repeat."""
    name: Name = ""

    def setup(self) -> Setup:
        """Raises `SettingsError`."""
        return from_given(self.model_dump(exclude={"id", "name"}))


class Relabelling(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Film 7", "tags": ["Nb"]}]})

    name: Name = ""

    def changes(self) -> dict[str, Any]:
        return {
            name: getattr(self, name)
            for name in type(self).model_fields
            if name in self.model_fields_set
        }


class Labels(schema_of(Setup, Relabelling, only=LABELS)):  # type: ignore[misc]
    """Whatever is left out stays as it is. An empty text, list or object clears its field."""


class Copy(Body):
    id: Annotated[str, Field(pattern=ID_PATTERN)] | None = None
    """The new session's. Choose one to make the call safe to repeat."""
    name: Name | None = None


class Refinement(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"by": 30}]})

    by: Budget | None = None
    """Readings to add. Unless this is set, the budget grows until a quarter of it is free."""


class Extension(Body):
    """Give one of the two."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"by": 30}]})

    by: Budget | None = None
    """Readings to add."""
    budget: Budget | None = None
    """The new total. Unlike `by`, this is safe to send twice."""


class Narrowing(Body):
    """An end that is left out stays as it is."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"lower": 8, "upper": 14}]})

    lower: Number | None = Field(None, examples=[8])
    upper: Number | None = Field(None, examples=[14])


class Remark(Body):
    reason: Reason = Field("", examples=["Refilling helium"])
    """Kept in the session's history."""
