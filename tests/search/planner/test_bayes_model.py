from dataclasses import replace

import numpy as np
import pytest

from benchmarks.planner import fit
from benchmarks.planner.check import compare
from stepscout.search.planner.bayes_model import fitted, predict
from stepscout.search.settings import Settings

REFIT = "bayes has drifted from the planner's model: run python -m benchmarks planner-fit"


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("case", "runs"),
    [  # Middling rates, where a change in the policy shows soonest.
        ({"tolerance": 1e-3, "sigma": 0.4, "success": 0.5}, 36),
        ({"tolerance": 1e-5, "sigma": 0.05, "success": 0.7}, 20),
        ({"tolerance": 0.01, "sigma": 2, "success": 0.6}, 20),
    ],
)
def test_the_policy_has_not_drifted_from_the_model(case, runs):
    found = compare(case, runs)
    assert found.agrees, REFIT
    assert found.moves == pytest.approx(found.forecast.moves, rel=0.25), REFIT
    assert found.travel == pytest.approx(found.forecast.travel, rel=0.4), REFIT
    assert not found._replace(hits=runs // 10).agrees, "the check must be able to fail"


def test_the_timed_policy_has_not_drifted_from_its_model():
    rig = {"speed": 1 / 300, "settle_seconds": 20, "reading_seconds": 2}
    found = compare({"tolerance": 0.005, "sigma": 0.1} | rig, 10)
    assert found.agrees, f"{REFIT[:-3]}rigs"
    assert found.moves == pytest.approx(found.forecast.moves, rel=0.3)
    assert found.travel == pytest.approx(found.forecast.travel, rel=0.5)


def test_more_readings_never_lower_the_rate_and_never_promise_certainty():
    settings = Settings(lower=0, upper=1, tolerance=0.01, budget=1, algorithm="bayes")
    for noise in (0, 1, 30):
        budgets = np.geomspace(10, 1e6, 60).astype(int)
        lows = [predict(replace(settings, budget=each), noise).rate.low for each in budgets]
        assert lows == sorted(lows)
        assert 0.95 < lows[-1] < fitted().funded_hits / fitted().funded_runs


def test_the_fit_recovers_a_known_curve():
    truth, rng = replace(fitted(), median=[4, 2, 0, 2, 15, 8]), np.random.default_rng(0)
    runs = np.ones(6000, fit.RECORD)
    eta, noise = runs["eta"], runs["noise"]
    eta[:], noise[:] = 10 ** rng.uniform([-8, -1.5], [-1, 1], (len(runs), 2)).T
    runs["budget"] = truth.median_budget(eta, noise) * rng.lognormal(0.2, 0.5, len(runs))
    rates = truth.success(eta, noise, runs["budget"])
    runs["hit"] = rng.random(len(runs)) < rates
    assert abs(fit.fit(runs).success(eta, noise, runs["budget"]) - rates).mean() < 0.025
