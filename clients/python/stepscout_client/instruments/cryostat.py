"""A simulated SCPI cryostat with a superconductor in it, on a loopback socket.

*IDN?       STEPSCOUT,SIMULATED CRYOSTAT,0,1
TEMP 12.5   set the temperature, in kelvin
TEMP?       the temperature now, which lags behind the setpoint
READ?       resistance in ohms, temperature, and the count of readings so far
"""

from __future__ import annotations

import argparse
import math
import re
import select
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from stepscout_client.errors import StepscoutError
from stepscout_client.instruments.simulated import SimulatedInstrument

if TYPE_CHECKING:
    from typing_extensions import Self

_RIG_FILE = """\
[limits]
lower = 2.0
upper = 20.0
unit = "K"

[setter]
resource = "TCPIP::127.0.0.1::{port}::SOCKET"
backend = "@py"
timeout = 1.0
set = "TEMP {{x:.4f}}"
read_back = "TEMP?"
tolerance = 0.005
settle_timeout = 30

[meter]
read = "READ?"
field = 1

[motion]
max_step = 5.0
park = 4.2
"""


class SimulatedCryostat:
    """Listens once made, and answers between entering and leaving it.

    The thermometer follows the setpoint at `speed` at most, with the time constant `lag`, in real
    seconds. `sample_lag`, `hysteresis` and `drift` do not show on it: they are the `lag`,
    `hysteresis` and `drift` of a `SimulatedInstrument`.

    `overloads` and `stalls` name readings by their count from 1. A stalled reading is answered
    after `stall` seconds. If its connection has closed by then it goes to the newest one, as it
    would through a serial adapter: the hardest case for a rig.
    """

    def __init__(
        self,
        port: int = 0,
        *,
        transition: float = 9.25,
        lag: float = 0.002,
        overloads: Collection[int] = (),
        stalls: Collection[int] = (),
        stall: float = 1.5,
        seed: int = 0,
        sample_lag: float = 0,
        hysteresis: float = 0,
        drift: float = 0,
        speed: float = math.inf,
        reading_seconds: float = 0,
    ) -> None:
        if not speed > 0:
            raise StepscoutError(f"speed must be greater than 0, not {speed}.")
        self.setpoints: list[float] = []
        self.readings: list[tuple[float, float]] = []
        """Every (temperature, resistance) that it was asked for, overloads included."""
        self._sample = SimulatedInstrument(
            transition,
            after=2.5,
            sigma=0.05,
            seed=seed,
            width=0.02,
            delay=reading_seconds,
            lag=sample_lag,
            hysteresis=hysteresis,
            drift=drift,
        )
        self._speed = speed
        self._lag, self._overloads, self._stalls, self._stall = lag, overloads, stalls, stall
        self._setpoint = self._left_from = 4.2
        self._set_at = time.monotonic()
        self._busy = threading.Lock()
        self._connections: list[socket.socket] = []
        self._server = _Server(("127.0.0.1", port), _Handler)
        self._server.cryostat = self
        self.port = self._server.server_address[1]

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._server.shutdown()
        self._server.server_close()
        for connection in list(self._connections):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def rig_file(self) -> str:
        """The text of a rig file for this cryostat."""
        return _RIG_FILE.format(port=self.port)

    def converse(self, connection: socket.socket) -> None:
        self._connections.append(connection)
        try:
            with suppress(OSError), connection.makefile("rb") as lines:
                for line in lines:
                    with self._busy:
                        reply = self._answer(line.decode("latin-1").strip().upper())
                        if reply is not None:
                            target = connection if _is_open(connection) else self._connections[-1]
                            target.sendall(reply.encode() + b"\r\n")
        finally:
            self._connections.remove(connection)

    def _answer(self, command: str) -> str | None:
        if command == "*IDN?":
            return "STEPSCOUT,SIMULATED CRYOSTAT,0,1"
        if command == "TEMP?":
            return f"{self._temperature():+.5f}"
        if command == "READ?":
            return self._read()
        if command.startswith("TEMP "):
            with suppress(ValueError):  # Like a real one, it ignores what it cannot parse.
                self._set(float(command[5:]))
        return None

    def _set(self, setpoint: float) -> None:
        self._left_from, self._set_at = self._temperature(), time.monotonic()
        self._setpoint = setpoint
        self.setpoints.append(setpoint)

    def _temperature(self) -> float:
        way, elapsed = self._left_from - self._setpoint, time.monotonic() - self._set_at
        left = abs(way) * math.exp(-elapsed / self._lag) if self._lag > 0 else 0
        if self._speed < math.inf:
            left = max(left, abs(way) - self._speed * elapsed)
        return self._setpoint + math.copysign(left, way)

    def _read(self) -> str:
        count = len(self.readings) + 1
        temperature = self._temperature()
        resistance = f"{9.9e37 if count in self._overloads else self._sample(temperature):+.8E}"
        self.readings.append((temperature, float(resistance)))
        if count in self._stalls:
            time.sleep(self._stall)
        return f"{resistance},{temperature:+.5f},{count}"


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = sys.platform != "win32"  # There it lets two servers share a port.
    daemon_threads = True
    cryostat: SimulatedCryostat


