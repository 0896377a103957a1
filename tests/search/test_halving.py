"""SH, SHB and SHA against the paper."""

import math
from decimal import Decimal
from itertools import groupby, pairwise
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from stepscout.search.checking import SettingsError
from stepscout.search.policies.halving import Cell
from stepscout.search.policies.policy import Evidence
from stepscout.search.policies.sha import SHA
from stepscout.search.runner import run
from stepscout.search.settings import Settings

ALGORITHMS = ("sh", "shb", "sha")
algorithms = st.sampled_from(ALGORITHMS)
levels = st.sampled_from([(0, 1), (1, 0), (-5e-12, 1e-12), (1e9 + 0.001, 1e9)])
shares = st.one_of(st.sampled_from([0.0, 0.25, 0.5, 1.0]), st.floats(0, 1))


def unit(algorithm, tolerance, budget, **options):
    return Settings(
        lower=0, upper=1, tolerance=tolerance, budget=budget, algorithm=algorithm, **options
    )


def step(at, before=0.0, after=2.0, sigma=0.0, rng=None):
    def read(x, n):
        level = after if x > at else before
        return rng.normal(level, sigma, n) if sigma else np.full(n, level)

    return read


def find(settings, share, before, after):
    """Search for a noise-free step, and return its position and the trace."""
    axis = settings.axis
    at = axis.from_unit(share)
    # At the very top, the last position must lie beyond the step, or there is none.
    edge = min(at, math.nextafter(axis.upper, -math.inf))
    return at, run(settings, step(edge, before, after))


# An independent simulation of 40,000 runs each, with Δ = 2 and σ known.
REFERENCE = [
    (8, 1e-8, 0.7, 20_000, 60, (0.760, 0.959, 0.810)),
    (8, 1e-8, 0.7, 40_000, 100, (0.243, 0.065, 0.156)),
    (8, 1e-8, 0.7, 60_000, 60, (0.058, 0.000, 0.003)),
    (6.25, 0.01, 0.7, 3_000, 300, (0.255, 0.605, 0.398)),
    (1, 0.1, 0.7, 60, 800, (0.068, 0.157, 0.116)),
    (1, 0.1, 0.01, 60, 800, (0.068, 0.371, 0.236)),
]


@pytest.mark.thorough
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("sigma", "eta", "at", "budget", "runs", "rates"), REFERENCE)
def test_failure_rates_match_the_reference(algorithm, sigma, eta, at, budget, runs, rates):
    settings = unit(algorithm, eta, budget, sigma=sigma)
    read = step(at, sigma=sigma, rng=np.random.default_rng(budget))
    failures = sum(abs(run(settings, read).estimate - at) >= eta for _ in range(runs))
    expected = rates[ALGORITHMS.index(algorithm)]
    assert abs(failures - runs * expected) <= 3 * math.sqrt(runs * expected * (1 - expected)) + 1


@given(algorithms, st.floats(-1e6, 1e6), st.floats(1e-2, 1e6), st.floats(-7, -0.31), shares, levels)
def test_finds_a_noise_free_step(algorithm, lower, span, log_eta, share, levels):
    tolerance = max(span * 10**log_eta, 1e-8)
    settings = Settings(
        lower=lower, upper=lower + span, tolerance=tolerance, budget=600, algorithm=algorithm
    )
    at, trace = find(settings, share, *levels)
    assert abs(trace.estimate - at) <= tolerance + 2 * math.ulp(at)


@given(
    algorithms,
    st.sampled_from(["0.1", "0.25", "0.003", "5"]),
    st.integers(-200, 200),
    st.integers(2, 3000),
    st.floats(0.5, 40),
    shares,
    levels,
)
def test_asks_only_for_settable_positions(algorithm, resolution, first, steps, wide, share, levels):
    assume(wide < steps / 2 - 1e-6)
    grid = Decimal(resolution)
    settings = Settings(
        lower=float(first * grid),
        upper=float((first + steps) * grid),
        tolerance=wide * float(grid),
        resolution=float(grid),
        budget=300,
        algorithm=algorithm,
    )
    at, trace = find(settings, share, *levels)
    assert all(Decimal(repr(x)) % grid == 0 for x in trace.x.tolist())
    assert abs(trace.estimate - at) <= settings.tolerance * (1 + 1e-9)


@given(algorithms, st.integers(1, 50), st.floats(1, 6), st.floats(1e-3, 1), st.booleans(), shares)
def test_log_tolerance_is_a_ratio(algorithm, lower, decades, tolerance, whole, share):
    try:
        settings = Settings(
            lower=lower,
            upper=lower * 10**decades,
            tolerance=tolerance,
            scale="log",
            resolution=1 if whole else None,
            budget=400,
            algorithm=algorithm,
        )
    except SettingsError:
        assume(False)
    at, trace = find(settings, share, 0, 1)
    assert max(trace.estimate / at, at / trace.estimate) <= (1 + tolerance) * (1 + 1e-12)
    assert not whole or all(x.is_integer() for x in trace.x.tolist())


