from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stepscout_client import StepscoutError
from stepscout_client.visa.motion import steps, stops
from stepscout_client.visa.rig_file import Limits, Meter, Motion, Port, RigFile, Setter


def rig(command="{x}", **motion):
    return RigFile(
        limits=Limits(lower=2, upper=20),
        motion=Motion(**motion),
        setter=Setter(set=command),
        setter_port=Port(resource=""),
        meter=Meter(read=""),
        meter_port=Port(resource=""),
    )


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.sampled_from(["{x}", "{x:.1f}", "{x:.2E}"]),
    st.floats(0.15, 30),
    st.floats(1.95, 20.05),
    st.floats(2, 20),
)
def test_steps_as_sent_are_short_and_within_limits(command, largest, start, target):
    file = rig(command, max_step=largest)
    target = file.setter.as_sent(target)
    sent = [float(command.format(x=x)) for x in steps(file, start, target)]
    assert sent[-1] == target
    assert all(2 <= x <= 20 for x in sent)
    assert all(abs(b - a) <= largest * 1.000001 for a, b in pairwise([start, *sent]))


@pytest.mark.parametrize(("command", "start"), [("{x}", 300), ("{x:.0f}", 10)])
def test_no_safe_first_step_is_an_error(command, start):
    with pytest.raises(StepscoutError, match="Cannot go from"):
        next(steps(rig(command, max_step=0.4), start, 5))


@pytest.mark.parametrize(
    ("side", "arrived", "target", "expected"),
    [
        ("below", 5, 10, [10]),
        ("below", 15, 10, [9, 10]),
        ("below", None, 10, [9, 10]),
        ("below", 15, 2.5, [2, 2.5]),
        ("below", 15, 2, [2]),
        ("above", 15, 10, [10]),
        ("above", 5, 10, [11, 10]),
        ("above", 5, 19.5, [20, 19.5]),
    ],
)
def test_a_target_is_approached_from_one_side(side, arrived, target, expected):
    assert stops(rig(approach=side, back_off=1), arrived, target) == expected
