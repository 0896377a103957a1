"""Instruments that have stuck, and floors that only look as if they had."""

import math
import random

import pytest

from stepscout_client.instruments.nmea import Listener
from tests.client.nmea.sentences import dbt, gga, rmc, sentence
from tests.client.nmea.test_listener import heard

NOISE = random.Random(1)
NOISY = [round(NOISE.gauss(3000, 21), 1) for _ in range(60)]


def log(depths, place=lambda n: n, fix=gga):
    """A sounding each 9 m."""
    return [each for n, y in enumerate(depths) for each in (fix(n, place(n) / 200), dbt(y))]


def test_an_old_fix_said_again_is_no_fix():
    lines = log(NOISY)
    lines[42:100:2] = [lines[40]] * 29
    found, dropped = heard(*lines)
    assert [y for _, y in found] == NOISY[:21] + NOISY[50:]
    assert dropped == {"OLD_FIX": 29, "STALE": 29}


def test_a_fix_that_is_merely_sent_twice_costs_no_sounding():
    lines = gga(0, 0), dbt(1), gga(0, 0), dbt(2), gga(1, 1), dbt(3)
    assert heard(*lines)[0] == [(0, 1), (0.5, 2), (1, 3)]


def test_a_receiver_that_has_stuck_does_not_spoil_another():
    lines = [each for n in range(3) for each in (gga(0, 0), rmc(n, n), gga(0, 0), dbt(n + 1))]
    assert heard(*lines)[0] == [(0, 1), (1, 2), (2, 3)]


def untimed(_, minutes_east):
    return sentence(f"IIGLL,1700.0000,S,179{minutes_east:07.4f},E")


@pytest.mark.parametrize("fix", [gga, untimed])
def test_a_scarp_is_not_placed_at_a_fix_that_has_stuck(fix):
    depths = [round(y - 300 * (n >= 40), 1) for n, y in enumerate(NOISY)]
    found, dropped = heard(*log(depths, lambda n: 30 if 30 < n < 50 else n, fix))
    assert ([y for _, y in found], dropped) == (depths[:40] + depths[50:], {"STUCK_FIX": 10})


@pytest.mark.parametrize("digits", [0, 1])
def test_a_depth_that_has_stuck_is_dropped_from_its_first_repeat(digits):
    noisy = [round(y, digits) for y in NOISY]
    found, dropped = heard(*log(noisy[:30] + [3003] * 20 + noisy[30:]))
    assert [y for _, y in found] == [*noisy[:30], 3003, *noisy[30:]]
    assert dropped == {"STUCK_DEPTH": 19}


def test_the_helm_is_told_which_has_stuck():
    listener = Listener()
    for line in log(NOISY + [3003] * 9):
        listener.hear(line)
    assert listener.trouble == "the sounder has stuck"
    listener.hear(gga(68, 68 / 200))
    assert listener.trouble == "the GPS has stuck"


@pytest.mark.parametrize(
    "depths",
    [
        [round(NOISE.gauss(50.5, 0.4)) for _ in range(60)] + [50] * 60,
        ([3000] * 5 + [2700] * 5) * 8 + [3000] * 40,
        [round(2850 + 150 * math.tanh(n / 5), 1) for n in range(-30, 90)],
        [*NOISY[:30], NOISY[29], *NOISY[30:], NOISY[-1]],
    ],
    ids=["coarse and flat", "no noise, to and fro", "no noise, a wide scarp", "equal by chance"],
)
def test_equal_depths_that_the_floor_explains_are_kept(depths):
    found, dropped = heard(*log(depths))
    assert ([y for _, y in found], dropped) == (depths, {})


@pytest.mark.parametrize("then", [NOISY, [3003] * 60])
def test_a_ship_at_rest_is_heard_without_waiting_for_it_to_move(then):
    listener = Listener()
    for line in log(NOISY + then, lambda n: min(n, 60)):
        listener.hear(line)
    assert (listener.soundings, listener.dropped) == (119, {})