@pytest.mark.parametrize(("algorithm", "phases", "roles"), [("sh", 6, 3), ("shb", 24, 5)])
def test_phases_are_equal_and_leave_the_remainder(algorithm, phases, roles):
    trace = run(unit(algorithm, 0.01, 1000), step(0.7))
    each = 1000 // (phases * roles)
    assert [[s.count for s in r.stops] for r in trace.rounds] == [[each] * roles] * phases
    assert trace.spent == each * roles * phases


def test_the_estimate_is_the_middle_after_the_last_decision():
    assert run(unit("sh", 0.1, 9), step(0.7)).estimate == 0.6875


def test_shb_zooms_deeper_than_a_float():
    trace = run(unit("shb", 1e-12, 1000), step(1 / 3))
    assert trace.rounds[-1].state["depth"] == 161
    assert trace.estimate == pytest.approx(1 / 3, abs=1e-15)


def test_shb_backs_out_of_a_wrong_turn():
    lies = [2.0]

    def read(x, n):
        return [lies.pop()] if x == 0.5 and lies else step(0.7)(x, n)

    trace = run(unit("shb", 0.1, 50), read)
    assert [(r.low, r.high) for r in trace.rounds[:4]] == [(0, 1), (0, 0.5), (0, 1), (0.5, 1)]
    assert abs(trace.estimate - 0.7) < 0.1


def test_backtracking_at_the_root_stays_there():
    assert Cell().turn("back") == Cell()


@pytest.mark.parametrize(
    ("budget", "after", "options", "pilot", "chosen"),
    [
        (400, 2.0, {"sigma": 1}, 20, "shb"),
        (400, 2.0, {"sigma": 3}, 20, "sh"),
        (400, 2.0, {"sigma": 3, "gamma": 10, "pilot": 6}, 6, "shb"),
        (400, 0.0, {"sigma": 0}, 20, "sh"),  # No difference between the ends.
        (51, 2.0, {"sigma": 0.1}, 2, "sh"),  # One reading short of funding shb.
        (52, 2.0, {"sigma": 0.1}, 2, "shb"),
        (60, 2.0, {}, 4, "shb"),  # Estimating the noise takes two readings an end.
    ],
)
def test_sha_chooses_by_its_pilot(budget, after, options, pilot, chosen):
    trace = run(unit("sha", 0.1, budget, **options), step(0.7, after=after))
    assert [(s.x, s.count) for s in trace.rounds[0].stops] == [(0, pilot // 2), (1, pilot // 2)]
    assert trace.rounds[1].state["algorithm"] == chosen


@pytest.mark.parametrize("sigma", [2, 9, 60])
def test_sha_estimates_the_noise_from_its_pilot(sigma):
    settings, rng = unit("sha", 0.1, 4000), np.random.default_rng(0)
    pilot = SHA().decide(settings, Evidence(x=np.empty(0), y=np.empty(0)))
    pilots = (tuple(rng.normal(level, sigma, 100) for level in (0, 2)) for _ in range(2000))
    chose_shb = np.mean([SHA().verdict(settings, pilot, readings) == "shb" for readings in pilots])
    # With σ known, Δ̂ is normal and must pass σ √(γ ln(1/2η) / T).
    step_seen, threshold = (
        NormalDist(2, sigma * 0.02**0.5),
        sigma * (120 * math.log(5) / 4000) ** 0.5,
    )
    expected = 1 - step_seen.cdf(threshold) + step_seen.cdf(-threshold)
    assert chose_shb == pytest.approx(expected, abs=0.035)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e-3, 1e9), (-1e30, 0), (1e-300, 0)])
@pytest.mark.parametrize("pass_fail", [False, True])
def test_decisions_do_not_depend_on_units(algorithm, scale, offset, pass_fail):
    def positions(scale, offset):
        noisy = step(0.7, sigma=1, rng=np.random.default_rng(5))

        def read(x, n):
            return (noisy(x, n) > 1 if pass_fail else noisy(x, n)) * scale + offset

        return run(unit(algorithm, 0.001, 600), read).x.tolist()

    assert positions(scale, offset) == positions(1.0, 0)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_round_is_one_sweep_from_the_nearer_end(algorithm):
    trace = run(unit(algorithm, 0.01, 400), step(0.3, sigma=1, rng=np.random.default_rng(1)))
    for before, after in pairwise(trace.rounds):
        here, route = before.stops[-1].x, [stop.x for stop in after.stops]
        assert route in (sorted(route), sorted(route, reverse=True))
        assert abs(route[0] - here) <= abs(route[-1] - here)
        assert len(list(groupby(route))) == len(set(route))
