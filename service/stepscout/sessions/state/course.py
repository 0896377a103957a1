"""Keep a session on the course that its readings decide.

One walk serves every cause. It goes down the tree of rounds, follows each stored round that the
readings still lead to, and asks the policy where they lead somewhere new. So a correction that
flips nothing changes nothing, and one that is undone finds its old rounds waiting.
"""

from stepscout.search.axis import Floats
from stepscout.search.policies.policy import Decision, Evidence, Finished, Round, Starved
from stepscout.sessions.state import leases, ledger, rounds
from stepscout.sessions.state.rounds import StoredRound
from stepscout.sessions.state.session import Work


def begin(work: Work) -> None:
    """Plan the first round of a session that has just been inserted."""
    work.log("created", f"Created with a budget of {work.session.budget} readings.")
    reconsider(work)


def advance(work: Work) -> None:
    """Move on from the current round, if it asks for no more readings."""
    if any(stop.room for stop in rounds.stops_of(work, work.session.round)):
        return
    tree = rounds.load(work, work.session.round)
    _Walk(work, tree).go_from(tree[work.session.round])


def reconsider(work: Work) -> None:
    """Check every decision again, after a change to the readings or the budget."""
    if work.session.status != "cancelled":
        _Walk(work, rounds.load(work)).go_from(None)


class _Walk:
    def __init__(self, work: Work, tree: dict[int, StoredRound]) -> None:
        self.work, self.session, self.tree = work, work.session, tree
        self.settings, self.policy = work.session.settings, work.session.policy
        self.readings = ledger.load(work)
        # Where a turn was planned more than once, the latest plan stands.
        self.children = {(each.parent, each.verdict): each for each in tree.values()}

    def go_from(self, here: StoredRound | None) -> None:
        while here is None or not here.room:
            values: tuple[Floats, ...] = ()
            verdict: str | None = "start"
            if here:
                values = self.readings.filling([stop.number for stop in here.stops])
                verdict = self._judge(here, values)
            if verdict is None:
                break
            child = self.children.get((here.number if here else 0, verdict))
            if child is None or not self._can_resume(child):
                decision = self._decide(here, values)
                if not isinstance(decision, Round):
                    return self._stop(here, decision)
                if child is None or child.started or child.plan != decision:
                    child = rounds.add(self.work, decision, here, verdict)
                    self.tree[child.number] = child
            here = child
        assert here is not None
        return self._open(here)

    def _judge(self, here: StoredRound, values: tuple[Floats, ...]) -> str | None:
        """Record what a full round decides, or reopen it if retractions leave that unknown."""
        if self.session.inherits(here.number):
            return here.decided
        verdict = self.policy.verdict(self.settings, here.plan, values)
        if verdict is None:
            for stop, left in zip(here.stops, values, strict=True):
                rounds.fill(self.work, stop, len(left) - stop.filled)
            self.work.log(
                "reopened",
                f"Round {here.depth} has too few readings left to decide, so it asks for the "
                "retracted ones again.",
            )
        elif verdict != here.decided:
            rounds.update(self.work, here.number, decided=verdict)
            if here.decided is not None:
                self.work.log(
                    "rewound",
                    f"Round {here.depth} now decides otherwise, so the search carries on from "
                    "there. Later readings stay on record.",
                )
        return verdict

    def _can_resume(self, stored: StoredRound) -> bool:
        """A round that no rig has seen costs nothing to plan again, from what is known now."""
        # Only a round that was never completed has all its successors still to pay for.
        after = self.policy.least_after(stored.plan) if stored.decided is None else 0
        return stored.started and stored.room + after <= self.session.budget - self.session.spent

    def _decide(self, last: StoredRound | None, values: tuple[Floats, ...]) -> Decision:
        evidence = Evidence(
            x=self.readings.x,
            y=self.readings.y,
            spent=self.session.spent,
            extended=self.session.extended,
            rounds=last.depth if last else 0,
            last=last.plan if last and not self.session.inherits(last.number) else None,
            last_readings=values,
            history=self.readings.history,
            skipped=rounds.skipped(self.work) if self.policy.is_flexible else (),
            loan=self.session.borrowed,
        )
        return self.policy.decide(self.settings, evidence)

    def _open(self, here: StoredRound) -> None:
        session = self.session
        session.round, session.short_by = here.number, 0
        session.estimate = self.policy.provisional(self.settings, here.plan)
        ahead = rounds.course_from(here.number, self.tree)
        to_come = sum(each.room for each in ahead) + ahead[-1].later
        session.planned = min(session.budget, session.spent + to_come)
        session.carry_on()
        leases.drop_outside(self.work, here.number)

    def _stop(self, last: StoredRound | None, decision: Finished | Starved) -> None:
        session = self.session
        session.round = last.number if last else 0
        leases.drop_outside(self.work, 0)
        if isinstance(decision, Finished):
            self._finish(decision.estimate)
            return
        is_news = decision.short_by != session.short_by
        session.short_by, session.planned = decision.short_by, session.budget + decision.short_by
        session.estimate = self.policy.provisional(self.settings, last.plan) if last else None
        session.carry_on()
        if is_news:
            self.work.log("paused", str(session.pause_reason))

    def _finish(self, estimate: float | None) -> None:
        session = self.session
        if session.status != "done":
            self.work.log("finished", f"The search ended after {session.spent} readings.")
        elif session.estimate != estimate:
            assert session.estimate is not None
            assert estimate is not None
            old, new = map(session.setup.place, (session.estimate, estimate))
            self.work.log("moved", f"The estimate moves from {old} to {new}.")
        session.end("done")
        session.estimate, session.planned = estimate, session.spent
