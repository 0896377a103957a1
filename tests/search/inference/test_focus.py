"""Responses that are not one step between level sides."""

import re

import numpy as np
import pytest
from scipy.special import expit

from stepscout import locate


def searches(response, sigma, *settings, **options):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        result = locate(
            lambda x, rng=rng: rng.normal(response(x), sigma), *settings, 120, **options
        )
        yield result, {warning.code: warning.message for warning in result.warnings}


@pytest.mark.parametrize("algorithm", ["sha", "bayes"])
@pytest.mark.parametrize(
    ("response", "sigma", "settings", "at"),
    [
        (lambda t: t * expit((t - 92) / 0.2), 0.1, (77, 300, 0.5), 92),
        (lambda t: 45 / t * (t > 4.5), 0.05, (3, 18, 0.05), 4.5),
        (lambda x: -3 * x - (x > 0.37), 0.02, (0, 1, 0.003), 0.37),
    ],
    ids=["metal above", "insulator above", "falling baseline"],
)
def test_a_sharp_jump_wins_over_steep_sides(algorithm, response, sigma, settings, at):
    for result, warnings in searches(response, sigma, *settings, algorithm=algorithm):
        assert result.estimate == pytest.approx(at, abs=settings[2])
        assert result.low <= at <= result.high
        assert not {"no_step", "estimate_outside_interval"} & warnings.keys()


def test_the_stretch_that_was_used_is_named():
    x = np.linspace(0, 1, 101)
    earlier = zip(x, 3 * x + (x > 0.375), strict=True)
    result = locate(
        lambda x: 3 * x + (x > 0.375), 0, 1, 0.01, 8, algorithm="bayes", earlier=earlier
    )
    assert [warning.code for warning in result.warnings] == ["sloped_sides"]
    start, end = re.search(r"from (\S+) to (\S+)\. ", result.warnings[0].message).groups()
    assert 0.2 < float(start) < result.low < result.high < float(end) < 0.55


@pytest.mark.parametrize("algorithm", ["sha", "bayes"])
@pytest.mark.parametrize(("at", "end"), [(17.9, "upper"), (3.1, "lower")])
def test_a_range_that_cuts_the_transition_is_not_trusted(algorithm, at, end):
    runs = searches(lambda x: expit((x - at) / 0.3), 0.005, 3, 18, 0.05, algorithm=algorithm)
    for result, warnings in runs:
        assert f"at the {end} end" in warnings["range_too_narrow"]
        assert result.low <= at <= result.high
        assert result.confidence < 0.7


def test_a_peak_is_not_called_noise():
    messages = [
        warnings["no_step"]
        for _, warnings in searches(lambda x: np.exp(-((x - 9) ** 2) / 4), 0.02, 3, 18, 0.05)
        if "no_step" in warnings
    ]
    assert messages
    assert all("varies by far more than its noise" in message for message in messages)
