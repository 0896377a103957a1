"""Any order of calls, by rigs and people, leaves a session where the model says.

For a long run with fresh seeds: STEPSCOUT_TEST_EXAMPLES=2000 pytest THIS_FILE --timeout=0
"""

import os
import random
import sys
from contextlib import nullcontext
from dataclasses import asdict

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from stepscout.search.policies import POLICIES
from stepscout.search.settings import Settings
from stepscout.sessions import rigs
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.errors import ConflictError, InvalidError
from stepscout.sessions.state.setup import Setup
from stepscout.sessions.steering import amend, control, earlier
from stepscout.sessions.views import history, observations, overview, results
from tests.reliability.model import Model
from tests.reliability.referee import Referee

LONG_RUN = int(os.environ.get("STEPSCOUT_TEST_EXAMPLES", 0))
LOWER, UPPER, LEASE = -4, 12, 60

OPTIONS = {
    "sh": {"tolerance": st.sampled_from([1, 2, 0.7])},
    "shb": {"tolerance": st.sampled_from([5.5, 4.5])},
    "sha": {
        "tolerance": st.sampled_from([5.5, 3.5]),
        "sigma": st.sampled_from([None, 1]),
        "gamma": st.sampled_from([None, 1]),
        "pilot": st.sampled_from([None, 6]),
    },
    "bayes": {
        "tolerance": st.just(1),
        "max_rounds": st.sampled_from([3, None, 1]),
        "stop_confidence": st.sampled_from([None, 0.6]),
    },
}

workers = st.sampled_from("abc")
batches = st.sampled_from([1, 2, 5])
values = st.integers(-9, 9).map(float)  # Small and whole, so that means often tie.
picks = st.integers(0, 40)  # Counted back from the newest.
seeds = st.integers(0, 999)


def pick(items, index):
    return items[-1 - index % len(items)]


def conflict_if(condition, code):
    check = lambda error: error.code == code  # noqa: E731
    return pytest.raises(ConflictError, check=check) if condition else nullcontext()


