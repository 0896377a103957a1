"""A session's row, and the transaction in which it is held."""

from dataclasses import dataclass, fields
from typing import Literal

from sqlalchemy import Connection

from stepscout.search.algorithms import POLICIES
from stepscout.search.axis import Scale
from stepscout.search.line import Line, Point
from stepscout.search.policy import Policy
from stepscout.search.settings import Algorithm, Settings
from stepscout.store import rows, tables

Status = Literal["running", "paused", "done", "cancelled"]
PauseCause = Literal["user", "failures", "budget"]


@dataclass(kw_only=True)
class Session:
    """One row of `tables.sessions`."""

    pk: int = 0
    id: str
    name: str
    created_at: float
    created_by: str

    algorithm: Algorithm
    lower: float
    upper: float
    tolerance: float
    initial_budget: int
    scale: Scale
    resolution: float | None
    unit: str
    y_unit: str
    sigma: float | None
    seed: int
    gamma: float | None
    pilot: int | None
    max_rounds: int | None
    stop_confidence: float | None
    lease_seconds: float
    max_failures: int
    start_latitude: float | None
    start_longitude: float | None
    end_latitude: float | None
    end_longitude: float | None

    updated_at: float
    status: Status = "running"
    hold: PauseCause | None = None
    """A pause that only `resume` lifts. One for want of budget is `short_by`."""
    hold_reason: str = ""
    short_by: int = 0
    failures: int = 0
    """In a row, since the last reading."""
    round: int = 0
    """The open round, or else the last one completed. 0 if imports alone ended the search."""
    estimate: float | None = None
    """The policy's own, if it keeps one."""
    budget: int
    spent: int = 0
    planned: int = 0

    round_count: int = 0
    stop_count: int = 0
    query_count: int = 0
    reading_count: int = 0
    amendment_count: int = 0
    event_count: int = 0

    @property
    def settings(self) -> Settings:
        return Settings(**{each.name: getattr(self, each.name) for each in fields(Settings)})

    @property
    def policy(self) -> Policy:
        return POLICIES[self.algorithm]

    @property
    def line(self) -> Line | None:
        if self.start_latitude is None or self.start_longitude is None:
            return None
        assert self.end_latitude is not None
        assert self.end_longitude is not None
        start = Point(self.start_latitude, self.start_longitude)
        return Line(start, Point(self.end_latitude, self.end_longitude))

    @property
    def ended(self) -> bool:
        return self.status in ("done", "cancelled")

    @property
    def paused(self) -> PauseCause | None:
        if self.status != "paused":
            return None
        return "budget" if self.short_by else self.hold

    @property
    def pause_reason(self) -> str | None:
        if self.paused == "budget":
            return (
                "Too little budget is left to finish the search after a correction. "
                f"Extend it by at least {self.short_by}."
            )
        return self.hold_reason if self.paused else None

    def carry_on(self) -> None:
        """Mark the search as unfinished: running, unless something keeps it paused."""
        self.status = "paused" if self.hold or self.short_by else "running"

    def end(self, status: Literal["done", "cancelled"]) -> None:
        """A hold stays, so that a retraction that reopens the search does not start the rigs."""
        self.status, self.short_by = status, 0


@dataclass(frozen=True)
class Work:
    """One transaction on one session: by whom, and when."""

    connection: Connection
    session: Session
    by: str
    now: float

    @property
    def stamp(self) -> dict[str, object]:
        """The columns that say whose a new row is, and who added it when."""
        return {"session": self.session.pk, "created_at": self.now, "created_by": self.by}

    def log(self, kind: str, message: str) -> None:
        """Add to the session's history."""
        self.session.event_count += 1
        self.session.updated_at = self.now
        event = {"number": self.session.event_count, "kind": kind, "message": message}
        rows.insert(self.connection, tables.events, [event | self.stamp])
