"""What can go wrong. Every message names the cause and, where there is one, the mend."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, SupportsFloat


class StepscoutError(Exception):
    """The base of every error that this package raises on purpose."""


class ApiError(StepscoutError):
    """The server answered with an error. `code` is stable; `detail` says what to do."""

    def __init__(self, status: int, problem: Mapping[str, Any]) -> None:
        super().__init__(status, problem)
        self.status = status
        self.problem = problem
        self.code: str | None = problem.get("code")
        self.detail = str(problem.get("detail") or f"The server answered with status {status}.")

    def __str__(self) -> str:
        return self.detail


class UnreachableError(StepscoutError):
    """The server could not be reached, or stayed unavailable, for as long as we would wait."""

    retry_after: float = 0
    """Seconds that the server asked us to stay away."""


class PausedError(StepscoutError):
    """The session paused itself, after repeated failures or for want of budget."""


class TimedOutError(StepscoutError, TimeoutError):
    """The session or campaign had not ended in the time given. It carries on."""


class FailedReadingError(StepscoutError):
    """Raise this from `measure` when there is no reading. The query is handed back at no cost."""


class UnsafeReadingError(StepscoutError):
    """Raise this from `measure` to stop the rig. The loop first tells `reading`, if given."""

    def __init__(self, message: str, reading: SupportsFloat | None = None) -> None:
        super().__init__(message)
        self.reading = reading
