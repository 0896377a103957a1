"""Which readings were reached from one side, and how far back a rig must go to come from there.

A reading is on the branch going up if its rig has only gone up since it last turned, and turned
low enough for the sample to have switched back. That holds whatever the shape of the loop.
"""

import numpy as np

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
        self, settings: Settings, direction: Direction, visits: Visits, loop: Memory | None
    ) -> None:
        self.direction, self._sign = direction, SIGNS[direction]
        self._visits, self._eta = visits, settings.axis.eta
        self._slack = self._eta / 10
        """A read-back may jitter by this much. It is less than any move that bayes asks for."""
        # With several steps, only an end of the range is known to undo them all.
        self._loop = loop if settings.steps == 1 else None
        self._start = self._sign * float(settings.axis.to_unit(settings.origin))
        self._end = min(self._sign, 0)
        self._at = at = self._sign * visits.at
        lowest = max(at[visits.count > 0].min(initial=np.inf), self._end)
        self.is_stuck = bool(self._loop) and self._back(1 - priors.SHOWN, 0) < self._end
        """Whether even the end of the range has proved not to be far enough back."""
        # Nothing that was measured says that more is to be gained by going past the lowest reading.
        self._far_enough = -np.inf if self.is_stuck else lowest
        if self._loop:
            self._far_enough = max(self._far_enough, self._back(_SWITCHED, priors.EXTENT))
        self._far_enough += self._slack

        move = np.where(visits.is_first, at - self._start, self._sign * visits.move)
        turns = move < -self._slack
        began = np.maximum.accumulate(np.where(turns | visits.is_first, np.arange(len(at)), 0))
        turned_at = np.where(turns, at, np.minimum(at, self._start))
        is_undone = (turned_at <= self._far_enough) & ~(turns & self._is_part_way() & (at > lowest))
        self._is_ready: Mask = is_undone[began]
        self._is_ready |= ~turns[began] & (self._start <= self._end)  # Nothing has switched it yet.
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
        if self._loop:
            edge = self._loop.quantile(self._sign * self._loop.middles(self.direction), 0.5)
            back = self._back(_TRIED, 1)
            back = min(back, self._sign * target) - abs(edge - back) / 4 - self._eta
            if not is_ready and here < back + self._eta / 2:  # That has proved too little.
                back = here - abs(edge - here) - self._eta
        back = self._sign * max(back, self._end)
        return None if abs(back - target) <= self._slack and not self.is_stuck else back

    def _is_part_way(self) -> Mask:
        """The visits whose own readings say that the sample had not switched all the way back."""
        visits = self._visits
        if self._loop is None or (scales := self._loop.weighed.scales).cost:
            return np.zeros(len(visits), dtype=np.bool_)  # With sloping sides, no level tells.
        level = scales.before + scales.step * (self.direction == "down")
        error = np.sqrt(scales.noise.of_reading / np.maximum(visits.count, 1e-9))
        left = (visits.mean - level) * self._sign * np.sign(scales.step)
        return np.asarray(left > priors.UNFINISHED * abs(scales.step) + priors.PLAIN * error)

    def _back(self, chance: float, widths: float) -> float:
        """A point that many widths past the edge met going back, with this probability."""
        assert self._loop is not None
        edges = self._loop.middles("down" if self.direction == "up" else "up")
        return self._loop.quantile(
            self._sign * edges - widths * self._loop.weighed.width, 1 - chance
        )
