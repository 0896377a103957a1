"""Replies to a rig."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from stepscout.sessions.documents.base import Document
from stepscout.sessions.state.session import PauseCause, Status


class NextReply(Document):
    """What a rig should do next."""

    status: Literal["measure", "wait", "done", "cancelled"]
    """`measure` at `x`, `wait` for `retry_after` seconds and ask again, or stop."""
    query_id: str | None = Field(None, examples=["q17-9f2c41d07be3"])
    """Send this back with the readings."""
    x: float | None = Field(None, examples=[12.7])
    """Where to measure."""
    readings: int = Field(0, examples=[1])
    """How many readings to take there."""
    retry_after: float | None = Field(None, examples=[None])
    """With `wait`, seconds until it is worth asking again."""
    message: str = Field(examples=["Take 1 reading at 12.7 K."])
    """The same, for a person."""
    place: str | None = Field(None, examples=["12.7 K"])
    """`x` for a person, with no more digits than matter."""
    unit: str = Field(examples=["K"])
    latitude: float | None = Field(None, examples=[None])
    """On a survey line, where `x` is."""
    longitude: float | None = Field(None, examples=[None])
    lease_seconds: float = Field(examples=[21600])
    """How long a query is reserved, from when it is given out or renewed."""
    expires_at: datetime | None = None
    """When these readings are offered to other rigs, unless the query is renewed."""
    readings_used: int = Field(examples=[16])
    readings_planned: int = Field(examples=[102])
    budget: int | None = Field(examples=[120])
    paused: PauseCause | None = Field(None, examples=[None])
    """With `wait`, what paused the session, if anything did."""


class TellReply(Document):
    """The readings are on disk."""

    accepted: bool
    """Always true: a refusal is an error."""
    duplicate: bool = Field(examples=[False])
    """These readings had been told already, and nothing changed."""
    observation_ids: list[int] = Field(examples=[[17]])
    """One for each reading of `y`, to correct or retract it by."""
    extra: int
    """How many found no place, being late or more than were asked for. They still count."""
    passed: int
    """How many readings on the way came with it. They are all on record, once each."""
    next: NextReply | None
    """With `ask_next`, what to do next."""


class FailReply(Document):
    """The query has been handed back."""

    duplicate: bool = Field(examples=[False])
    """It had been handed back already."""
    failures: int = Field(examples=[1])
    """Failures in a row in this session."""
    status: Status
    paused: PauseCause | None
    message: str
