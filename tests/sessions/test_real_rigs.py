"""A session knows each rig's history, and how long its rigs take."""

from itertools import cycle

import numpy as np
import pytest

from stepscout.search import sentences
from stepscout.search.line import Line, Point
from stepscout.sessions.state import ledger
from stepscout.sessions.state.setup import Setup
from stepscout.sessions.steering import amend, earlier
from stepscout_client import SimulatedInstrument

TIMINGS = {"speed": 0.02, "settle_seconds": 30, "reading_seconds": 2}


def work(session, rig, worker="default", max_readings=1):
    """Answer one query, in the rig's own time. False once there are no more."""
    query, before = session.ask(worker, max_readings), rig.seconds
    if query.status != "measure":
        return False
    y = [rig(query.x) for _ in range(query.readings)]
    session.now += rig.seconds - before
    return session.tell(query, y).accepted


def test_a_session_shows_the_timings_that_its_queries_imply_and_the_time_left(bench):
    session = bench(tolerance=0.05, budget=240, lease_seconds=1e4)
    rig = SimulatedInstrument(11.3, sigma=0.1, start=0, **TIMINGS)
    assert (session.result.timings, session.result.seconds_left) == (None, None)
    for _ in range(60):
        work(session, rig, max_readings=3)
    result, so_far = session.result, rig.seconds
    assert vars(result.timings) == pytest.approx(TIMINGS, rel=0.01)
    assert sentences.pace(result.model_dump()).startswith(
        "The rig moves at 0.02 units/s, settles in 30 s and takes 2 s a reading. The search needs"
    )
    while work(session, rig, max_readings=3):
        pass
    assert 1 < result.seconds_left / (rig.seconds - so_far) < 2  # Its moves get shorter.
    assert session.result.seconds_left == 0


def test_a_timed_search_knows_about_how_long_it_will_take_from_the_start(bench):
    session = bench(algorithm="bayes", tolerance=0.05, budget=300, lease_seconds=1e4, **TIMINGS)
    rig, forecast = (
        SimulatedInstrument(8.3, sigma=0.1, start=0, **TIMINGS),
        session.result.seconds_left,
    )
    while work(session, rig, max_readings=10):
        pass
    assert 0.5 < forecast / rig.seconds < 2
    assert "never measured" in session.result.notes[-1]


def test_two_rigs_that_take_turns_each_find_the_branch(bench):
    session = bench(
        algorithm="bayes", tolerance=0.1, budget=80, approach="below", stop_confidence=0.95
    )
    crew = {
        name: SimulatedInstrument(11, sigma=0.03, hysteresis=1, seed=ord(name)) for name in "ab"
    }
    for name in cycle(crew):
        if not work(session, crew[name], name):
            break
    assert session.result.estimate == pytest.approx(11.5, abs=0.1)
    assert session.result.confidence >= 0.95


def test_the_history_has_every_rig_and_every_retracted_move_also_once_packed(bench):
    session = bench(budget=900)
    session.do(earlier.add, [1.0], [0.0])
    for name in "aba":
        session.tell(session.ask(name, 100))
    session.do(amend.retract, 5, "loose contact")
    with session.caller.view(session.id) as held:
        readings = ledger.load(held)
    history = readings.history
    assert np.unique(history.rig, return_counts=True)[1].tolist() in ([1, 100, 200], [1, 200, 100])
    assert history.rig[1] == history.rig[-1] != history.rig[150]
    assert history.number[~history.stands].tolist() == [5]
    assert history.x[history.stands].tolist() == readings.x.tolist()


def test_a_survey_line_is_taken_to_have_no_memory_unless_it_is_said_to():
    line = Line(Point(0, 0), Point(0, 0.01))
    assert Setup(0, 1113, 10, 60, line=line).approach == "any"
    assert Setup(0, 1113, 10, 60, line=line, algorithm="bayes", approach="both").approach == "both"
