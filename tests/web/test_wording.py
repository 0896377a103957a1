import pytest

from stepscout.web import wording


@pytest.mark.parametrize(
    ("angle", "text"),
    [(-115.25, "115° 15.000′ W"), (0.01, "0° 00.600′ E"), (9.9999999, "10° 00.000′ E")],
)
def test_degrees_and_minutes(angle, text):
    assert wording.degrees_minutes(angle, "EW") == text
