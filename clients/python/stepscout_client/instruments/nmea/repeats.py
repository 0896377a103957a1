"""The soundings that a session has already, so that a log that is played again adds nothing."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from functools import cached_property
from typing import Any

from stepscout_client.calls import SessionCalls
from stepscout_client.errors import UnreachableError
from stepscout_client.instruments.nmea.sentences import Sounding
from stepscout_client.replies import Observation


class Repeats:
    """They are fetched once, so the server never has to search a session during a tell."""

    def __init__(self, session: SessionCalls, *, is_live: bool) -> None:
        self._session, self._is_live = session, is_live

    def has(self, sounding: Sounding) -> bool:
        """Each that is on record answers for one only, since a log may hold true repeats."""
        if is_known := self._left[sounding[:3]] > 0:
            self._left[sounding[:3]] -= 1
        return is_known

    @cached_property
    def _left(self) -> Counter[tuple[Any, ...]]:
        if not self._is_live:
            return Counter(self._on_record())
        with suppress(UnreachableError):  # A ship cannot wait, as a log can.
            # A log may be played over a link too. But where the ship has lain, it may lie again.
            found = self._on_record()
            visits = Counter(each[:2] for each in found)
            return Counter(each for each in found if visits[each[:2]] == 1)
        return Counter()

    def _on_record(self) -> list[tuple[Any, ...]]:
        return [_as_told(each) for each in self._session.observations()]


def _as_told(reading: Observation) -> tuple[Any, ...]:
    """So that one that was corrected or retracted does not come back."""
    for first in reading.raw["history"]:
        return first["old_latitude"], first["old_longitude"], first["old_y"]
    return reading.latitude, reading.longitude, reading.y
