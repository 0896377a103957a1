import math
import pickle
import re

import numpy as np
import pytest

from stepscout import ReadingError, SettingsError, locate

ALGORITHMS = ("sh", "shb", "sha", "bayes")
FILM = {"lower": 3, "upper": 18, "tolerance": 0.05, "budget": 200}


def film(x):
    return 50.0 * (x > 12.7)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_answers_in_the_users_units(algorithm):
    result = locate(film, **FILM, algorithm=algorithm)
    assert result.estimate == pytest.approx(12.7, abs=0.05)
    assert result.low <= 12.7 <= result.high
    assert result.readings_used == len(result.readings) <= 200


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_batch_and_single_readings_agree(algorithm):
    one, many = np.random.default_rng(3), np.random.default_rng(3)
    single = locate(lambda x: one.normal(film(x), 20), **FILM, algorithm=algorithm)
    batch = locate(
        lambda x, n: many.normal(film(x), 20, n), **FILM, algorithm=algorithm, batch=True
    )
    assert single == batch


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_refused_budget_names_the_smallest_that_works(algorithm):
    with pytest.raises(SettingsError, match="smallest that works") as refused:
        locate(film, **FILM | {"budget": 1}, algorithm=algorithm)
    least = int(re.findall(r"\d+", str(refused.value))[-1])
    assert locate(film, **FILM | {"budget": least}, algorithm=algorithm).readings_used == least
    with pytest.raises(SettingsError):
        locate(film, **FILM | {"budget": least - 1}, algorithm=algorithm)
    assert pickle.loads(pickle.dumps(refused.value)).minimum == least


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"upper": 3}, "upper"),
        ({"lower": math.nan}, "lower"),
        ({"tolerance": 0}, "tolerance"),
        ({"tolerance": 7.5}, "tolerance"),
        ({"tolerance": 1e-15}, "tolerance"),
        ({"lower": 1e15, "upper": 1e15 + 64}, "tolerance"),
        ({"resolution": 0.5}, "tolerance"),
        ({"resolution": 100}, "resolution"),
        ({"scale": "log", "lower": 0}, "lower"),
        ({"budget": 120.5}, "budget"),
        ({"budget": True}, "budget"),
        ({"algorithm": "best"}, "algorithm"),
        ({"sigma": -1}, "sigma"),
        ({"pilot": 5}, "pilot"),
        ({"stop_confidence": 0.9}, "stop_confidence"),
        ({"algorithm": "bayes", "stop_confidence": 95}, "stop_confidence"),
        ({"earlier": [(1, 2, 3)]}, "earlier"),
    ],
)
def test_bad_settings_are_refused_before_any_reading(change, field):
    with pytest.raises(SettingsError) as refused:
        locate(lambda x: pytest.fail("measured"), **FILM | change)
    assert refused.value.field == field


@pytest.mark.parametrize("change", [{"resolution": 0.7}, {"tolerance": 1e-17}])
@pytest.mark.parametrize("scale", ["linear", "log"])
def test_the_suggested_tolerance_works(change, scale):
    settings = FILM | {"scale": scale, "budget": 999} | change
    with pytest.raises(SettingsError) as refused:
        locate(film, **settings)
    suggested = float(re.search(r"use (\S+) or more", str(refused.value))[1])
    assert locate(film, **settings | {"tolerance": suggested}).estimate == pytest.approx(12.7, 0.2)


@pytest.mark.parametrize("bad", [math.nan, 9.9e37, None, "OVLD", [1, 2], 1j, KeyboardInterrupt()])
def test_an_interrupted_search_keeps_its_readings(bad):
    values = iter([1.0, "+2.0E+00", np.True_, bad])

    def measure(x):
        if isinstance(value := next(values), BaseException):
            raise value
        return value

    with pytest.raises((ReadingError, KeyboardInterrupt)) as stopped:
        locate(measure, **FILM)
    assert [y for _, y in stopped.value.stepscout_readings] == [1, 2, 1]


def test_a_short_batch_is_an_error():
    with pytest.raises(ReadingError, match="returned 1 readings"):
        locate(lambda x, n: [0.0], **FILM, batch=True)


def test_notes_say_what_is_not_as_asked():
    notes = " ".join(locate(film, 3.03, 18, 0.05, 125, resolution=0.1).notes)
    assert "runs from 3.1 to 18" in notes
    assert "too small for sha to go back" in notes
    assert "leave 23 of the 125 unused" in notes
