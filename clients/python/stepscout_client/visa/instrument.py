"""A setter and a meter as one `measure`."""

import os
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import BinaryIO, Self

from stepscout_client.disk import Folder, file_name, spool_folder, try_lock
from stepscout_client.errors import FailedReadingError, StepscoutError
from stepscout_client.readings import Reading
from stepscout_client.replies import SessionInfo
from stepscout_client.visa import motion
from stepscout_client.visa.link import Link
from stepscout_client.visa.rig_file import load

_LONGEST_POLL = 0.5


class VisaInstrument:
    """The rig in a rig file. Enter it to connect; leaving it parks and disconnects."""

    def __init__(self, path: str | os.PathLike[str], *, spool: Folder | None = None) -> None:
        self._path = Path(path)
        self._rig = rig = load(self._path)
        self._setter = Link(rig.setter_port)
        self._meter = self._setter if rig.meter_port == rig.setter_port else Link(rig.meter_port)
        self._arrived: float | None = None
        self._spool = spool
        self._held = ExitStack()

    def check(self, session: SessionInfo) -> None:
        """Refuse, before anything moves, a session that this rig could not finish."""
        limits = self._rig.limits
        if limits.unit and session.unit and limits.unit != session.unit:
            raise StepscoutError(
                f"The session is in {session.unit} but {self._path} is in {limits.unit}."
            )
        if session.lower < limits.lower or session.upper > limits.upper:
            raise StepscoutError(
                f"The session runs from {session.lower:g} to {session.upper:g}, past {self._limits}"
                ". Start one with a narrower range."
            )

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for resource in {self._rig.setter_port.resource, self._rig.meter_port.resource}:
                stack.enter_context(self._reserve(resource))
            try:
                for link in (self._setter, self._meter):
                    stack.enter_context(closing(link)).connect()
            except FailedReadingError as error:
                raise StepscoutError(
                    f"{str(error).rstrip('.')}. Check that it is on, and its resource and "
                    f"terminations in {self._path}."
                ) from error
            self._held = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._held:
            self._park()

    def __call__(self, x: float) -> Reading:
        self._refuse_outside_limits(x)
        target = self._rig.setter.as_sent(x)
        reached = self._go_to(target)
        meter = self._rig.meter
        try:
            y = self._meter.number(meter.read, meter.field, meter.separator)
        finally:
            if not self._setter.connected:  # It may have lost power, and its setpoint with it.
                self._arrived = None
        return Reading(y, None if reached == x else reached)

    def _go_to(self, target: float) -> float:
        arrived, self._arrived = self._arrived, None  # Unknown, should anything below fail.
        if arrived is not None:
            position = self._position(arrived)
            if not self._is_at(arrived, position):  # It drifted, or someone moved it.
                arrived = None
        if arrived != target:
            for stop in motion.stops(self._rig, arrived, target):
                self._step_to(stop, arrived)
                position = self._settle(stop, self._rig.setter.hold if stop == target else 0)
                arrived = stop
        self._arrived = target
        return position

    def _step_to(self, target: float, start: float | None) -> None:
        if self._rig.motion.max_step is not None:
            start = self._position(target) if start is None else start
            *on_the_way, _ = motion.steps(self._rig, start, target)
            for step in on_the_way:
                self._command(step)
                self._settle(step, hold=0)
        self._command(target)

    def _command(self, x: float) -> None:
        # Every position that an instrument is ever told passes this check.
        self._refuse_outside_limits(self._rig.setter.as_sent(x))
        self._setter.send(self._rig.setter.set.format(x=x))

    def _settle(self, target: float, hold: float) -> float:
        """Wait until the read-back has stayed near `target` for `hold` seconds, and return it."""
        setter = self._rig.setter
        time.sleep(setter.wait)
        began = time.monotonic()
        near_since = None
        while True:
            position = self._position(target)
            now = time.monotonic()
            if self._is_at(target, position):
                near_since = now if near_since is None else near_since
                if now - near_since >= hold:
                    return position
            elif now - began > setter.settle_timeout:
                raise FailedReadingError(
                    f"The position was {position:g}, not within {setter.tolerance:g} of "
                    f"{target:g}, after {setter.settle_timeout:g} s."
                )
            else:
                near_since = None
            time.sleep(min(_LONGEST_POLL, 0.01 + (now - began) / 10))

    def _position(self, commanded: float) -> float:
        """The read-back. A setter without one is taken at its word."""
        setter = self._rig.setter
        if setter.read_back is None:
            return commanded
        return self._setter.number(setter.read_back, setter.field, setter.separator)

    def _is_at(self, target: float, position: float) -> bool:
        return abs(position - target) <= (self._rig.setter.tolerance or 0)

    def _park(self) -> None:
        park = self._rig.motion.park
        if park is None:
            return
        self._arrived = None
        for tries_left in (1, 0):  # A link that went stale while idle fails once.
            try:
                self._step_to(self._rig.setter.as_sent(park), None)
                return
            except StepscoutError as error:
                if not tries_left:
                    raise StepscoutError(f"The rig is NOT parked at {park:g}. {error}") from error

    def _reserve(self, resource: str) -> BinaryIO:
        """Two rigs on one setter would each read at the other's position."""
        with spool_folder(self._spool) as folder:
            folder.mkdir(parents=True, exist_ok=True)
            lock = try_lock(folder / f"{file_name(resource.upper())}.lock")
        if lock is None:
            raise StepscoutError(f"Another rig on this PC is using {resource}. Stop it first.")
        return lock

    def _refuse_outside_limits(self, x: float) -> None:
        if not self._rig.limits.lower <= x <= self._rig.limits.upper:
            raise StepscoutError(f"Refused to go to {x}, which is outside {self._limits}.")

    @property
    def _limits(self) -> str:
        limits = self._rig.limits
        return f"the limits in {self._path} ({limits.lower:g} to {limits.upper:g})"