class _Handler(socketserver.BaseRequestHandler):
    server: _Server

    def handle(self) -> None:
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.server.cryostat.converse(self.request)


def _is_open(connection: socket.socket) -> bool:
    try:
        readable, _, _ = select.select([connection], [], [], 0)
        return not readable or connection.recv(1, socket.MSG_PEEK) != b""
    except OSError:
        return False


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m stepscout_client.cryostat",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--port", type=int, default=0, help="default: any free port")
    add("--write-rig", type=Path, metavar="FILE", help="write a rig file for this cryostat")
    add("--transition", type=float, default=9.25, metavar="K", help="default: %(default)s")
    add("--lag", type=float, default=0.002, metavar="S", help="thermal time constant")
    add("--speed", type=float, default=math.inf, metavar="K/S", help="the fastest ramp")
    add("--reading-seconds", type=float, default=0, metavar="S", help="the time for a reading")
    add("--sample-lag", type=float, default=0, metavar="SHARE", help="of a move, at each reading")
    add("--hysteresis", type=float, default=0, metavar="K", help="the width of the loop")
    add("--drift", type=float, default=0, metavar="K", help="of the transition, with each reading")
    add("--overload", type=int, nargs="+", default=(), metavar="N", help="readings that overload")
    add(
        "--stall", type=int, nargs="+", default=(), metavar="N", help="readings that are 1.5 s late"
    )
    options = parser.parse_args()
    try:
        cryostat = SimulatedCryostat(
            options.port,
            transition=options.transition,
            lag=options.lag,
            overloads=options.overload,
            stalls=options.stall,
            sample_lag=options.sample_lag,
            hysteresis=options.hysteresis,
            drift=options.drift,
            speed=options.speed,
            reading_seconds=options.reading_seconds,
        )
        if options.write_rig:
            _write_new(options.write_rig, cryostat.rig_file())
    except (OSError, OverflowError, StepscoutError) as error:
        sys.exit(f"Cannot start the cryostat: {error}")
    with cryostat, suppress(KeyboardInterrupt):
        print(f"Simulated cryostat at TCPIP::127.0.0.1::{cryostat.port}::SOCKET", flush=True)
        while True:
            time.sleep(1)  # On Windows Ctrl-C interrupts a sleep but not a wait on a lock.


def _write_new(path: Path, text: str) -> None:
    """Replace only a file that differs in its port: any other may describe a real rig."""
    port = re.compile(r"::\d+::SOCKET")
    if path.exists() and port.sub("", path.read_text("latin-1")) != port.sub("", text):
        raise StepscoutError(f"{path} exists with other settings; choose another name.")
    path.write_text(text, encoding="ascii")
