"""Readings taken on the way go through the spool."""

import math

import httpx
import pytest

from stepscout_client import Reading
from stepscout_client.rig import Rig


def passed(session):
    return [each.x for each in session.observations() if each.kind == "passed"]


def test_measure_hands_them_over_with_its_reading(new):
    session, unusable = new(), [Reading(math.nan, 1), Reading(1)]
    result = session.run(lambda x: Reading(x > 9, passed=[Reading(x > 9, x - 0.1), *unusable]))
    assert (result.readings_used, result.raw["readings_passed"]) == (18, 18)


def test_they_outlive_a_rig_that_stops_half_way(new):
    session = new()
    with pytest.raises(KeyboardInterrupt), Rig(session) as rig:  # noqa: PT012
        first = rig.next()
        rig.record_passed(Reading(0, 4), Reading(0, 5))
        raise KeyboardInterrupt
    assert passed(session) == []
    with Rig(session) as rig:
        assert rig.next().query_id == first.query_id
    assert passed(session) == [4, 5]


def test_a_failed_query_keeps_them(new):
    session = new()
    with Rig(session) as rig:
        rig.next()
        rig.take(lambda x: Reading(math.nan, passed=[Reading(0, 4)]))
        rig.next()
    assert passed(session) == [4]


def test_none_is_lost_or_doubled_when_replies_are(new, far_client, link):
    session, way = far_client.session(new().id), [3 + n / 1000 for n in range(4500)]

    def lose_the_reply(request, send):
        send()
        raise httpx.ReadError("cut")

    with Rig(session) as rig:
        rig.next()
        link.fault = lose_the_reply
        for start in range(0, 4400, 200):
            rig.record_passed(*(Reading(0, x) for x in way[start : start + 200]))
            assert rig.next().status == "measure"
        rig.record(Reading(0, 3))
        assert rig.next().status == "wait"
        rig.record_passed(*(Reading(0, x) for x in way[4400:]))
        link.fault = None
        assert rig.next().status == "measure"
        assert rig.told == [4401]
    assert passed(session) == way


def test_with_no_query_they_outlive_a_kill_and_a_lost_reply(new, far_client, link):
    session = far_client.session(new().id)
    session.pause()

    def lose_the_reply(request, send):
        send()
        raise httpx.ReadError("cut")

    with Rig(session) as rig:
        rig.record_passed(Reading(0, 4))
        link.fault = lose_the_reply
        assert rig.next().status == "wait"
        rig.record_passed(Reading(0, 5))
    link.fault = None
    with Rig(session) as rig:
        rig.record_passed(Reading(0, 6))
        assert rig.next().paused == "user"
        rig.record_passed(Reading(0, 6))
        session.resume()
        assert rig.next().status == "measure"
    assert passed(session) == [4, 5, 6, 6]


def test_true_repeats_are_kept_from_one_tell_to_the_next(new):
    session = new()
    with Rig(session) as rig:
        for _ in range(2):
            rig.next()
            for _ in range(2):
                rig.record_passed(Reading(0, 4), Reading(0, 4))
                rig.send_passed()
            rig.record(Reading(0, passed=[Reading(0, 4)]))
        rig.next()
    assert passed(session) == [4] * 10


def test_their_remarks_are_in_the_history_and_what_is_left_out_is_said(new, client, caplog):
    session = new()
    with Rig(session) as rig:
        rig.next()
        rig.record(Reading(0, passed=[Reading(0, x=3.5, note="door", extra={"p": 1}), Reading(1)]))
        rig.next()
    events = client.request("GET", f"/v1/sessions/{session.id}/events")["items"]
    assert 'Reading 1: door {"p": 1}' in [each["message"] for each in events]
    assert "1 reading(s) on the way had no value or no position" in caplog.text


@pytest.mark.parametrize(
    ("odd", "stored"), [([0.5] * 20_000, {"p": 1}), (2**70, {})], ids=["large", "unstorable"]
)
def test_no_reading_is_lost_for_its_remarks(new, spool, caplog, odd, stored):
    session, extra = new(), {"p": 1, "odd": odd}
    with Rig(session) as rig:
        rig.next()
        rig.record(Reading(7, extra=extra, passed=[Reading(0, 4, extra=extra)]))
        assert rig.next().status == "measure"
    assert [(each.y, each.extra) for each in session.observations()] == [(0, {}), (7, stored)]
    [kept] = spool.glob("*/refused/*")
    assert str(odd) in kept.read_text()
    assert str(kept) in caplog.text
