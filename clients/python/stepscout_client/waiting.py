"""Look at a session or a campaign again and again, until it has ended."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from stepscout_client.errors import PausedError, TimedOutError, UnreachableError

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 5.0


class Watch:
    """It never sleeps, so that it serves both a thread and an event loop."""

    def __init__(
        self, read: Callable[[], Mapping[str, Any]], timeout: float | None, through_pauses: bool
    ) -> None:
        self._read, self._through_pauses = read, through_pauses
        self._timeout = math.inf if timeout is None else timeout
        self._started = time.monotonic()
        self._info: Mapping[str, Any] | None = None

    def look(self) -> float:
        """The seconds until the next look, or 0 once it has ended."""
        try:
            self._info = self._read()
        except UnreachableError:
            if self._info is None:  # The address may simply be wrong.
                raise
        info, waited = self._info, time.monotonic() - self._started
        if info["status"] in ("done", "cancelled"):
            return 0
        if info["paused"] not in (None, "user") and not self._through_pauses:
            raise PausedError(info["pause_reason"])
        if waited >= self._timeout:
            state = "archived" if info.get("archived") else info["status"]
            raise TimedOutError(
                f"{info['id']} has not ended after {self._timeout:g} s. It was last "
                f"{state}, with {info['readings_used']:,} readings."
            )
        return min(max(waited / 10, _SHORTEST_PAUSE), _LONGEST_PAUSE, self._timeout - waited)
