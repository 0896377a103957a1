"""Numbers that stand for no value, though the file does not say so."""

import numpy as np

from stepscout.readers.errors import quoted
from stepscout.readers.passes import Floats

_NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999)
_CODES = (*_NINES, *(-each for each in _NINES), -99, -99.9, -99.99, -999.25, -9999.25, -32768, 1e30)
_SEA_BIRD = -9.99e-29
_APART = 0.05  # A share of the range of the other values. A counter that ends at 999 is nearer.


def suspicion(values: Floats, name: str) -> str | None:
    """A remark, if a usual code for no value lies well beyond the rest of a column."""
    for code in (*(end for end in (values.min(), values.max()) if end in _CODES), _SEA_BIRD):
        rest = values[values != code]
        if count := len(values) - len(rest):
            is_apart = len(rest) and np.abs(rest - code).min() > _APART * np.ptp(rest)
            if is_apart or code == _SEA_BIRD:
                return (
                    f"{quoted(name)} is {code:g} in {count:,} of the rows, which many programs "
                    f"write for no value. They were kept as readings. Set missing to {code:g} to "
                    "leave them out"
                )
    return None
