import io

import pytest

from stepscout_client.manual import run_by_hand


@pytest.fixture
def type_in(monkeypatch, capsys):
    def run(session, *lines):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in lines)))
        return run_by_hand(session), capsys.readouterr().err

    return run


def in_use(session):
    return [(each.x, each.y) for each in session.observations() if not each.retracted]


def test_it_shows_the_position_and_resumes_after_quitting(new, type_in):
    session = new(budget=9)
    result, shown = type_in(session, "0", "1e-3 @ 10.48", "q")
    assert "[2/9] Reading at 10.5 K: " in shown
    assert (result.status, in_use(session)) == ("running", [(3, 0), (10.48, 0.001)])
    assert "[3/9] Reading at 18 K: " in type_in(session)[1]


def test_undo_goes_back_reading_by_reading_across_rounds(new, type_in):
    session = new(budget=9)
    _, shown = type_in(session, "u", 0, 0, 1, 5, "u", "undo", 2)
    assert "Nothing typed" in shown
    assert "Took back 1." in shown
    assert in_use(session) == [(3, 0), (10.5, 0), (18, 2)]
    assert session.info().readings_used == 3


def test_the_last_reading_can_be_undone(new, type_in):
    session = new(budget=3, tolerance=4)
    result, _ = type_in(session, 0, 0, 11, "u", 1, "")
    assert (result.status, in_use(session)) == ("done", [(3, 0), (10.5, 0), (18, 1)])


def test_skip_moves_on_and_comes_back(new, type_in):
    session = new(budget=9)
    type_in(session, "s dewar is low", 0, 0, 0)
    positions = [x for x, _ in in_use(session)]
    assert positions[0] != 3
    assert sorted(positions) == [3, 10.5, 18]


def test_doubtful_typing_records_nothing(new, type_in):
    session = new()
    lines = ("1,5", "1 5", "abc", "nan", "9.9e37", "1 @", "1 @ 20 30")
    assert type_in(session, *lines)[1].count("Not recorded") == len(lines)
    assert in_use(session) == []


def test_a_position_outside_the_range_is_kept_and_remarked_on(new, type_in):
    session = new()
    shown = type_in(session, "0 @ 3.1", "0 @ 105")[1]
    assert (shown.count("outside the range"), "105 is outside" in shown) == (1, True)
    assert in_use(session) == [(3.1, 0), (105, 0)]


def test_on_a_survey_line_it_shows_and_takes_coordinates(client, type_in):
    line = [{"latitude": 27, "longitude": -115}, {"latitude": 28, "longitude": -115}]
    session = client.create(line=line, tolerance=5000, budget=60)
    assert "27.000000, -115.000000" in type_in(session, "-1520 @ 27.001, -115.002")[1]
    assert [(each.y, each.longitude) for each in session.observations()] == [(-1520, -115.002)]
