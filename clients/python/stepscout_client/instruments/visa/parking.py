"""The way to the parking position, which has to work when a sensor has failed."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from stepscout_client.errors import FailedReadingError, StepscoutError
from stepscout_client.instruments.visa.drive import Drive
from stepscout_client.stopping import Abandoned

# Progress is logged as warnings, which Python shows even where no logging is set up.
log = logging.getLogger("stepscout_client")

T = TypeVar("T")

_TRIES = 3
_SECONDS_BETWEEN_REPORTS = 10


class Parking:
    """Each move waits for the read-back or, once that is of no use, for as long as moves take."""

    def __init__(self, drive: Drive, park: float, *, is_torn_down: bool) -> None:
        self._is_torn_down = is_torn_down
        self._drive, self._rig = drive, drive.rig
        self._show = drive.rig.limits.show
        self._target = drive.rig.setter.as_sent(park)
        self._position: float | None = None
        self._blind = False
        self._reported_at = 0.0

    def run(self) -> list[str]:
        """Park, or return the words for why not. Raises `Abandoned` after Ctrl-C."""
        log.warning("Parking at %s. Please wait: Ctrl-C abandons it.", self._show(self._target))
        try:
            self._find_start()
            unsure = self._check_arrival() if self._travel() else ""
        except StepscoutError as error:
            return [self._not_parked(error)]
        except KeyboardInterrupt:
            log.error("%s", self._not_parked("Ctrl-C cut the parking short"))
            raise Abandoned from None
        log.warning("Parked: the rig is set to %s%s.", self._show(self._target), unsure)
        return []

    def _find_start(self) -> None:
        self._drive.forget_arrival()
        if self._rig.motion.max_step is None:
            return
        try:
            self._position = _persistently(self._drive.bearing)
        except FailedReadingError as error:
            if not self._drive.setpoints:
                raise StepscoutError(f"No move is known to be within max_step. {error}") from error
            self._go_blind(error)

    def _travel(self) -> bool:
        """Command the parking position, a move at a time. True if it waited for the last."""
        drive, target, setter = self._drive, self._target, self._rig.setter
        # A teardown may switch off what takes the rig there.
        has_to_arrive = setter.setpoint or self._is_torn_down
        ignored = 0
        while ignored < _TRIES:
            before = set(drive.setpoints)
            x = _persistently(lambda: drive.advance(self._position, target))
            if x == target and not (has_to_arrive or self._blind):
                return False
            self._report(f"set to {self._show(x)}")
            self._await(x)
            with suppress(FailedReadingError):
                _persistently(drive.learn_setpoint)
            if drive.setpoints == {target}:
                return True
            ignored += drive.setpoints != {x} and any(drive.holds(each) for each in before)
        raise StepscoutError("The instrument does not take the new setpoint")

    def _await(self, x: float) -> None:
        began = time.monotonic()
        if not self._blind:
            try:
                self._position = self._drive.settle(x, 0, self._watch)
                return
            except FailedReadingError as error:
                self._go_blind(error)
        # A rig that is ahead of its setpoint, as after a trip, must not be given time to go back.
        if not self._is_ahead(self._believable_read_back()):
            time.sleep(max(0, began + self._drive.seconds_a_move - time.monotonic()))

    def _watch(self) -> float:
        drive = self._drive
        position = _persistently(drive.read_back)
        # One move away is where it starts from, and it may first overshoot the other way.
        if drive.looks_dead(position) or drive.is_astray(position, moves=2):
            raise FailedReadingError(f"The read-back gave {self._show(position)}.")
        if time.monotonic() > self._reported_at + _SECONDS_BETWEEN_REPORTS:
            self._report(f"at {self._show(position)}")
        return position

    def _go_blind(self, error: FailedReadingError) -> None:
        position = self._believable_read_back()
        is_known = self._rig.setter.setpoint is not None
        if position and not is_known and self._is_ahead(position):  # Exactly 0 may be a failure.
            raise StepscoutError(
                "It seems to have tripped or been moved by hand, and a command within max_step of "
                "the last would take it back"
            )
        self._position, self._blind = None, True
        log.warning("Parking goes on without the read-back. %s", error)

    def _is_ahead(self, position: float | None) -> bool:
        """Whether the rig is well on the parking position's side of what it was last told."""
        drive, target = self._drive, self._target
        if position is None or not drive.setpoints:
            return False
        if drive.is_at(target, position):
            return True
        is_nearer = all(abs(position - target) < abs(each - target) for each in drive.setpoints)
        return position != 0 and is_nearer and drive.is_astray(position, moves=1)

    def _believable_read_back(self) -> float | None:
        if self._rig.setter.read_back is None:
            return None
        try:
            position = _persistently(self._drive.read_back)
        except FailedReadingError:
            return None
        limits, margin = self._rig.limits, self._rig.motion.max_step or float("inf")
        is_near = limits.lower - margin <= position <= limits.upper + margin
        return position if is_near and not self._drive.looks_dead(position) else None

    def _check_arrival(self) -> str:
        """Words for any doubt about it. Raises `StepscoutError` if the rig is elsewhere."""
        if not self._blind:
            return ""
        position = self._believable_read_back()
        if position is not None and self._drive.is_at(self._target, position):
            return ""
        if position:
            raise StepscoutError("The read-back does not follow the setpoint")
        return ", but the read-back does not confirm it"

    def _not_parked(self, cause: object) -> str:
        drive = self._drive
        facts = [f"The rig is NOT parked at {self._show(self._target)}. {str(cause).rstrip('.')}."]
        if drive.setpoints:
            facts.append(f"It is set to {drive.setpoints_in_words}.")
        if drive.last_read is not None:
            facts.append(f"The last read-back was {self._show(drive.last_read)}.")
        return " ".join(facts)

    def _report(self, news: str) -> None:
        self._reported_at = time.monotonic()
        log.warning("Parking: %s.", news)


def _persistently(attempt: Callable[[], T]) -> T:
    for _ in range(_TRIES - 1):
        with suppress(FailedReadingError):
            return attempt()
    return attempt()
