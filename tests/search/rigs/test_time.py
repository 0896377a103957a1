"""With a rig's timings, bayes saves time, and a session's own times imply them."""

import numpy as np
import pytest

import stepscout
from stepscout.search.timing import Timings, implied
from stepscout_client import SimulatedInstrument

pytestmark = pytest.mark.filterwarnings("error")

SHIP = {"speed": 1 / 5000, "reading_seconds": 1}
CRYOSTAT = {"speed": 1 / 900, "settle_seconds": 30, "reading_seconds": 2}


def search(position, timings, sigma=0.1, budget=1000, start=0, **options):
    rig = SimulatedInstrument(position, 0, 2, sigma, seed=1, start=start, **timings)
    given = {"algorithm": "bayes", "approach": "any", "start": start, **timings, **options}
    result = stepscout.locate(rig, 0, 1, 1 / 300, budget, **given)
    assert abs(result.estimate - position) < 1 / 300
    return result, rig.seconds


@pytest.mark.parametrize(("start", "position"), [(0, 0.23), (1, 0.81)])
def test_a_ship_goes_little_further_than_the_step_and_says_what_it_never_saw(start, position):
    result, seconds = search(position, SHIP, start=start)
    assert seconds < 5000 * (abs(position - start) + 0.12)
    ((low, high),) = result.unmeasured
    assert (high if start == 0 else low) == 1 - start
    assert high - low > 0.65
    assert any("never measured" in note for note in result.notes)
    assert not result.warnings


def test_timings_make_it_stop_once_it_is_sure():
    result, seconds = search(0.6, CRYOSTAT)
    assert result.confidence >= 0.99
    assert result.readings_used < 100
    assert seconds < 1800


def test_dear_stops_are_few_and_get_the_repeats():
    dear = {"settle_seconds": 100, "reading_seconds": 1}
    result, _ = search(0.37, dear, sigma=1)
    assert np.count_nonzero(np.diff([x for x, _ in result.readings])) < 20 < result.readings_used


def test_a_guess_saves_the_stops_on_the_way():
    blind, guided = (
        sum(x < 0.7 for x, _ in search(0.8, SHIP, **given)[0].readings)
        for given in ({}, {"guess": 0.8, "guess_spread": 0.01})
    )
    assert guided < blind / 2


def test_a_small_budget_lengthens_the_strides():
    assert search(0.93, SHIP, budget=30)[0].confidence > 0.9


def test_a_rig_with_no_noise_is_searched_too():
    assert search(0.41, CRYOSTAT, sigma=0)[1] < 1500


def test_a_flat_response_is_searched_to_its_far_end():
    rig = SimulatedInstrument(2, sigma=0.1, seed=2)
    result = stepscout.locate(rig, 0, 1, 0.01, 40, algorithm="bayes", **CRYOSTAT)
    assert result.warnings[0].code == "no_step"
    assert not result.unmeasured


def test_timings_leave_the_papers_queries_alone():
    plain, timed = (
        stepscout.locate(SimulatedInstrument(0.3, sigma=0.3), 0, 1, 0.01, 90, **given)
        for given in ({}, CRYOSTAT | {"start": 1})
    )
    assert timed.readings == plain.readings


def legs(count=40):
    rng = np.random.default_rng(0)
    return rng.integers(1, 5, count) * 1.0, rng.random(count) * (rng.random(count) < 0.6), rng


def test_times_imply_the_timings_though_one_query_waited_overnight():
    readings, travel, rng = legs()
    seconds = 2 * readings + 30 * (travel > 0) + 900 * travel + rng.exponential(0.1, len(travel))
    seconds[7] += 50_000
    assert vars(implied(readings, travel, seconds)) == pytest.approx(CRYOSTAT, rel=0.06)


def test_a_part_that_does_not_show_is_left_out():
    readings, travel, rng = legs()
    found = implied(readings, travel, 5 * readings + rng.normal(0, 0.1, len(travel)))
    assert found == Timings(reading_seconds=pytest.approx(5, rel=0.02))


def test_too_few_or_instant_visits_imply_nothing():
    readings, travel, _ = legs()
    assert implied(readings[:3], travel[:3], np.ones(3)) is None
    assert implied(readings, travel, np.zeros(len(travel))) is None
