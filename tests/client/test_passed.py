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
