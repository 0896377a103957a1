import json
from dataclasses import asdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stepscout import SettingsError, plan
from stepscout.search.planner.simulation import simulate
from stepscout.search.policies import check_budget
from stepscout.search.settings import Settings
from stepscout.search.wording import duration, percent

RANGE = {"lower": 3, "upper": 18, "tolerance": 0.05}
FILM = RANGE | {"step": 40, "sigma": 20}


@pytest.mark.parametrize("wanted", [0.5, 0.95, 0.99])
def test_a_budget_reaches_the_rate_and_a_clearly_smaller_one_does_not(wanted):
    answer = plan(**FILM, success=wanted)
    for algorithm in ("sh", "shb", "sha"):
        forecast = answer.forecast(algorithm)
        assert forecast.success_low >= wanted

        def rate(budget, algorithm=algorithm):
            asked = Settings(**RANGE, budget=budget, algorithm=algorithm, sigma=20)
            return simulate(asked, 0.5, 20_000, seed=1).rate

        assert rate(forecast.budget).high >= wanted
        if forecast.budget > 200:
            assert rate(int(0.85 * forecast.budget)).low < wanted


def test_the_two_directions_agree():
    for forecast in plan(**FILM).forecasts:
        assert plan(**FILM, budget=forecast.budget).forecast(forecast.algorithm) == forecast


def test_sha_is_given_the_budget_before_its_rate_dips():
    # From 52 readings on, the pilot can choose shb, which does worse here.
    problem = {"lower": 0, "upper": 1, "tolerance": 0.1, "step": 2, "sigma": 1}
    assert plan(**problem, budget=60).forecast("sha").success < 0.92
    assert plan(**problem, success=0.9).forecast("sha").budget == 47


def test_only_the_ratio_of_noise_to_step_matters():
    assert plan(**FILM) == plan(**RANGE, step=-2e-9, sigma=1e-9)


def test_without_noise_halving_needs_one_reading_a_stop():
    answer = plan(**RANGE, step=1, sigma=0)
    assert [answer.forecast(name).budget for name in ("sh", "shb", "sha")] == [24, 155, 28]
    assert answer.forecast("sh").success == 1
    assert answer.regime_threshold == 0


def test_a_rate_out_of_reach_is_said_to_be():
    answer = plan(**RANGE, step=1, sigma=1000)
    assert answer.recommended is None
    for forecast in answer.forecasts:
        assert (forecast.budget, forecast.success) == (None, None)
        assert "No budget up to 1,000,000" in forecast.note


def test_a_budget_too_small_names_the_smallest_that_works():
    answer = plan(**FILM, budget=100)
    assert answer.forecast("shb").budget is None
    assert "155" in answer.forecast("shb").note
    assert plan(**FILM, budget=1).recommended is None


def test_time_adds_up_and_is_absent_without_timings():
    assert {each.seconds for each in plan(**FILM, budget=200).forecasts} == {None}
    timed = plan(**FILM, budget=200, reading_seconds=2, settle_seconds=30, speed=0.1)
    for each in timed.forecasts:
        assert each.seconds == pytest.approx(2 * each.readings + 30 * each.moves + 10 * each.travel)
    assert timed.forecast("sh").readings == 192


def test_the_recommendation_follows_what_is_dear():
    assert plan(**FILM).recommended == "bayes"
    assert plan(**FILM, reading_seconds=60, settle_seconds=1).recommended == "bayes"
    hurried = plan(**FILM, reading_seconds=0.1, settle_seconds=600).forecast("bayes")
    assert hurried.moves < plan(**FILM).forecast("bayes").moves / 2
    assert hurried.readings < hurried.budget


def test_a_wide_transition_costs_every_algorithm_and_voids_the_bounds():
    sharp, wide = (plan(3, 18, 0.05, step=1, sigma=0.2, budget=180, width=w) for w in (0, 1))
    for one, other in zip(sharp.forecasts, wide.forecasts, strict=True):
        assert other.success < one.success - 0.03
        assert {bound.status for bound in other.bounds} == {"not_applicable"}


