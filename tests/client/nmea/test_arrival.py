import pytest

from stepscout_client import Query, SessionInfo
from stepscout_client.instruments.nmea.arrival import Arrival

LINE = {"lower": 0, "upper": 20_000, "tolerance": 50, "readings_used": 0}


def answered(point, track, readings_used, algorithm="bayes"):
    """Where a ship on this track answers, if the same point is asked for each time."""
    arrival, found = Arrival(SessionInfo.parse(LINE | {"algorithm": algorithm})), []
    for along in track:
        query = Query.parse({"x": point, "readings_used": readings_used + len(found)})
        found += [along] * arrival.answers(query, along)
    return found


@pytest.mark.parametrize(
    ("track", "expected"),
    [
        ([40, 50, 60, 70], [50, 60]),
        ([0, 120, 130, 140], [0, 130]),
        ([19_000, 18_990, 18_980], [18_990, 18_980]),
        ([-400, -200, -20], [-20]),
    ],
)
def test_the_search_opens_where_the_ship_joins_the_line(track, expected, caplog):
    assert answered(0, track, 0) == expected
    assert ("Hold your course" in caplog.text) == (track[0] > 500)


def test_a_ship_that_does_not_turn_back_answers_ever_more_seldom():
    assert answered(7_000, range(8_000, 13_000, 100), 9) == [8_600, 9_800, 12_000]


def test_one_that_does_has_room_to_turn():
    assert answered(7_000, [8_000, 8_200, 8_400, 8_000, 7_500, 7_010], 9) == [7_010]


def test_the_papers_algorithms_wait_for_their_very_point():
    assert answered(0, range(40, 5_000, 100), 0, "sh") == []
