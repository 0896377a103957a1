import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stepscout_client import Reading, ReplayInstrument, StepscoutError


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.integers(-20, 20), min_size=1), st.integers(-50, 50))
def test_the_nearest_row_answers_in_any_order(positions, twice_x):
    x = twice_x / 2
    nearest = min(sorted(positions), key=lambda each: abs(each - x))
    instrument = ReplayInstrument(positions, [10 * each for each in positions])
    assert instrument.reading(x) == Reading(10 * nearest, nearest)


def test_repeated_rows_take_turns_in_the_files_order():
    instrument = ReplayInstrument(np.array([2, 1, 2, 2]), np.array([7, 0, 5, 6]))
    assert [instrument(2.1) for _ in range(4)] == [7, 5, 6, 7]
    assert (instrument.lower, instrument.upper) == (1, 2)


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [([], [], "no rows"), ([1, 2], [1], "2 positions but 1"), ([1, 2], [1, math.nan], "Row 2")],
)
def test_a_bad_table_is_refused(x, y, cause):
    with pytest.raises(StepscoutError, match=cause):
        ReplayInstrument(x, y)
