"""Stored rounds. They form a tree, of which the search follows one path."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import bindparam, select

from stepscout.search.policies.policy import Round, Stop
from stepscout.sessions.state.session import Work
from stepscout.store import rows, schema
from stepscout.store.schema import stops

SKIPPED = "skipped"
"""The role of a stop that was given up because it could not be measured."""

_SKIPPED = select(stops.c.x).where(stops.c.session == bindparam("of"), stops.c.role == SKIPPED)
_STOPS = (
    select(stops.c.number, stops.c.round, stops.c.x, stops.c.role, stops.c.wanted, stops.c.filled)
    .where(
        stops.c.session == bindparam("of"),
        stops.c.round.between(bindparam("first"), bindparam("last")),
    )
    .order_by(stops.c.round, stops.c.number)
)


@dataclass
class StoredStop:
    number: int
    round: int
    x: float
    role: str
    wanted: int
    filled: int

    @property
    def room(self) -> int:
        return self.wanted - self.filled


@dataclass(kw_only=True)
class StoredRound:
    """One row of `schema.rounds`, with its stops."""

    session: int
    number: int
    parent: int
    verdict: str
    depth: int
    started: bool
    decided: str | None
    low: float
    high: float
    later: int
    state: dict[str, Any]
    note: str
    created_at: float
    stops: list[StoredStop]

    @property
    def room(self) -> int:
        return sum(stop.room for stop in self.stops)

    @property
    def plan(self) -> Round:
        return Round(
            stops=tuple(Stop(stop.x, stop.wanted, stop.role) for stop in self.stops),
            low=self.low,
            high=self.high,
            later=self.later,
            state=self.state,
            note=self.note,
        )


def stops_of(work: Work, first: int, last: int | None = None) -> list[StoredStop]:
    """The stops of one round, or of a run of rounds, in the order to visit them."""
    span = {"of": work.session.pk, "first": first, "last": first if last is None else last}
    return [StoredStop(*row) for row in work.connection.execute(_STOPS, span)]


def load(work: Work, first: int = 1) -> dict[int, StoredRound]:
    """Rounds by number, from `first` on. A round's descendants all come after it."""
    session = work.session
    by_round = defaultdict(list)
    for stop in stops_of(work, first, session.round_count):
        by_round[stop.round].append(stop)
    found = rows.between(work.connection, schema.rounds, session.pk, first, session.round_count)
    return {row.number: StoredRound(**row._asdict(), stops=by_round[row.number]) for row in found}


def path_to(number: int, tree: dict[int, StoredRound]) -> list[StoredRound]:
    """A round and those that led to it, earliest first, as far back as `tree` goes."""
    path = []
    while number in tree:
        path.append(tree[number])
        number = tree[number].parent
    return path[::-1]


def course_from(number: int, tree: dict[int, StoredRound]) -> list[StoredRound]:
    """A round, and those begun after it that the search follows if no decision changes."""
    # Where a turn was planned more than once, the latest plan stands.
    children = {(each.parent, each.verdict): each for each in tree.values()}
    course = [tree[number]]
    while (child := children.get((course[-1].number, course[-1].decided or ""))) and child.started:
        course.append(child)
    return course


def add(work: Work, plan: Round, parent: StoredRound | None, verdict: str) -> StoredRound:
    session = work.session
    session.round_count += 1
    new = StoredRound(
        session=session.pk,
        number=session.round_count,
        parent=parent.number if parent else 0,
        verdict=verdict,
        depth=parent.depth + 1 if parent else 1,
        started=False,
        decided=None,
        low=plan.low,
        high=plan.high,
        later=plan.later,
        state=dict(plan.state),
        note=plan.note,
        created_at=work.now,
        stops=[
            StoredStop(number, session.round_count, stop.x, stop.role, stop.count, 0)
            for number, stop in enumerate(plan.stops, session.stop_count + 1)
        ],
    )
    session.stop_count += len(new.stops)
    row = asdict(new)
    stop_rows = [stop | {"session": session.pk} for stop in row.pop("stops")]
    rows.insert(work.connection, schema.rounds, [row])
    rows.insert(work.connection, stops, stop_rows)
    return new


def update(work: Work, number: int, **values: object) -> None:
    rows.update(work.connection, schema.rounds, work.session.pk, number, **values)


def fill(work: Work, stop: StoredStop, readings: int) -> None:
    """Spend budget on places of a stop. A negative number opens them again and refunds it."""
    stop.filled += readings
    work.session.spent += readings
    if work.campaign:
        work.campaign.spent += readings
    rows.update(work.connection, stops, work.session.pk, stop.number, filled=stop.filled)


def give_up(work: Work, stop: StoredStop, role: str = SKIPPED) -> None:
    """Ask for no more readings at a stop. Their budget is free for later rounds."""
    stop.wanted, stop.role = stop.filled, role
    rows.update(work.connection, stops, work.session.pk, stop.number, wanted=stop.wanted, role=role)


def skipped(work: Work) -> tuple[float, ...]:
    return tuple(work.connection.execute(_SKIPPED, {"of": work.session.pk}).scalars())
