"""Which rig holds which query, and until when. Only the open round has leases."""

from dataclasses import dataclass

from sqlalchemy import bindparam, select

from stepscout.sessions.state.queries import query_id
from stepscout.sessions.state.rounds import StoredStop
from stepscout.sessions.state.session import Work
from stepscout.store import rows
from stepscout.store.schema import leases

_OF_SESSION = leases.c.session == bindparam("of")
_ALL = select(leases).where(_OF_SESSION)
_RELEASE = leases.delete().where(_OF_SESSION, leases.c.query == bindparam("query"))
_DROP_OUTSIDE = leases.delete().where(_OF_SESSION, leases.c.round != bindparam("round"))


@dataclass(frozen=True)
class Lease:
    """One row of `tables.leases`."""

    session: int
    worker: str
    query: int
    token: str
    round: int
    stop: int
    readings: int
    expires_at: float

    @property
    def query_id(self) -> str:
        return query_id(self.query, self.token)


class Leases:
    """The leases of one session at one moment."""

    def __init__(self, work: Work) -> None:
        self._work = work
        found = work.connection.execute(_ALL, {"of": work.session.pk})
        self._by_worker = {lease.worker: lease for lease in (Lease(*row) for row in found)}

    def held_by(self, worker: str) -> Lease | None:
        return self._by_worker.get(worker)

    def free(self, stop: StoredStop, worker: str) -> int:
        """How many of a stop's readings no other worker has an unexpired claim to."""
        if not stop.room:
            return 0
        claimed = sum(
            lease.readings
            for lease in self._by_worker.values()
            if lease.stop == stop.number
            and lease.worker != worker
            and lease.expires_at > self._work.now
        )
        work, free = self._work, max(0, stop.room - claimed)
        if work.campaign and work.campaign.left is not None:
            return min(
                free, work.campaign.unreserved(work.connection, work.now, work.session.pk, worker)
            )
        return free

    def grant(self, worker: str, query: int, token: str, stop: StoredStop, readings: int) -> Lease:
        """Give a worker a lease, in place of any that it holds."""
        work = self._work
        if old := self.held_by(worker):
            release(work, old.query)
        until = work.now + work.session.setup.lease_seconds
        new = Lease(work.session.pk, worker, query, token, stop.round, stop.number, readings, until)
        rows.insert(work.connection, leases, [vars(new)])
        self._by_worker[worker] = new
        return new


def release(work: Work, query: int) -> None:
    work.connection.execute(_RELEASE, {"of": work.session.pk, "query": query})


def drop_outside(work: Work, round_number: int) -> None:
    """End every lease that is not on this round; with 0, all of them."""
    work.connection.execute(_DROP_OUTSIDE, {"of": work.session.pk, "round": round_number})
