from dataclasses import replace

import numpy as np
import pytest

from stepscout.sessions.errors import ConflictError, InvalidError
from stepscout.sessions.state import ledger
from stepscout.sessions.state.setup import Setup
from stepscout.sessions.steering import amend, control, earlier
from stepscout.sessions.views import history, listing, observations
from stepscout.sessions.views.wanted import Wanted


def test_creating_again_is_safe_even_after_an_extension(caller):
    setup = Setup(lower=0, upper=1, tolerance=0.1, budget=60)
    assert control.create(caller, setup, "twice")[1]
    control.extend(caller, "twice", by=5)
    again, is_new = control.create(caller, setup, "twice")
    assert (again.budget, is_new) == (65, False)
    with pytest.raises(ConflictError, match="different tolerance"):
        control.create(caller, replace(setup, tolerance=0.2), "twice")


def test_a_paused_session_takes_readings_but_gives_no_queries(bench):
    s = bench()
    query = s.ask()
    s.do(control.pause, "helium")
    reply = s.tell(query, ask_next=True)
    assert (reply.extra, reply.next.status, reply.next.paused) == (0, "wait", "user")
    s.do(control.resume)
    assert s.finish().status == "done"
    kinds = [event.kind for event in s.do(history.events).items]
    assert kinds == ["created", "paused", "resumed", "finished"]


@pytest.mark.parametrize(("before", "counts"), [(0, [3, 3, 3]), (1, [1, 4, 4])])
def test_an_extension_is_spread_over_rounds_not_yet_begun(bench, before, counts):
    s = bench()
    s.measure(*[None] * before)
    s.do(control.extend, budget=27)
    assert s.do(control.extend, budget=27).readings_planned == 27
    s.finish()
    assert [r.stops[0].readings for r in s.do(history.rounds_page).items] == counts


@pytest.mark.parametrize("algorithm", ["sh", "shb", "sha"])
@pytest.mark.parametrize(("before", "by"), [(0, 5), (1, 5), (9, 7), (20, 40)])
def test_an_extension_that_is_accepted_is_spent(bench, algorithm, before, by):
    s = bench(algorithm=algorithm, budget=65)
    s.measure(*[None] * before)
    planned = s.info.readings_planned
    extended = s.do(control.extend, by=by).readings_planned
    assert max(planned, 60 + by) < s.finish(max_readings=20).readings_used <= extended


@pytest.mark.parametrize(
    ("settings", "before", "by", "cause"),
    [
        ({}, 7, 90, "last round has begun"),
        ({"algorithm": "shb", "budget": 65}, 61, 90, "last round has begun"),
        ({"algorithm": "sha", "budget": 13}, 11, 90, "last round has begun"),
        ({"algorithm": "bayes", "max_rounds": 1}, 1, 90, "last round has begun"),
        ({}, 1, 2, "so few"),
        ({}, 6, 2, "so few"),
    ],
)
def test_an_extension_that_cannot_be_spent_is_refused(bench, settings, before, by, cause):
    s = bench(**settings)
    s.measure(*[None] * before)
    unchanged = s.info
    with pytest.raises(ConflictError, match=cause):
        s.do(control.extend, by=by)
    assert s.info == unchanged


def test_an_undo_in_an_early_round_neither_plans_nor_accepts_more(bench):
    s = bench()
    s.finish()
    assert s.do(amend.retract, 1, "undo", remeasure=True).session.readings_planned == 9
    with pytest.raises(ConflictError, match="last round"):
        s.do(control.extend, by=9)


def test_extending_a_finished_search_resumes_bayes_and_is_refused_for_sh(bench):
    halving, bayes = bench(), bench(algorithm="bayes", budget=12)
    halving.finish(), bayes.finish()
    with pytest.raises(ConflictError, match="would not use"):
        halving.do(control.extend, by=9)
    assert halving.info.budget == 9
    assert bayes.do(control.extend, by=9).status == "running"
    assert bayes.finish().readings_used == 21


@pytest.mark.parametrize("operation", [control.pause, control.resume, control.cancel])
def test_a_finished_session_cannot_be_steered(bench, operation):
    s = bench()
    s.finish()
    with pytest.raises(ConflictError, match="is done"):
        s.do(operation)


def test_imports_are_free_repeatable_and_steer_bayes_from_its_first_round(bench):
    s = bench(algorithm="bayes", budget=12, tolerance=0.01)
    x = np.arange(17.0)
    y = (x > 11.3) + np.random.default_rng(0).normal(0, 0.02, 17)
    assert not s.do(earlier.add, x, y).duplicate
    assert s.do(earlier.add, x[::-1], y[::-1]).duplicate
    with pytest.raises(InvalidError):
        s.do(earlier.add, [1, 2], [0, 9.9e37])
    assert (s.result.readings_imported, s.result.readings_used) == (17, 0)
    assert 10 < s.result.low < 11.3 < s.result.high < 13
    assert any(11 < stop.x < 12 for stop in s.do(history.rounds_page).items[0].stops)


def test_an_import_counts_no_reading_twice(bench):
    s = bench()
    s.finish()
    own = [r.x for r in s.readings], [r.y for r in s.readings]
    assert s.do(earlier.add, *own).duplicate
    for rows in (2, 4, 5):  # A pass/fail log that grows, and begins as the session did.
        reply = s.do(earlier.add, [0, 5, 5, 13, 13][:rows], [0, 0, 0, 1, 1][:rows])
        assert s.result.readings_imported == rows
    assert (reply.duplicate, reply.already_present) == (False, 4)


def test_imports_that_are_sure_enough_end_the_search_unspent(bench):
    s = bench(algorithm="bayes", budget=12, stop_confidence=0.9)
    x = np.linspace(0, 16, 200)
    s.do(earlier.add, x, (x > 11.3) + np.random.default_rng(0).normal(0, 0.02, 200))
    assert (s.ask().status, s.result.readings_used) == ("done", 0)
    assert s.result.estimate == pytest.approx(11.3, abs=1)


def test_packed_readings_equal_their_rows(bench):
    s = bench(budget=9 * 100)
    s.do(earlier.add, np.linspace(0, 16, 300), np.arange(300))
    s.finish(max_readings=37)
    s.do(amend.correct, 5, "why", x=1.5, y=-1)
    s.do(amend.retract, 400, "why")
    with s.caller.view(s.id) as work:
        packed, rows = ledger.load(work), observations.between(work, 1, 1200)
    expected = [(r.x, r.y) for r in rows if not r.retracted]
    assert list(zip(packed.x, packed.y, strict=True)) == expected
    assert (len(expected), expected[4]) == (1199, (1.5, -1))


@pytest.mark.parametrize("newest_first", [False, True])
def test_pages_cover_every_reading_once(bench, newest_first):
    s = bench()
    s.finish()
    seen, cursor = [], ""
    while cursor is not None:
        page = s.do(observations.page, 4, cursor, newest_first=newest_first)
        seen, cursor = seen + [r.id for r in page.items], page.next_cursor
    assert seen == sorted(range(1, 10), reverse=newest_first)


def test_listing_searches_literally_and_pages(caller):
    settings = Setup(lower=0, upper=1, tolerance=0.1, budget=60)
    for name in ("Nb 100% a", "nb 100% b", "Nb 1000", "NB 100% c"):
        control.create(caller, settings, name=name)
    first = listing.page(caller, 2, None, Wanted(search="nb 100%"))
    rest = listing.page(caller, 2, first.next_cursor, Wanted(search="nb 100%"))
    assert [each.name[-1] for each in first.items + rest.items] == ["c", "b", "a"]
    assert rest.next_cursor is None
