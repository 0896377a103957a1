"""Positions that cannot be measured, and narrowing."""

import pytest

from stepscout.sessions import rigs
from stepscout.sessions.errors import ConflictError, InvalidError
from stepscout.sessions.steering import amend, control, narrowing
from stepscout.sessions.views import history
from tests.exports.support import exported, imported

BAYES = {"algorithm": "bayes", "tolerance": 0.25, "budget": 40, "stop_confidence": 0.95}


def avoiding(session, low, high, skip=True):
    """Finish a session, handing back every query between two positions. Returns their positions."""
    refused = []
    while (query := session.ask()).status == "measure":
        if low <= query.x <= high:
            refused.append(query.x)
            session.do(rigs.fail, query.query_id, "no echo", skip=skip)
        else:
            session.tell(query, [(query.x > 11.3) + 0.01 * (session.info.readings_used % 3)])
        assert len(refused) < 40
    return refused


@pytest.mark.parametrize("blocked", [(15, 16), (4, 7)])
def test_bayes_goes_on_without_a_skipped_position(bench, blocked):
    session = bench(**BAYES, max_failures=1)
    refused = avoiding(session, *blocked)
    assert 0 < len(refused) == len(set(refused))
    assert session.info.status == "done"
    assert session.result.estimate == pytest.approx(11.3, abs=0.25)
    assert session.info.readings_used == len(session.readings)


def test_a_position_that_keeps_failing_is_given_up_before_it_pauses_the_session(bench):
    session = bench(**BAYES)
    assert avoiding(session, 0, 0, skip=False) == [0, 0, 0]
    assert session.info.status == "done"


def test_a_step_where_nothing_can_be_measured_ends_the_search_and_says_so(bench, caller):
    session = bench(**BAYES)
    avoiding(session, 10, 13)
    result = session.result
    assert result.readings_used < 30
    assert 9.4 < result.low < 10.2 < 12.8 < result.high < 13.6
    assert "unmeasurable" in [each.code for each in result.warnings]
    document = exported(session.caller, session.id)
    assert '"version":3' in document
    assert history.rounds_page(caller, imported(caller, document)) == session.do(
        history.rounds_page
    )


def test_the_one_position_beside_a_skipped_one_is_still_tried(bench):
    session = bench(**BAYES, resolution=0.5)
    assert avoiding(session, 11.5, 11.5) == [11.5]
    assert {11, 12} <= {each.x for each in session.readings}


def test_a_search_that_can_measure_nowhere_says_so(bench):
    session = bench(**BAYES)
    avoiding(session, 0, 16)
    assert "More budget will not help" in session.result.warnings[-1].message


def test_one_way_is_not_sent_back_by_an_undo_or_on_by_a_narrowing(bench):
    session = bench(**BAYES | {"budget": 8}, one_way=True)
    session.measure(None)
    assert session.ask().x > 2
    session.do(narrowing.narrow, 0, 2)
    session.measure(None, None)
    reached = session.readings[-1].x
    session.do(amend.retract, 1, "mistyped", remeasure=True)
    assert reached < session.ask().x <= 2
    session.do(amend.retract, 3, "mistyped", remeasure=True)
    assert session.ask().x == reached


def test_a_skip_is_no_failure_for_any_algorithm(bench):
    session = bench(max_failures=2)
    for _ in range(4):
        reply = session.do(rigs.fail, session.ask().query_id, "later", skip=True)
    assert (reply.failures, reply.status) == (0, "running")
    assert session.finish().readings_used == 9


def test_a_late_reading_at_a_skipped_position_is_kept(bench):
    session = bench(**BAYES)
    query = session.ask()
    session.do(rigs.fail, query.query_id, "not now", skip=True)
    assert session.tell(query).extra == 1
    assert session.info.readings_used == 0


def test_a_narrowed_session_keeps_to_its_part_also_after_moving(bench, caller):
    session = bench(**BAYES, guess=2)
    session.measure(None)
    held = session.ask("slow")
    assert session.do(narrowing.narrow, 9, 14).narrowed == (9, 14)
    assert session.do(narrowing.narrow, upper=14).narrowed == (9, 14)
    assert session.tell(held).extra == 1
    session.id = imported(caller, exported(session.caller, session.id))
    result = session.finish()
    assert all(9 <= each.x <= 14 for each in session.readings[2:])
    assert result.estimate == pytest.approx(11.3, abs=0.25)
    assert [each.kind for each in session.do(history.events).items].count("narrowed") == 1


def test_the_whole_range_undoes_a_narrowing(bench):
    session = bench(**BAYES)
    session.do(narrowing.narrow, 0, 8)
    session.measure(None, None)
    assert session.do(narrowing.narrow, 0, 16).narrowed is None
    assert session.finish().estimate == pytest.approx(11.3, abs=0.25)


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ((None, None), "Give lower, upper or both"),
        ((-1, 8), "lower must lie in the range, 0 to 16"),
        ((9, 8), "upper must be greater than lower"),
        ((8, 8.4), "more than two tolerances"),
    ],
)
def test_a_narrowing_that_cannot_work_changes_nothing(bench, ends, words):
    session = bench(**BAYES)
    with pytest.raises(InvalidError, match=words):
        session.do(narrowing.narrow, *ends)
    assert session.info.narrowed is None


def test_the_papers_algorithms_and_cancelled_sessions_are_not_narrowed(bench):
    with pytest.raises(ConflictError, match="refine it with bayes"):
        bench().do(narrowing.narrow, 8, 16)
    cancelled = bench(**BAYES)
    cancelled.do(control.cancel)
    with pytest.raises(ConflictError, match="cancelled"):
        cancelled.do(narrowing.narrow, 8, 16)
