from types import SimpleNamespace

import pytest

from stepscout.web import wording


@pytest.mark.parametrize(
    ("x", "settings", "text"),
    [
        (9.263812, {}, "9.264"),
        (10.5, {}, "10.5"),
        (9.2625, {"resolution": 0.0025}, "9.2625"),
        (9.2625001, {"resolution": 0.0025}, "9.263"),
        (3.00004, {"lower": 3.00004}, "3.00004"),
        (7.00000001234, {"tolerance": 1e-8}, "7.000000012"),
        (3.30417e-6, {"scale": "log"}, "3.3e-6"),
    ],
)
def test_a_position_has_the_digits_that_matter(x, settings, text):
    usual = {"lower": 3, "upper": 18, "tolerance": 0.05, "scale": "linear", "resolution": None}
    assert wording.setting(x, SimpleNamespace(**usual | settings)) == text


@pytest.mark.parametrize(
    ("before", "after", "noise", "text"),
    [
        (49.0651, 0, 6.2, "49.1"),
        (-0.004, 50, 6.2, "0"),
        (4213.5, 0, 250, "4210"),
        (1e9 + 0.01, 1e9, 1e-3, "1000000000.0100"),
        (2.85595e-12, 9e-12, 1e-12, "2.9e-12"),
        (1.0, 0.0, 1e-17, "1.0000"),
        (5.0, 5.0, 0.0, "5"),
        (5.0, None, None, "5"),
    ],
)
def test_a_level_is_rounded_by_the_noise(before, after, noise, text):
    result = {"level_before": before, "level_after": after, "noise": noise}
    assert wording.level(before, result) == text


@pytest.mark.parametrize(
    ("angle", "text"),
    [(-115.25, "115° 15.000′ W"), (0.01, "0° 00.600′ E"), (9.9999999, "10° 00.000′ E")],
)
def test_degrees_and_minutes(angle, text):
    assert wording.degrees_minutes(angle, "EW") == text
