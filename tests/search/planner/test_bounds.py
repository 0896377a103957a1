import itertools
import math

import pytest

from stepscout.search.planner.bounds import bounds, regime_threshold
from stepscout.search.planner.simulation import simulate
from stepscout.search.settings import Settings


def settings(algorithm, eta, budget, **options):
    return Settings(lower=0, upper=1, tolerance=eta, budget=budget, algorithm=algorithm, **options)


def test_the_regime_threshold():
    assert regime_threshold(1e-8, 4) == pytest.approx(16 * (1.59 * math.log(5e7) - math.log(4)))
    assert regime_threshold(0.1, 0.5) == pytest.approx(0.2932, abs=1e-4)
    assert regime_threshold(0.3, 4) == 0


@pytest.mark.parametrize(
    ("asked", "noise", "theorem", "failure"),
    [
        (settings("shb", 0.01, 10_000), 0.5, 1, math.exp(-40_000 / 600) * 50**13),
        (settings("sh", 0.01, 60), 4, 4, math.exp(-(60 + 32 * math.log(2)) / (16 * math.log(50)))),
        (settings("sh", 0.01, 90), 4, 2, math.exp(-90 / 32 + math.log(49 / 2) / 2) / 8),
        (settings("sh", 0.01, 360), 0.5, 3, 12 * math.exp(-1440 / (36 * math.log2(50)))),
        (
            settings("sha", 0.01, 40_000, pilot=20_000, gamma=300),
            0.5,
            5,
            5 * math.exp(-160_000 / 4 / 600) * 50**13,
        ),
    ],
)
def test_each_theorem_has_the_papers_value(asked, noise, theorem, failure):
    (bound,) = (each for each in bounds(asked, noise) if each.theorem == theorem)
    assert bound.status == "holds"
    assert bound.failure == pytest.approx(failure, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        (settings("shb", 0.25, 1000), "quarter"),
        (settings("shb", 0.01, 234), "above 234"),
        (settings("sha", 0.01, 40_000), "above 2,197 and below 1,895"),
        (settings("sha", 0.01, 40_000, pilot=20_000), "between 246 and 3,600"),
    ],
)
def test_a_theorem_says_which_condition_fails(asked, cause):
    upper, _ = bounds(asked, 1)
    assert (upper.status, upper.failure) == ("not_applicable", None)
    assert cause in upper.note


def test_bounds_that_say_nothing_are_called_vacuous():
    upper, lower = bounds(settings("shb", 1e-8, 60_000), 4)
    assert (upper.status, upper.failure) == ("vacuous", 1)
    assert (lower.status, lower.failure) == ("vacuous", 0)


def test_theorem_3_says_where_rounding_weakens_it():
    assert not bounds(settings("sh", 1 / 128, 360), 0.5)[0].note
    # Here the bound as printed is below the true failure rate.
    asked = settings("sh", 0.24, 11)
    upper, _ = bounds(asked, 0.2)
    assert upper.failure < 1 - simulate(asked, 0.2, 10_000).rate.high
    assert f"{4 * math.exp(-25 / 12):.2g}" in upper.note


def test_no_simulated_rate_beats_the_lower_bound():
    for eta, budget, noise in itertools.product((0.1, 1e-3), (30, 300), (1, 4, 16)):
        asked = settings("sh", eta, budget)
        assert bounds(asked, noise)[1].failure <= 1 - simulate(asked, noise, 2000).rate.low
