"""The edge follows the readings, however it bends. benchmarks/campaigns holds the figures."""

import math
import re

import numpy as np
import pytest

import stepscout
from stepscout.search.campaign.finding import find
from stepscout.search.history import History
from stepscout.search.settings import Settings
from stepscout_client import SimulatedInstrument

pytestmark = pytest.mark.filterwarnings("error")

TOLERANCE = 0.02
TEN = np.linspace(0, 1, 10).tolist()


def smooth(parameter):
    return 0.3 + 0.3 * parameter**2


def traced(edge, budget=150, rig=None, **options):
    film = SimulatedInstrument(0, **{"sigma": 0.1} | (rig or {}))

    def measure(parameter, x):
        film.position = edge(parameter)
        return film(x)

    given = {"approach": "any"} | ({} if "at" in options else {"across": (0, 1)}) | options
    return stepscout.trace(measure, 0, 1, TOLERANCE, budget, **given)


def misses(result, edge):
    return [p.parameter for p in result.edge if abs(p.estimate - edge(p.parameter)) > TOLERANCE]


def warnings(result):
    return {each.code: each.message for each in result.warnings}


def test_a_smooth_edge_costs_a_few_readings_a_value_and_little_travel():
    result = traced(smooth, rig={"sigma": 0.25})
    parameters = [parameter for parameter, _, _ in result.readings]
    assert not misses(result, smooth)
    assert np.mean([p.low <= smooth(p.parameter) <= p.high for p in result.edge]) > 0.85
    assert len(result.edge) >= 101
    assert result.readings_used < 7 * len(set(parameters))
    assert np.abs(np.diff(parameters)).sum() < 5
    assert not result.warnings


def test_a_jump_is_found_and_values_crowd_around_it():
    def edge(parameter):
        return smooth(parameter) + 0.2 * (parameter > 0.41)

    result = traced(edge)
    before, after = map(float, re.findall(r"0\.\d+", warnings(result)["jump"])[:2])
    assert 0.4 < before <= 0.41 < after < 0.42
    assert all(abs(each - 0.41) < 0.005 for each in misses(result, edge))
    assert sum(p.measured and abs(p.parameter - 0.41) < 0.04 for p in result.edge) >= 4


def test_a_cusp_is_not_rounded_off():
    def edge(parameter):
        return 0.85 - abs(parameter - 0.37)

    result = traced(edge)
    assert (set(warnings(result)), misses(result, edge)) == ({"cusp"}, [])


@pytest.mark.parametrize("sigma", [0.002, 0.25])
def test_an_odd_sample_overrules_its_neighbours(sigma):
    def edge(parameter):
        return smooth(parameter) + 0.3 * (parameter == TEN[6])

    result = traced(edge, at=TEN, rig={"sigma": sigma})
    assert not misses(result, edge)
    assert "at 0.666667" in warnings(result)["odd_sample"]


@pytest.mark.parametrize("edge", [lambda p: 0.8 - 1.3 * p * p, lambda p: 0.4 + (p > 0.78)])
def test_a_stretch_with_no_step_shows_as_one(edge):
    result = traced(edge, at=TEN)
    assert [p.no_step for p in result.edge] == [False] * 8 + [True] * 2
    assert all(p.high - p.low > 0.9 and p.confidence < 0.1 for p in result.edge if p.no_step)
    assert "from 0.888889 to 1" in warnings(result)["no_step"]


def test_a_sample_with_another_response_goes_by_its_own_readings():
    noise = np.random.default_rng(0)

    def measure(parameter, x):
        levels = (40, 10) if parameter == TEN[5] else (0, 1)
        return levels[x > smooth(parameter)] + noise.normal(0, 0.05)

    result = stepscout.trace(measure, 0, 1, TOLERANCE, 150, at=TEN, approach="any")
    assert not misses(result, smooth)


@pytest.mark.parametrize(
    "rig",
    [
        {"sigma": 0},
        {"sigma": 0.03, "width": 0.15},
        {"sigma": 0.03, "slope_before": 0.5, "slope_after": 0.5},
        {"outliers": 0.05},
        {"noise": "pass-fail", "before": 0.1, "after": 0.9},
    ],
    ids=str,
)
def test_other_responses_are_lent_too(rig):
    result = traced(smooth, 200, at=TEN, rig=rig)
    assert not misses(result, smooth)
    assert sum(parameter > 0.5 for parameter, _, _ in result.readings) < 5 * 13


@pytest.mark.parametrize(
    "timings", [{"speed": 0.002, "settle_seconds": 30}, {"settle_seconds": 30}]
)
def test_timings_do_not_cost_the_answer(timings):
    result = traced(lambda p: 0.9 - 0.5 * p * p, 60, at=TEN, reading_seconds=1, **timings)
    assert (misses(result, lambda p: 0.9 - 0.5 * p * p), result.warnings) == ([], ())


@pytest.mark.parametrize("options", [{"one_way": True}, {"steps": "auto"}], ids=str)
def test_a_search_that_lays_out_its_readings_lays_out_its_share(options):
    result = traced(lambda p: 0.9 - 0.1 * p, 150, at=TEN[:4], **options)
    assert misses(result, lambda p: 0.9 - 0.1 * p) == []