class Machine(RuleBasedStateMachine):
    def __init__(self, db, algorithm):
        super().__init__()
        self.db, self.algorithm, self.id = db, algorithm, None

    @initialize(
        data=st.data(),
        spare=st.sampled_from([9, 0, 2, 15, 21]),
        step=st.integers(LOWER, UPPER - 1),
        head_start=st.sampled_from([4, 0, 7, 12]),
    )
    def create(self, data, spare, step, head_start):
        options = data.draw(st.fixed_dictionaries(OPTIONS[self.algorithm]))
        options |= {"lower": LOWER, "upper": UPPER, "algorithm": self.algorithm}
        least = POLICIES[self.algorithm].minimum_budget(Settings(budget=1, **options))
        self.begin(Settings(budget=least + spare, **options), step)
        self.work("a", batch=2, queries=head_start, seed=step)

    def begin(self, asked, step):
        self.step, self.imports = step, set()
        self.model = Model(asked.budget, LEASE, max_failures=2)
        self.referee = Referee(self.model, asked)
        self.caller = Caller(self.db, clock=lambda: self.model.now)
        setup = Setup(**asdict(asked), lease_seconds=LEASE, max_failures=2)
        self.id = self.call(control.create, setup)[0].id
        self.follow()

    def call(self, operation, *arguments, **options):
        return operation(self.caller, *filter(None, [self.id]), *arguments, **options)

    def follow(self):
        self.info = self.call(overview.read)
        self.referee.follow(self.info, self.call(history.rounds_page, 1000).items)

    def untold(self):
        return [query for query in self.model.queries if not query.told]

    def answered(self):
        return [query for query in self.model.queries if query.told]

    def decided(self):
        stops = (stop for each in self.model.path if not each.room for stop in each.stops)
        return [reading for stop in stops for reading in stop.taken]

    # Rigs

    @rule(worker=workers, batch=batches)
    def ask(self, worker, batch):
        self.check_offer(self.call(rigs.ask, worker, batch), self.model.ask(worker, batch))

    def check_offer(self, reply, query):
        model = self.model
        if query is None:
            status = model.status if model.ended else "wait"
            assert (reply.status, reply.paused, reply.query_id) == (status, model.paused, None)
            assert (reply.retry_after is None) == model.ended
            return
        if query.id is None:
            assert reply.query_id not in {each.id for each in model.queries}
            query.id = reply.query_id
        expected = ("measure", query.id, query.stop.x, query.readings)
        assert (reply.status, reply.query_id, reply.x, reply.readings) == expected

    @precondition(lambda self: self.untold())
    @rule(
        index=picks,
        y=st.lists(values, min_size=1, max_size=5),
        drift=st.sampled_from([0, 0.25]),
        ask_next=st.booleans(),
    )
    def tell(self, index, y, drift, ask_next):
        """In part or in full, on time or however late."""
        query = pick(self.untold(), index)
        self.send(query, y[: query.readings], drift, ask_next)

    def send(self, query, y, drift=0, ask_next=False):
        x, (least, most) = query.stop.x + drift, self.model.places(query)
        reply = self.call(rigs.tell, query.id, y, x=x if drift else None, ask_next=ask_next)
        placed = len(y) - reply.extra
        assert min(least, len(y)) <= placed <= most
        self.model.tell(query, y, x, placed)
        assert not reply.duplicate
        assert reply.observation_ids == [reading.id for reading in query.told]
        self.check_next(query, reply, ask_next)

    def check_next(self, query, reply, ask_next):
        if not ask_next:
            assert reply.next is None
            return self.follow()
        self.follow()
        stops = query.stop.round.stops
        start = stops.index(query.stop) if query.stop.round is self.model.open else None
        return self.check_offer(reply.next, self.model.ask(query.worker, query.max_readings, start))

    @rule(worker=workers, batch=batches, queries=st.integers(1, 12), seed=seeds)
    def work(self, worker, batch, queries, seed):
        """A stretch of ordinary measuring, which takes the search deep enough to matter."""
        noise = random.Random(seed)
        for _ in range(queries):
            self.ask(worker, batch)
            query = self.model.leases.get(worker)
            if query is None or self.model.paused:
                break
            level = 4.0 * (query.stop.x > self.step)
            self.send(query, [level + noise.randint(-1, 1) for _ in range(query.readings)])

    @precondition(lambda self: self.answered())
    @rule(index=picks, ask_next=st.booleans())
    def duplicate(self, index, ask_next):
        query = pick(self.answered(), index)
        y, x = [(each.before or [each.y])[0] for each in query.told], query.told[0].x
        with conflict_if(True, "already_told"):
            self.call(rigs.tell, query.id, [*y[:-1], y[-1] + 1], x=x, ask_next=ask_next)
        reply = self.call(rigs.tell, query.id, y, x=x, ask_next=ask_next)
        assert reply.duplicate
        assert reply.observation_ids == [reading.id for reading in query.told]
        self.check_next(query, reply, ask_next)

    @precondition(lambda self: self.untold())
    @rule(index=picks)
    def tell_too_many(self, index):
        query = pick(self.untold(), index)
        with pytest.raises(InvalidError, match="asked for"):
            self.call(rigs.tell, query.id, [0.0] * (query.readings + 1))

    @rule(seconds=st.sampled_from([LEASE, LEASE / 2]))
    def expire(self, seconds):
        self.model.now += seconds

    @rule(order=st.permutations("abc"), batch=batches, seconds=st.sampled_from([LEASE, 0]))
    def crowd(self, order, batch, seconds):
        """Rigs that each take a query and go quiet, so that places are contested."""
        for worker in order:
            self.ask(worker, batch)
            self.expire(seconds)

    @precondition(lambda self: self.untold())
    @rule(index=picks)
    def renew(self, index):
        query = pick(self.untold(), index)
        with conflict_if(not self.model.renew(query), "lease_lost"):
            self.check_offer(self.call(rigs.renew, query.id), query)

    @precondition(lambda self: self.untold())
    @rule(index=picks, skip=st.booleans())
    def fail(self, index, skip):
        model, query = self.model, pick(self.untold(), index)
        repeated = query.failed
        reply = self.call(rigs.fail, query.id, "overload", skip=skip)
        model.fail(query, skip)
        self.follow()
        assert (reply.duplicate, reply.failures) == (repeated, model.failures)
        if skip and not repeated:
            stops = query.stop.round.stops
            start = stops.index(query.stop) + 1 if query.stop.round is model.open else None
            offered = model.ask(query.worker, query.max_readings, start)
            if offered:
                self.check_offer(self.call(rigs.ask, query.worker), offered)

    # People

    @precondition(lambda self: self.model.readings)
    @rule(index=picks, y=values)
    def correct(self, index, y):
        self.amend(pick(self.model.readings, index), y=y)

    @precondition(lambda self: any(each.before for each in self.model.readings))
    @rule(index=picks)
    def correct_back(self, index):
        reading = pick([each for each in self.model.readings if each.before], index)
        self.amend(reading, y=reading.before[0])

    @precondition(lambda self: self.decided())
    @rule(
        index=picks, y=st.sampled_from([40.0, -40.0]), queries=st.integers(0, 9), undo=st.booleans()
    )
    def blunder(self, index, y, queries, undo):
        """A change large enough to flip a decision. Rigs carry on, and it may be taken back."""
        reading = pick(self.decided(), index)
        right = reading.y
        self.amend(reading, y=y)
        self.work("b", batch=2, queries=queries, seed=index)
        if undo:
            self.amend(reading, y=right)

    @precondition(lambda self: self.model.readings)
    @rule(index=picks, remeasure=st.booleans())
    def retract(self, index, remeasure):
        self.amend(pick(self.model.readings, index), remeasure=remeasure)

    def amend(self, reading, **how):
        model, before = self.model, self.referee.decisions()
        if "y" in how:
            reply = self.call(amend.correct, reading.id, "mistyped", **how)
            model.correct(reading, **how)
        else:
            reply = self.call(amend.retract, reading.id, "loose contact", **how)
            model.retract(reading, **how)
        after = self.referee.decisions()
        self.follow()
        assert reply.session == self.info
        if not model.cancelled:
            flipped = any(turn and turn != before[each] for each, turn in after.items())
            assert reply.rewound == flipped, reply.message

    @rule(points=st.sampled_from([2, 17]))
    def import_earlier(self, points):
        x = [LOWER + (UPPER - LOWER) * index / (points - 1) for index in range(points)]
        own = points / 4096  # Readings that the session already holds would not be added again.
        y = [4.0 * (at > self.step) + index % 3 / 8 + own for index, at in enumerate(x)]
        assert self.call(earlier.add, x, y).duplicate == (points in self.imports)
        if points not in self.imports:
            self.imports.add(points)
            for pair in zip(x, y, strict=True):
                self.model.add(None, *pair, "imported")

    @rule(by=st.integers(1, 12))
    def extend(self, by):
        model, planned, starved = self.model, self.info.readings_planned, self.model.starved
        try:
            self.call(control.extend, by=by)
        except ConflictError:
            if not model.ended:
                last = model.course[-1].turn
                at_cap = len(model.course) == self.referee.settings.max_rounds
                assert (last.phases == 1 or by < 5) if last else at_cap
        else:
            model.budget += by
            self.follow()
            assert not model.ended, "took budget that it will not use"
            assert starved or self.info.readings_planned > planned

    @rule()
    def pause(self):
        with conflict_if(self.model.ended, "session_ended"):
            self.call(control.pause)
            self.model.hold = self.model.hold or "user"

    @rule()
    def resume(self):
        model = self.model
        code = "session_ended" if model.ended else "needs_budget"
        with conflict_if(model.ended or model.starved, code):
            self.call(control.resume)
            if model.hold:
                model.hold, model.failures = None, 0

    @precondition(lambda self: len(self.model.readings) % 7 == 6)  # Seldom: it ends the story.
    @rule()
    def cancel(self):
        with conflict_if(self.model.done, "session_ended"):
            self.call(control.cancel)
            self.model.cancelled = True

    @rule()
    def restart(self):
        """Sessions keep nothing in memory, so this is all that a restart takes from them."""
        self.db.close()

    # What always holds

    @invariant()
    def agrees_with_the_model(self):
        self.follow()
        model, info = self.model, self.info
        assert (info.status, info.paused) == (model.status, model.paused)
        assert (info.budget, info.readings_used) == (model.budget, model.spent)
        assert info.readings_used <= info.readings_planned <= info.budget + (info.extend_by or 0)
        assert {(each.worker, each.query_id, each.overdue) for each in info.pending} == {
            (worker, query.id, query.expires_at <= model.now)
            for worker, query in model.leases.items()
        }

    @invariant()
    def keeps_every_reading(self):
        assert [
            (o.id, o.query_id, o.x, o.y, o.kind, o.retracted, [old.old_y for old in o.history])
            for o in self.call(observations.page, 1000).items
        ] == [
            (r.id, r.query and r.query.id, r.x, r.y, r.kind, r.retracted, r.before)
            for r in self.model.readings
        ]

    def teardown(self):
        if self.id and sys.exception() is None:
            self.finish()

    def finish(self):
        """One rig can end the search from any state, on one extension of the size it names."""
        model, extensions = self.model, 0
        for _ in range(200):
            if model.ended:
                break
            if model.starved:
                assert not extensions, "the extension that it asked for was not enough"
                extensions += 1
                self.extend(self.info.extend_by)
            self.resume()
            self.expire(LEASE)
            self.work("a", batch=5, queries=12, seed=0)
        assert model.ended
        self.agrees_with_the_model()
        self.keeps_every_reading()
        result = self.call(results.result)
        kept = [reading.kind for reading in model.readings if not reading.retracted]
        assert (result.readings_used, result.readings_extra) == (model.spent, kept.count("extra"))
        assert result.readings_retracted == len(model.readings) - len(kept)
        if model.done and self.referee.paper:
            assert result.estimate == self.referee.estimate()


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_a_session_agrees_with_the_model(shared_db, algorithm):
    effort = settings(
        max_examples=LONG_RUN or (8 if shared_db.is_sqlite else 3),
        stateful_step_count=40,
        derandomize=not LONG_RUN,
        database=None,
        phases=tuple(Phase) if LONG_RUN else (Phase.generate,),  # Shrinking takes minutes.
    )
    run_state_machine_as_test(lambda: Machine(shared_db, algorithm), settings=effort)


def test_a_round_left_half_done_cannot_eat_an_extension(shared_db):
    """A story that takes too many steps for a short run to come upon."""
    machine = Machine(shared_db, "sh")
    machine.begin(Settings(lower=LOWER, upper=UPPER, tolerance=1, budget=18, algorithm="sh"), 9)
    machine.work("a", batch=2, queries=3, seed=0)
    machine.ask("a", batch=2)
    machine.blunder(index=5, y=40.0, queries=6, undo=True)
    assert machine.model.starved
    machine.finish()
