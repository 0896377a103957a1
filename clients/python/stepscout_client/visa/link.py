"""One VISA resource, with every reply matched to its own command.

SCPI replies carry no label. After a timeout the reply may still come, and would be taken for the
answer to the next question, shifting every reading by one. So after any fault, and at the start,
the link reconnects, clears the device and reads past everything up to the answer to `*IDN?`.
Instruments answer in order, so whatever follows that answer is fresh.
"""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from stepscout_client.errors import FailedReadingError, StepscoutError
from stepscout_client.readings import is_value
from stepscout_client.visa.rig_file import Port

# A number, perhaps with a unit, as in "+1.2E-3" or "+1.2E-3VDC". Units with a prefix are left out:
# "1.2mV" would be misread once the range changes.
_NUMBER = re.compile(
    r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[+-]?[0-9]+)?)"
    r" ?([VA](?:DC|AC)?|OHMS?|OHM4W|K|HZ|DBM?)?",
    re.IGNORECASE,
)
_MOST_STALE_REPLIES = 50
_PATIENCE_TO_RECOVER = 3  # Times the timeout: the instrument may still be busy.


class Link:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._resource: Any = None
        self._identity: str | None = None
        self._manager = _resource_manager(port.backend)

    @property
    def connected(self) -> bool:
        return self._resource is not None

    def connect(self) -> None:
        with self._talking("connecting"):
            pass

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):  # It is being dropped because it is broken.
                resource.close()

    def send(self, command: str) -> None:
        with self._talking(command):
            self._send(command)

    def number(self, command: str, field: int | None, separator: str) -> float:
        with self._talking(command):
            self._write(command)
            # An earlier try at recovery may have left an answer of its own behind.
            reply = next(each for each in self._replies() if each != self._identity)
            number = parse_number(reply, field, separator)
        if not is_value(number):
            raise FailedReadingError(f"{command} gave {number:g}: an overload, or no value.")
        return number

    @contextmanager
    def _talking(self, about: str) -> Iterator[None]:
        try:
            if self._resource is None:
                self._open()
            yield
        except BaseException as error:  # Ctrl-C also leaves a reply on its way.
            self.close()
            if isinstance(error, Exception):  # Back ends raise all kinds, bare Exception too.
                raise FailedReadingError(f"{self._port.resource}, {about}: {error}") from error
            raise

    def _open(self) -> None:
        from pyvisa.constants import Parity

        port = self._port
        serial = {
            "baud_rate": port.baud_rate,
            "data_bits": port.data_bits,
            "parity": port.parity and Parity[port.parity],
        }
        self._resource = self._manager.open_resource(
            port.resource,
            open_timeout=round(1000 * port.timeout),
            timeout=1000 * port.timeout * _PATIENCE_TO_RECOVER,
            read_termination=port.read_termination,
            write_termination=port.write_termination,
            encoding="latin-1",
            **{name: value for name, value in serial.items() if value is not None},
        )
        # A new socket has nothing to clear, and pyvisa-py's clear never ends on a closed one.
        if self._resource.resource_class != "SOCKET":
            with suppress(Exception):  # Many interfaces have no device clear.
                self._resource.clear()
        if port.identify:
            self._identity = self._identify()
        else:
            self._drain()
        self._resource.timeout = 1000 * port.timeout
        for command in port.setup:  # Again each time: the fault may have been a power cut.
            self._send(command)

    def _identify(self) -> str:
        """Ask twice. A stale reply comes once, so the first to repeat is the identity."""
        replies = self._replies()
        self._write(self._port.identify)
        previous = next(replies)
        self._write(self._port.identify)
        while (reply := next(replies)) != previous:
            previous = reply
        with suppress(ValueError):
            float(reply)
            raise StepscoutError(f"identify gave {reply!r}, which could be taken for a reading")
        return reply

    def _drain(self) -> None:
        """With no identity to look for, the best sign of an empty line is silence."""
        from pyvisa.constants import StatusCode
        from pyvisa.errors import VisaIOError

        try:
            for _ in self._replies():
                pass
        except VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise

    def _send(self, command: str) -> None:
        self._write(command)
        if self._identity is not None:
            # Proves that the command arrived, and swallows any acknowledgement of it.
            self._write(self._port.identify)
            next(each for each in self._replies() if each == self._identity)

    def _write(self, command: str) -> None:
        time.sleep(self._port.delay)
        self._resource.write(command)

    def _replies(self) -> Iterator[str]:
        for _ in range(_MOST_STALE_REPLIES):
            if reply := self._resource.read().strip():
                yield reply
        raise StepscoutError("it keeps sending replies that nobody asked for")


def parse_number(reply: str, field: int | None, separator: str) -> float:
    """The number in a reply, or in its `field`, counted from 1."""
    fields = reply.split(separator.strip() or None)
    shown = repr(reply[:80])
    if field is None and len(fields) > 1:
        raise ValueError(f"{shown} has {len(fields)} fields; choose one with field")
    if (field or 1) > len(fields):
        raise ValueError(f"{shown} has no field {field}")
    match = _NUMBER.fullmatch(fields[(field or 1) - 1].strip())
    # A bare k may be a prefix too.
    if not match or match[2] == "k":
        raise ValueError(f"{shown} is not a plain number")
    return float(match[1])


def _resource_manager(backend: str) -> Any:
    try:
        import pyvisa
    except ImportError:
        raise StepscoutError(
            'SCPI instruments need PyVISA. In your clone of Stepscout run: pip install ".[visa]"'
        ) from None
    try:
        # PyVISA shares one manager across the process, so it is not ours to close.
        return pyvisa.ResourceManager(backend)
    except (OSError, ValueError, pyvisa.Error) as error:
        raise StepscoutError(f"Cannot load the VISA library {backend!r}: {error}") from error
