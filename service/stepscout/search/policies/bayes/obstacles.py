"""Positions that could not be measured, and the way round them. All are shares of the range."""

import numpy as np

from stepscout.search.axis import Floats

_WIDE = 0.1  # Between two skipped positions this far apart, one that can be measured may still lie.


class Obstacles:
    """What blocks one position is likely to block those beside it, as far as the next reading."""

    def __init__(self, skipped: Floats, measured: Floats, finest: float) -> None:
        self._skipped, self._finest = np.unique(skipped), finest
        is_skipped = np.isclose(measured[:, None], skipped, rtol=0, atol=1e-3 * finest).any(axis=1)
        self._measured = measured[~is_skipped]

    def around(self, wanted: float) -> float | None:
        """`wanted` if nothing is in the way, or else the best place near it, if there is one."""
        low, high, points = self._stretch(wanted)
        if len(points) == 2 or (self._is_clear_of(points, wanted) and not self.hems_in(wanted)):
            return wanted
        if (middle := self._untried(points)) is not None:
            return middle
        sides = [side for side in (low, high) if side is not None]
        return min(sides, key=lambda side: abs(side - wanted), default=None)

    def hems_in(self, share: float) -> tuple[float, float] | None:
        """The blocked stretch about a point, once its ends are known as well as is useful."""
        points = self._stretch(share)[2]
        is_closed = len(points) > 2 and self._untried(points) is None
        return (float(points[0]), float(points[-1])) if is_closed else None

    def _stretch(self, share: float) -> tuple[float | None, float | None, Floats]:
        """The readings to either side, and from one to the other all that has been tried."""
        below, above = (
            self._measured[self._measured <= share],
            self._measured[self._measured >= share],
        )
        low, high = (
            float(below.max()) if len(below) else None,
            float(above.min()) if len(above) else None,
        )
        start, end = 0.0 if low is None else low, 1.0 if high is None else high
        within = self._skipped[(self._skipped >= start) & (self._skipped <= end)]
        return low, high, np.concatenate(([start], within, [end]))

    def _is_clear_of(self, points: Floats, share: float) -> bool:
        """Whether a position is nearer to a reading, or to an end, than to a skipped one."""
        gap = min(share - points[0], points[-1] - share)
        return bool(np.abs(points[1:-1] - share).min() > max(gap, self._finest))

    def _untried(self, points: Floats) -> float | None:
        """Beside what is blocked, as far out again as that is long, or else within it."""
        gaps = np.diff(points)
        worth = gaps * (gaps > 1.5 * self._finest)
        worth[1:-1] *= _WIDE * (gaps[1:-1] > _WIDE)
        best = int(worth.argmax())
        if not worth[best]:
            return None
        stride = min(gaps[best] / 2, max(points[-2] - points[1], _WIDE / 2, self._finest))
        return float(points[best] + stride if best else points[1] - stride)
