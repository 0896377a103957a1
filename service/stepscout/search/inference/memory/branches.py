"""Which readings were reached from one side, and how far back a rig must go to come from there.

A reading is on the branch going up if its rig has only gone up since it last turned, and turned
low enough for the sample to have switched back. That holds whatever the shape of the loop.
"""

import numpy as np

from stepscout.search.axis import Floats
from stepscout.search.inference import priors
from stepscout.search.inference.memory.recall import SIGNS, Memory
from stepscout.search.inference.memory.visits import Visits
from stepscout.search.inference.sites import Mask
from stepscout.search.settings import Direction, Settings

_SWITCHED = 0.8  # The probability at which the sample counts as having switched back.
_TRIED = 0.7  # A rig backs off to where that is this probable, and a little further.


class Branch:
    """Within this class, positions are signed so that the way of travel is upwards."""

    def __init__(
        self, settings: Settings, direction: Direction, visits: Visits, memory: Memory | None
    ) -> None:
        self.direction, self._sign = direction, SIGNS[direction]
        self._visits, self._slack = visits, settings.axis.eta / 4
        # With several steps, only an end of the range is known to undo them all.
        self._memory = memory if settings.steps == 1 else None
        self._start = self._sign * float(settings.axis.to_unit(settings.origin))
        self._end = min(self._sign, 0)
        self._at = at = self._sign * visits.at
        self._far_enough = max(at[visits.count > 0].min(initial=np.inf), self._end)
        """Nothing that was measured says that more is to be gained by going further back."""
        if self._memory:
            self._far_enough = max(self._far_enough, self._back(_SWITCHED, priors.EXTENT))
        self._far_enough += self._slack

        move = np.where(visits.is_first, at - self._start, self._sign * visits.move)
        turns = move < -self._slack
        began = np.maximum.accumulate(np.where(turns | visits.is_first, np.arange(len(at)), 0))
        from_start = np.where(turns, at, np.minimum(at, self._start))
        self._is_ready: Mask = from_start[began] <= self._far_enough
        lowest = at[visits.count > 0].min(initial=np.inf)
        is_under_way = ~turns[began] | (at > at[began] + self._slack)
        self.counts: Mask = self._is_ready & (is_under_way | (at <= lowest + self._slack))
        """For each visit, whether it is on this branch."""

    def run_up(self, rig: int, target: float) -> float | None:
        """Where a rig must first go back to, if it cannot come straight to `target`."""
        own = np.flatnonzero(self._visits.rig == rig)
        here = float(self._at[own[-1]]) if len(own) else self._start
        is_ready = self._is_ready[own[-1]] if len(own) else here <= self._far_enough
        is_on_it = len(own) == 0 or self.counts[own[-1]]
        ahead = self._sign * target - here
        if is_ready and (ahead > self._slack or (ahead >= -self._slack and is_on_it)):
            return None
        back = float(self._end)
        if self._memory:
            edge = self._sign * self._memory.quantile(self._memory.middles(self.direction), 0.5)
            back = self._back(_TRIED, 1)
            back = min(back, self._sign * target) - (edge - back) / 4 - 4 * self._slack
            if not is_ready and here < back + 2 * self._slack:  # That has proved too little.
                back = here - abs(edge - here) - 4 * self._slack
        back = self._sign * max(back, self._end)
        return None if abs(back - target) <= self._slack else back

    def _back(self, chance: float, widths: float) -> float:
        """A point that many widths past the edge met going back, with this probability."""
        assert self._memory is not None
        other: Direction = "down" if self.direction == "up" else "up"
        points: Floats = (
            self._sign * self._memory.middles(other) - widths * self._memory.weighed.width
        )
        return self._end + self._memory.quantile(points - self._end, 1 - chance)