def test_a_search_that_has_not_got_to_the_step_does_not_say_that_there_is_none():
    def finding(upper):
        x, y = np.linspace(0, upper, 12), np.random.default_rng(0).normal(size=12)
        return find(Settings(0, 1, TOLERANCE, 50), x, y, None, History.of_one_rig(x), None)

    assert (finding(0.6), finding(1).no_step) == (None, True)


def test_close_samples_do_not_hand_a_guess_round_until_it_passes_for_known():
    def edge(parameter):
        return 0.4 + 0.1 * parameter**2

    result = traced(edge, 600, at=np.linspace(0, 1, 40), stop_confidence=0.97)
    errors = [p.estimate - edge(p.parameter) for p in result.edge]
    assert np.sqrt(np.mean(np.square(errors))) < TOLERANCE / 8
    assert np.mean([p.low <= edge(p.parameter) <= p.high for p in result.edge]) >= 0.9


def test_an_onset_is_not_shifted_by_a_lent_width():
    result = traced(smooth, 100, at=TEN[:5], rig={"sigma": 0.02, "width": 0.23}, level=0.1)
    assert sum(p.low <= smooth(p.parameter) - 0.115 <= p.high for p in result.edge) >= 4


def test_a_ripple_that_fits_an_even_grid_is_not_taken_for_flat():
    def edge(parameter):
        return 0.5 + 0.1 * math.sin(16 * math.pi * parameter)

    result = traced(edge, 90)
    wrong = misses(result, edge)
    assert sum(p.confidence > 0.9 and p.parameter in wrong for p in result.edge) <= 5


def test_a_rig_is_tested_for_memory_once():
    checked, vouched = (traced(smooth, at=TEN, approach=each) for each in (None, "any"))
    extra = checked.readings_used - vouched.readings_used
    assert (checked.notes, extra < 15) == ((), True)
    assert "did not allow a full test" in traced(smooth, 24, at=TEN, approach=None).notes[0]


def test_a_rig_with_a_memory_lends_no_certainty():
    result = traced(smooth, 70, at=[0, 0.5, 1], approach=None, rig={"hysteresis": 0.15})
    assert "rig_has_memory" in warnings(result)
    assert all(p.confidence < 0.9 for p in result.edge)


def test_a_budget_too_small_for_every_value_is_spread_over_the_span():
    result = traced(smooth, 60, at=np.linspace(0, 1, 200))
    assert (len(result.edge), result.readings_used) == (200, 60)
    assert len(misses(result, smooth)) < 10
    assert result.edge[-1].measured


def test_values_keep_to_the_resolutions_and_a_log_scale_is_followed():
    def edge(parameter):
        return 10 ** (1 + parameter / 2)

    options = {"scale": "log", "resolution": 0.1, "parameter_resolution": 0.25, "approach": "any"}
    result = stepscout.trace(
        lambda p, x: x > edge(p), 3, 1e3, 0.05, 150, across=(0.1, 2), **options
    )
    assert all(p % 0.25 == 0 and math.isclose(x, round(x, 1)) for p, x, _ in result.readings)
    assert all(abs(p.estimate / edge(p.parameter) - 1) < 0.05 for p in result.edge if p.measured)


def test_the_papers_algorithms_share_the_budget_evenly():
    result = traced(smooth, 90, at=[0, 0.5, 1], algorithm="sh")
    assert (misses(result, smooth), result.readings_used) == ([], 90)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "across or at"),
        ({"across": (0, 1), "at": [0]}, "across or at"),
        ({"across": (1, 0)}, "the lower first"),
        ({"across": (0, 1, 2)}, "two ends"),
        ({"across": 2}, "list of numbers"),
        ({"at": [0, math.nan]}, "finite"),
        ({"at": []}, "from 1 to"),
        ({"across": (0.1, 0.2), "parameter_resolution": 1}, "fewer than two values"),
        ({"at": TEN, "algorithm": "sh"}, "too small for 10 values"),
    ],
)
def test_a_mistake_is_refused_before_any_reading(options, cause):
    with pytest.raises(stepscout.SettingsError, match=cause):
        stepscout.trace(pytest.fail, 0, 1, TOLERANCE, 50, **options)


def test_an_interruption_keeps_the_readings():
    values = iter([0, 0, 1])
    with pytest.raises(stepscout.ReadingError) as caught:
        stepscout.trace(lambda p, x: next(values, math.nan), 0, 1, TOLERANCE, 50, at=[0.5])
    assert [(p, y) for p, _, y in caught.value.stepscout_readings] == [(0.5, 0), (0.5, 0), (0.5, 1)]


@pytest.mark.parametrize(("name", "budget"), [("tc_field_s806", 55), ("nis_gap_edge", 110)])
def test_recorded_maps(shared_data, name, budget):
    from benchmarks.campaigns import maps

    case = maps.Case(name, budget, is_listed=True, folder=shared_data)
    assert maps.score(case, np.random.default_rng(0))[0] >= 0.9
