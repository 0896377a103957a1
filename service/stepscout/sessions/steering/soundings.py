"""A table of fixes and depths, projected onto a session's line."""

from typing import NamedTuple

import numpy as np

from stepscout.readers import Table, TableError
from stepscout.search.axis import Floats
from stepscout.sessions.state.setup import Setup


class Soundings(NamedTuple):
    x: Floats
    y: Floats
    fixes: dict[str, Floats]
    notes: list[str]


def project(table: Table, setup: Setup, corridor: float | None) -> Soundings:
    """Those within `corridor` metres of the line. Raises `TableError`."""
    from stepscout_client.instruments import nmea  # So that import and a ship draw the same line.

    latitude, longitude = table.x, table.longitude
    assert setup.line is not None
    assert longitude is not None
    if (impossible := (np.abs(latitude) > 90) | (longitude < -180) | (longitude > 360)).any():
        first = impossible.argmax()
        raise TableError(
            f"{latitude[first]:g}, {longitude[first]:g} is not a latitude and a longitude in "
            "decimal degrees",
            row=int(table.rows[first]),
        )
    corridor = corridor or nmea.corridor(setup.upper, setup.tolerance)
    along, across = setup.line.project_all(latitude, longitude)
    off = np.hypot(across, along - along.clip(0, setup.upper))
    has_fix = (latitude != 0) | (longitude != 0)
    if not (kept := has_fix & (off <= corridor)).any():
        raise TableError(
            f"the nearest fix is {off.min():,.0f} m from the line, so check the line and the "
            "signs of the latitudes and longitudes",
            option="corridor",
            choices=[f"{np.ceil(off[has_fix].max()):.0f}"] if has_fix.any() else [],
        )
    notes = []
    if count := int((~has_fix).sum()):
        notes.append(f"{count:,} rows with a fix of 0,0 were left out")
    if count := int((has_fix & ~kept).sum()):
        notes.append(
            f"{count:,} soundings lie over {corridor:,.0f} m from the line, and were left out. "
            "Set corridor to more metres to take them"
        )
    fixes = {"latitude": latitude[kept], "longitude": longitude[kept], "cross_track": across[kept]}
    # To a millimetre, so that the same file is known again on another machine.
    return Soundings(along[kept].round(3), table.y[kept], fixes, notes)
