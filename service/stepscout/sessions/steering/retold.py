"""The soundings of a file that a ship has already told."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from stepscout.search.axis import Floats
from stepscout.sessions.state.session import Work
from stepscout.store.schema import readings

_STRETCH = 16  # Soundings in a row.
_FEWEST_TURNS = 6  # Among them. Noise gives about nine, and is never the same on a second pass.
_NEAR = 1 / 40  # Of the line.


def among(work: Work, x: Floats, y: Floats, fixes: Mapping[str, Floats]) -> NDArray[np.bool_]:
    """They are compared as they were told, so one that was retracted does not come back."""
    of_rigs = select(*readings.c["latitude", "longitude", "y", "x"]).where(
        readings.c.session == work.session.pk,
        readings.c.query.is_not(None),
        readings.c.latitude.is_not(None),
    )
    told = np.array([*map(tuple, work.connection.execute(of_rigs.order_by(readings.c.number)))])
    if not len(told):
        return np.zeros(len(y), dtype=np.bool_)
    found = _at_same_fix(np.column_stack([fixes["latitude"], fixes["longitude"], y]), told[:, :3])
    # A live depth is placed by when it was heard, and a log's by its order, so their fixes differ.
    places = {depths: told[start, 3] for start, depths in _noisy_stretches(told[:, 2])}
    for start, depths in _noisy_stretches(y):
        if abs(places.get(depths, np.inf) - x[start]) < _NEAR * work.session.setup.upper:
            found[start : start + _STRETCH] = True
    return found


def _at_same_fix(new: Floats, told: Floats) -> NDArray[np.bool_]:
    """Equal ones at a single place may be true repeats, unless they are all that there is."""
    left, found = Counter(map(tuple, told.tolist())), np.zeros(len(new), dtype=np.bool_)
    for index, each in enumerate(map(tuple, new.tolist())):
        if left[each]:
            left[each] -= 1
            found[index] = True
    return found & (found.all() or len(np.unique(new[found, :2], axis=0)) > 1)


def _noisy_stretches(y: Floats) -> Iterator[tuple[int, bytes]]:
    if len(y) >= _STRETCH:
        change = np.diff(y)
        turns = np.convolve(change[1:] * change[:-1] < 0, np.ones(_STRETCH - 2), "valid")
        for start in np.flatnonzero(turns >= _FEWEST_TURNS).tolist():
            yield start, y[start : start + _STRETCH].tobytes()
