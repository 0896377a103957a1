"""Keep a session on the course that its readings decide.

One walk serves every cause. It goes down the tree of rounds, follows each stored round that the
readings still lead to, and asks the policy where they lead somewhere new. So a correction that
flips nothing changes nothing, and one that is undone finds its old rounds waiting.
"""

from stepscout.search.axis import Floats
from stepscout.search.policy import Decision, Evidence, Finished, Round
from stepscout.sessions import leases, ledger, rounds
from stepscout.sessions.rounds import StoredRound
from stepscout.sessions.session import Work


def advance(work: Work) -> None:
    """Move on from the current round, which has just been filled."""
    tree = rounds.load(work, work.session.round)
    _Walk(work, tree).go_from(tree[work.session.round])


def reconsider(work: Work) -> None:
    """Check every decision again, after a change to the readings or the budget."""
    session = work.session
    if session.status == "cancelled":
        return
    tree = rounds.load(work)
    before = rounds.path_to(session.round, tree)
    _Walk(work, tree).go_from(None)
    after = rounds.path_to(session.round, tree)
    for old, new in zip(before, after, strict=False):
        if old.verdict != new.verdict:
            work.log(
                "rewound",
                f"Round {old.step - 1} now decides otherwise, so the search carries on from "
                "there. Later readings stay on record.",
            )
            break


class _Walk:
    def __init__(self, work: Work, tree: dict[int, StoredRound]) -> None:
        self.work, self.session, self.tree = work, work.session, tree
        self.settings, self.policy = work.session.settings, work.session.policy
        self.readings = ledger.load(work)
        # Where a turn was planned more than once, the latest plan stands.
        self.children = {(each.parent, each.verdict): each for each in tree.values()}

    def go_from(self, here: StoredRound | None) -> None:
        while here is None or not here.room:
            values = self.readings.filling([stop.number for stop in here.stops]) if here else ()
            verdict = self.policy.verdict(self.settings, here.plan, values) if here else "start"
            if verdict is None:
                assert here is not None
                self._reopen_retracted(here, values)
                break
            child = self.children.get((here.number if here else 0, verdict))
            if child and child.started and child.room <= self.session.budget - self.session.spent:
                here = child
                continue
            decision = self._decide(here, values)
            if not isinstance(decision, Round):
                assert here is not None, "a budget is checked before the first round"
                self._arrive(here, decision)
                return
            if child is None or child.started or child.plan != decision:
                child = rounds.add(self.work, decision, here, verdict)
                self.tree[child.number] = child
            here = child
        self._arrive(here, here.plan)

    def _decide(self, last: StoredRound | None, values: tuple[Floats, ...]) -> Decision:
        evidence = Evidence(
            x=self.readings.x,
            y=self.readings.y,
            spent=self.session.spent,
            rounds=last.step if last else 0,
            last=last.plan if last else None,
            last_readings=values,
        )
        return self.policy.decide(self.settings, evidence)

    def _reopen_retracted(self, here: StoredRound, values: tuple[Floats, ...]) -> None:
        for stop, left in zip(here.stops, values, strict=True):
            rounds.fill(self.work, stop, len(left) - stop.filled)
        self.work.log(
            "reopened",
            f"Round {here.step} has too few readings left to decide, so it asks for the "
            "retracted ones again.",
        )

    def _arrive(self, here: StoredRound, decision: Decision) -> None:
        session = self.session
        session.round = here.number
        leases.drop_outside(self.work, here.number if here.room else 0)
        if isinstance(decision, Finished):
            if session.status != "done":
                self.work.log("finished", f"The search ended after {session.spent} readings.")
            session.end("done")
            session.estimate, session.planned = decision.estimate, session.spent
            return
        session.estimate = self.policy.provisional(self.settings, here.plan)
        if isinstance(decision, Round):
            session.short_by = 0
            session.planned = min(session.budget, session.spent + here.room + here.later)
            session.carry_on()
            return
        is_news = decision.short_by != session.short_by
        session.short_by, session.planned = decision.short_by, session.budget + decision.short_by
        session.carry_on()
        if is_news:
            self.work.log("paused", str(session.pause_reason))
