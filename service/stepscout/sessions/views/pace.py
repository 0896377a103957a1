"""How fast a session's rigs work, and how long they have still to go."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import bindparam, select

from stepscout.search.assessment import Assessment
from stepscout.search.axis import Floats
from stepscout.search.planner.rig_model import seconds_to_finish
from stepscout.search.timing import Timings, implied
from stepscout.sessions.state.session import Session, Work
from stepscout.store.schema import queries, readings

_LATEST = 200
_RECENT = 20

_TOLD = (
    select(
        queries.c.worker, readings.c.x, queries.c.told, readings.c.created_at - queries.c.asked_at
    )
    .join(
        readings,
        (readings.c.session == bindparam("of")) & (readings.c.number == queries.c.first_reading),
    )
    .where(
        queries.c.session == bindparam("of"),
        queries.c.number.between(bindparam("first"), bindparam("last")),
        queries.c.first_reading <= bindparam("readings"),
    )
    .order_by(queries.c.first_reading)
)


@dataclass(frozen=True)
class Pace:
    """The latest queries that were told, each after another by the same rig."""

    readings: Floats
    travel: Floats
    seconds: Floats
    """From being asked to telling."""
    rigs: int
    here: float | None

    @property
    def timings(self) -> Timings | None:
        return implied(self.readings, self.travel, self.seconds)


def load(work: Work) -> Pace:
    session, stood, legs, x = work.session, dict[str, float](), [], None
    span = {"first": session.query_count - _LATEST, "last": session.query_count}
    found = work.connection.execute(
        _TOLD, {"of": session.pk, "readings": session.reading_count, **span}
    ).all()
    for worker, x, told, seconds in found:
        if worker in stood:
            distance = abs(x - stood[worker])
            # A position that is read back jitters, and that is no move.
            is_a_move = distance > session.setup.tolerance / 10 or session.setup.scale == "log"
            legs.append((told, distance * is_a_move, max(seconds, 0)))
        stood[worker] = x
    told, travel, seconds = np.array(legs, dtype=np.float64).reshape(-1, 3).T
    return Pace(told, travel, seconds, len({row.worker for row in found[-_RECENT:]}), x)


def seconds_left(
    session: Session, pace: Pace, measured: Timings | None, found: Assessment
) -> float | None:
    """Rig time, by the timings that were measured or else by those that were given."""
    if session.ended:
        return 0.0
    settings, left = session.settings, session.planned - session.spent
    timings = measured or settings.timings
    if settings.algorithm == "bayes" and not (settings.timings.are_moves_free or settings.one_way):
        here = settings.origin if pace.here is None else pace.here
        return seconds_to_finish(settings, timings, found, here, left)
    if not (timings.are_given and len(pace.readings)):
        return None
    told, travel = pace.readings[-_RECENT:], pace.travel[-_RECENT:]
    each = timings.seconds(told, np.sign(travel), travel).sum() / told.sum()
    return float(each * left / pace.rigs)
