"""A tolerance for someone who has not given one."""

import math

import numpy as np

from stepscout.search.axis import Floats, Scale
from stepscout.search.result import Result

_LEAST, _MOST = 0.01, 0.25  # Shares of the range.


def sensible(x: Floats, first: Result, scale: Scale) -> float:
    """1% of the range, or more if the rows are further apart or the transition is wider than that.

    `first` is a fit to the positions `x` under any tolerance.
    """
    at, estimate, width = np.unique(x), first.estimate, first.width or 0
    if scale == "log":
        at, estimate, width = np.log(at), math.log(estimate), width / estimate
    gap = np.diff(at)[np.clip(at.searchsorted(estimate) - 1, 0, len(at) - 2)]
    span = float(at[-1] - at[0])
    size = min(max(_LEAST * span, 0.6 * float(gap), width / 2), _MOST * span)
    return _rounded(math.expm1(size) if scale == "log" else size)


def _rounded(size: float) -> float:
    """To one digit, or to two if the first is a 1."""
    return float(f"{size:.{2 if f'{size:e}'[0] == '1' else 1}g}")