@pytest.mark.parametrize(
    ("sigma", "timings", "stops", "seconds"),
    [
        (0.1, (900, 30, 2), 151, 5_702),
        (1, (300, 60, 5), 151, 13_000),
        (0.3, (5000, 0, 1), 151, 5_151),
    ],
)
def test_the_sweep_beside_it_is_the_quickest_that_does(sigma, timings, stops, seconds):
    given = dict(zip(("speed", "settle_seconds", "reading_seconds"), timings, strict=True))
    sweep = plan(0, 1, 1 / 300, step=2, sigma=sigma, **given | {"speed": 1 / timings[0]}).sweep
    assert (sweep.stops, sweep.seconds) == (stops, pytest.approx(seconds, rel=0.07))


def test_the_recommendation_for_a_budget():
    assert plan(**FILM, budget=80).recommended == "bayes"
    assert plan(**FILM, budget=5000).recommended == "sh"
    assert "poor chance" in plan(**RANGE, step=1, sigma=5, budget=80).reason


def test_each_figure_states_its_method():
    methods = {each.algorithm: each.method for each in plan(**FILM).forecasts}
    assert methods == {"sh": "simulated", "shb": "simulated", "sha": "simulated", "bayes": "fitted"}
    beyond = plan(**RANGE, step=1, sigma=20, budget=10_000).forecast("bayes")
    assert beyond.method == "extrapolated"
    assert "up to 8 times" in beyond.note
    generous = plan(**FILM, budget=100_000).forecast("bayes")
    assert generous.success < 1
    assert "far more than needed" in generous.note


@settings(max_examples=30)
@given(
    axis=st.sampled_from(
        [
            {"lower": 0, "upper": 1, "tolerance": 0.4999},
            {"lower": -1e37, "upper": 1e37, "tolerance": 1e35},
            {"lower": 1e-100, "upper": 1e37, "tolerance": 1e6, "scale": "log"},
            {"lower": 1e9, "upper": 1e9 + 1e-3, "tolerance": 2e-5},
            {"lower": 0, "upper": 2, "tolerance": 0.5, "resolution": 1},
            {"lower": 1, "upper": 50, "tolerance": 0.5, "resolution": 1, "scale": "log"},
        ]
    ),
    step=st.sampled_from([1e-100, 1, -3, 1e37]),
    sigma=st.sampled_from([0, 5e-324, 0.2, 2, 1e37]),
    goal=st.one_of(
        st.fixed_dictionaries({"budget": st.sampled_from([1, 4, 79, 80, 1_000_000])}),
        st.fixed_dictionaries({"success": st.sampled_from([1e-9, 0.9, 0.999])}),
    ),
    pilot=st.sampled_from([None, 2, 1_000_000]),
)
def test_extreme_questions_get_finite_answers_that_a_session_accepts(
    axis, step, sigma, goal, pilot
):
    answer = plan(**axis, **goal, step=step, sigma=sigma, pilot=pilot, speed=1e-100)
    json.dumps(asdict(answer), allow_nan=False)
    for each in answer.forecasts:
        if each.budget is None:
            assert each.note
            continue
        assert goal.get("success", 0) <= each.success_low <= each.success <= each.success_high <= 1
        assert 1 <= each.moves <= each.readings + 1e-6 <= each.budget + 2e-6
        own = {"pilot": pilot} if each.algorithm == "sha" else {}
        check_budget(
            Settings(**axis, **own, algorithm=each.algorithm, budget=each.budget, sigma=sigma)
        )


@pytest.mark.parametrize(
    ("wrong", "field"),
    [
        ({"step": 0}, "step"),
        ({"step": float("nan")}, "step"),
        ({"sigma": -1}, "sigma"),
        ({"sigma": None}, "sigma"),
        ({"success": 95}, "success"),
        ({"success": 1}, "success"),
        ({"success": 0}, "success"),
        ({"success": 0.9, "budget": 100}, "success"),
        ({"budget": 0}, "budget"),
        ({"budget": 10.5}, "budget"),
        ({"tolerance": 10}, "tolerance"),
        ({"pilot": 3}, "pilot"),
        ({"reading_seconds": -1}, "reading_seconds"),
        ({"settle_seconds": "long"}, "settle_seconds"),
        ({"speed": 0}, "speed"),
    ],
)
def test_bad_input_names_its_field(wrong, field):
    with pytest.raises(SettingsError) as refusal:
        plan(**FILM | wrong)
    assert refusal.value.field == field


def test_figures_in_words():
    assert [percent(rate) for rate in (0.95, 0.99996, 1)] == ["95%", "99.9%", "100%"]
    assert [duration(time) for time in (90, 600, 9000)] == ["90 s", "10 min", "2.5 h"]
