"""Soundings from an instrument that has stuck, and still talks.

Equal depths are no fault by themselves. A flat floor gives them under a coarse sounder, and so do
a ship at rest and a simulation with no noise. So they are judged by how the depths before them
varied.
"""

from __future__ import annotations

import math
import statistics
from collections import Counter, deque
from itertools import groupby, islice

from stepscout_client.instruments.nmea.sentences import Fault, Sounding

_RECENT = 100  # Soundings to judge by.
_FEWEST = 9  # Changes of depth among them, to tell noise from the shape of the floor.
_CHANCE = 1e-6  # A run that noise would give less often than this is no accident.
_LEAP = 10  # Times the jitter, which is over six standard deviations.


class Sieve:
    """A doubtful sounding is held back until the next few have shown what it is."""

    def __init__(self, dropped: Counter[Fault]) -> None:
        self.fault: Fault | None = None
        """Why the latest was dropped, if it was."""
        self._dropped = dropped
        self._kept: deque[Sounding] = deque(maxlen=_RECENT)
        self._held: list[Sounding] = []
        self._first: Sounding | None = None
        """Of the present run of equal depths."""
        self._repeats = 0
        self._limits = math.inf, math.inf

    def sift(self, sounding: Sounding) -> list[Sounding]:
        """Those that are now known to be good."""
        if self._has_moved_unseen(sounding):
            return self._drop(Fault.STUCK_FIX, [sounding])
        if self._first is None or sounding.depth != self._first.depth:
            self._first, self._repeats = sounding, 0
            return self.release(sounding)
        if not self._repeats:
            self._limits = self._too_long()
        self._repeats += 1
        count, distance = self._limits
        if self._repeats < count <= _RECENT:
            self._held.append(sounding)
            return []
        is_stuck = self._repeats >= count and _apart(self._first, sounding) >= distance
        if is_stuck or self.fault is Fault.STUCK_DEPTH:
            held, self._held = self._held, []
            return self._drop(Fault.STUCK_DEPTH, [*held, sounding])
        return self.release(sounding)

    def release(self, *more: Sounding) -> list[Sounding]:
        """Nothing has been shown against those that are held."""
        good, self._held = [*self._held, *more], []
        self._kept.extend(good)
        self.fault = None if good else self.fault
        return good

    def _drop(self, fault: Fault, soundings: list[Sounding]) -> list[Sounding]:
        self.fault = fault
        self._dropped[fault] += len(soundings)
        return []

    def _too_long(self) -> tuple[float, float]:
        """The repeats that noise cannot explain, and the way that shows the ship is not at rest."""
        changes = self._changes()
        if not (jitter := _jitter(changes)):
            return math.inf, math.inf
        levels = sorted({each.depth for each in changes})
        resolution = min(high - low for low, high in zip(levels, levels[1:]))
        if resolution > 0.9 * jitter:  # It only flickers in its last digit.
            return math.inf, math.inf
        count = math.log(_CHANCE) / math.log(resolution / jitter)
        return count, count / 2 * statistics.median(map(_apart, changes, changes[1:]))

    def _has_moved_unseen(self, sounding: Sounding) -> bool:
        """Whether the floor has leapt under a fix that is the same to its last digit."""
        if not self._kept or sounding[:2] != self._kept[-1][:2]:
            return False
        leap = min(abs(sounding.depth - each.depth) for each in islice(reversed(self._kept), 5))
        return leap > 0 and 0 < _LEAP * _jitter(self._changes()) < leap

    def _changes(self) -> list[Sounding]:
        return [next(run) for _, run in groupby(self._kept, lambda each: each.depth)]


def _jitter(changes: list[Sounding]) -> float:
    """How far a depth usually stands out from both neighbours, or 0 if no noise shows.

    Noise turns back at two depths in three, where the floor by itself mostly goes on.
    """
    y = [each.depth for each in changes]
    turns = [min(abs(b - a), abs(b - c)) for a, b, c in zip(y, y[1:], y[2:]) if (b > a) == (b > c)]
    return statistics.median(turns) if _FEWEST <= len(y) <= 2 * len(turns) + 2 else 0.0


def _apart(one: Sounding, other: Sounding) -> float:
    """In degrees of latitude."""
    east = (other.longitude - one.longitude + 180) % 360 - 180
    return math.hypot(other.latitude - one.latitude, east * math.cos(math.radians(one.latitude)))
