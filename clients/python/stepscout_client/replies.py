"""The server's replies, typed.

Keys that a newer server adds are left in `raw`, which holds the whole document.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self


@dataclass(frozen=True, kw_only=True)
class Reply:
    raw: Mapping[str, Any] = field(repr=False, compare=False)

    @classmethod
    def parse(cls, document: Mapping[str, Any]) -> Self:
        values = {each.name: document.get(each.name) for each in fields(cls)}
        return cls(**{**values, **cls._nested(document), "raw": document})

    @classmethod
    def _nested(cls, document: Mapping[str, Any]) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, kw_only=True)
class SessionInfo(Reply):
    """A session's settings and progress."""

    id: str
    name: str
    status: str
    algorithm: str
    lower: float
    upper: float
    tolerance: float
    budget: int
    unit: str
    scale: str
    resolution: float | None
    readings_used: int
    readings_planned: int
    created_at: str


@dataclass(frozen=True, kw_only=True)
class Query(Reply):
    """What a rig should do next: `measure`, `wait`, or stop (`done`, `cancelled`)."""

    status: str
    query_id: Any
    x: float | None
    readings: int | None
    unit: str
    latitude: float | None
    longitude: float | None
    lease_seconds: float | None
    expires_at: str | None
    retry_after: float | None
    message: str | None
    paused: str | None
    readings_used: int
    readings_planned: int


@dataclass(frozen=True, kw_only=True)
class Receipt(Reply):
    """The server's word that the readings are stored."""

    accepted: int
    duplicate: bool
    extra: int
    observation_ids: tuple[int, ...]
    next: Query | None

    @classmethod
    def _nested(cls, document: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "observation_ids": tuple(document.get("observation_ids") or ()),
            "next": Query.parse(document["next"]) if document.get("next") else None,
        }


@dataclass(frozen=True, kw_only=True)
class Observation(Reply):
    """One stored reading."""

    id: int
    query_id: Any
    x: float
    y: float


@dataclass(frozen=True, kw_only=True)
class Advice(Reply):
    """A warning: a stable code, and plain words that say what to do next."""

    code: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Result(Reply):
    """Where the step is and how sure that is; provisional until `status` is `done`."""

    status: str
    estimate: float | None
    low: float | None
    high: float | None
    confidence: float | None
    unit: str
    readings_used: int
    warnings: tuple[Advice, ...]

    @classmethod
    def _nested(cls, document: Mapping[str, Any]) -> dict[str, Any]:
        return {"warnings": tuple(map(Advice.parse, document.get("warnings") or ()))}
