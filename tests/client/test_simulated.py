import math
import time

import numpy as np
import pytest
from scipy import stats

from stepscout_client import FailedReadingError, SimulatedInstrument, StepscoutError


def sample(instrument, x=0.0, count=5000):
    return np.array([instrument(x) for _ in range(count)])


def test_the_step_itself_reads_as_before():
    instrument = SimulatedInstrument(5, before=7, after=-2)
    assert [instrument(x) for x in (0, 5, math.nextafter(5, 6))] == [7, 7, -2]


def test_a_seed_fixes_the_readings():
    first, again, other = (sample(SimulatedInstrument(1, sigma=1, seed=s), 0, 9) for s in (3, 3, 4))
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize(
    ("noise", "law"),
    [
        ("gaussian", stats.norm(10, 2)),
        ("bounded", stats.uniform(10 - 2 * math.sqrt(3), 4 * math.sqrt(3))),
        ("heavy", stats.t(3, 10, 2 / math.sqrt(3))),
    ],
)
def test_noise_follows_its_law_with_sigma_as_standard_deviation(noise, law):
    assert law.std() == pytest.approx(2)
    readings = sample(SimulatedInstrument(1, before=10, sigma=2, noise=noise))
    assert stats.kstest(readings, law.cdf).pvalue > 0.01


def test_pass_fail_levels_are_chances():
    instrument = SimulatedInstrument(1, 0.2, 0.9, noise="pass-fail")
    assert set(sample(instrument)) == {0, 1}
    assert sample(instrument, 0).mean() == pytest.approx(0.2, abs=0.02)
    assert sample(instrument, 2).mean() == pytest.approx(0.9, abs=0.02)


def test_width_runs_from_ten_to_ninety_percent():
    instrument = SimulatedInstrument(5, width=2)
    assert [instrument(x) for x in (-1e9, 4, 5, 6, 1e9)] == pytest.approx([0, 0.1, 0.5, 0.9, 1])


def test_sides_slope_away_from_the_step():
    instrument = SimulatedInstrument(5, 0, 10, slope_before=1, slope_after=-2)
    assert [instrument(3), instrument(6)] == [-2, 8]


def test_outliers_come_at_their_rate_and_size():
    readings = sample(SimulatedInstrument(1, outliers=0.1))
    assert set(readings) == {-10, 0, 10}
    assert (readings != 0).mean() == pytest.approx(0.1, abs=0.015)


def test_failures_raise_and_delay_waits(monkeypatch):
    slept = []
    monkeypatch.setattr(time, "sleep", slept.append)
    with pytest.raises(FailedReadingError):
        SimulatedInstrument(1, failures=1, delay=60)(0)
    assert slept == [60]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"noise": "pink"}, "noise"),
        ({"sigma": -1}, "sigma"),
        ({"width": math.nan}, "width"),
        ({"failures": 5}, "failures"),
        ({"noise": "pass-fail", "after": 2}, "after"),
    ],
)
def test_a_bad_option_is_named(options, named):
    with pytest.raises(StepscoutError, match=f"^{named} must"):
        SimulatedInstrument(1, **options)


def test_a_lagging_sample_makes_up_a_share_of_its_way_with_each_reading():
    ramp = SimulatedInstrument(0, 0, 0, slope_before=1, slope_after=1, lag=0.1, start=0)
    assert [ramp(10), ramp(10), ramp(0)] == pytest.approx([9, 9.9, 0.99])


def test_hysteresis_holds_the_state_within_the_loop():
    loop = SimulatedInstrument(5, hysteresis=2)
    assert [loop(x) for x in (0, 5.9, 6.1, 4.1, 5, 3.9, 5.9)] == [0, 0, 1, 1, 1, 0, 0]


def test_a_step_drifts_and_a_channel_dies_by_the_count_of_readings():
    drifting, dying = SimulatedInstrument(5, drift=1), SimulatedInstrument(5, dies_after=2)
    assert [drifting(6.5) for _ in range(3)] == [dying(9) for _ in range(3)] == [1, 1, 0]


def test_it_adds_up_the_time_that_a_rig_would_take():
    rig = SimulatedInstrument(5, start=1, speed=0.5, settle_seconds=30, reading_seconds=2)
    for x in (1, 4, 4, 2):
        rig(x)
    assert rig.seconds == 4 * 2 + 2 * 30 + 5 / 0.5
