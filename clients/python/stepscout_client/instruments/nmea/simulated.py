"""A ship that speaks NMEA, for rehearsals and tests."""

from __future__ import annotations

import math
import random
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import pynmea2

from stepscout_client.errors import StepscoutError, UnreachableError
from stepscout_client.instruments.nmea.arrival import is_opening
from stepscout_client.instruments.nmea.helm import Helm
from stepscout_client.session import Session

_IDLE = 0.02  # The least seconds between sentences, while there is nowhere to go.


class SimulatedShip:
    """Sails a session's line towards whichever point is being measured, as a helmsman would.

    `floor(along)` gives the depth at so many metres along the line, with any noise. The ship sounds
    every `spacing` metres, and its GPS is off by about `scatter` metres.
    """

    def __init__(
        self,
        session: Session,
        floor: Callable[[float], float],
        *,
        speed: float = 4,
        spacing: float = 10,
        scatter: float = 2,
        seed: int = 0,
    ) -> None:
        if not (0 < speed < math.inf and 0 < spacing < math.inf):
            raise StepscoutError("speed and spacing must be greater than 0.")
        info = session.info()
        self.along: float = info.raw.get("start") or 0.0
        self.sailed = self.seconds = 0.0
        self._session, self._line, self._floor = session.retrying_for(0), Helm(info).line, floor
        self._speed, self._spacing, self._scatter = speed, spacing, scatter
        self._random = random.Random(seed)
        self._is_hove_to = True

    def sail(self, towards: float) -> str:
        """Go on by one sounding, and return its sentences."""
        move = min(max(towards - self.along, -self._spacing), self._spacing)
        self.along, self.sailed = self.along + move, self.sailed + abs(move)
        self.seconds += self._spacing / self._speed
        point = self._line.Position(self.along)
        degrees = self._scatter / 111_000
        north = point["lat2"] + self._random.gauss(0, degrees)
        east = point["lon2"] + self._random.gauss(0, degrees / math.cos(math.radians(north)))
        place = (*_angle(north, 2, "NS"), *_angle((east + 180) % 360 - 180, 3, "EW"))
        minutes, seconds = divmod(round(self.seconds, 2) % 86_400, 60)
        clock = f"{minutes // 60:02.0f}{minutes % 60:02.0f}{seconds:05.2f}"
        sentences = (
            pynmea2.GGA(
                "GP", "GGA", (clock, *place, "1", "09", "0.9", "8.0", "M", "", "M", "", "")
            ),
            pynmea2.DPT("SD", "DPT", (f"{self._floor(self.along) - 4:.1f}", "4.0")),
        )
        return "".join(each.render(newline=True) for each in sentences)

    def lines(self) -> Iterator[str]:
        """What it says until the session ends, as fast as that is taken from it."""
        while (target := self._target()) is not None:
            self._is_hove_to = target == self.along
            yield from self.sail(target).splitlines(keepends=True)
            while target != self.along:
                yield from self.sail(target).splitlines(keepends=True)

    def serve(self, server: socket.socket, pace: float = math.inf) -> None:
        """Talk to whoever connects, until the session ends. Time runs `pace` times as fast."""
        between = self._spacing / self._speed / pace / 2  # Each sounding is two sentences.
        server.settimeout(1)
        while server.fileno() >= 0 and self._target() is not None:
            with suppress(OSError), server.accept()[0] as link:
                for line in self.lines():
                    link.sendall(line.encode())
                    time.sleep(max(between, _IDLE * self._is_hove_to))
                link.settimeout(5)
                link.recv(1)  # The listener hangs up first, and so sees no lost link.

    def _target(self) -> float | None:
        """None once the session has ended."""
        try:
            info = self._session.info()
        except UnreachableError:
            return self.along
        if info.status in ("done", "cancelled"):
            return None
        point = next((float(each["x"]) for each in info.raw["pending"]), self.along)
        if point < self.along <= info.upper and is_opening(info, point, info.readings_used):
            # It has joined the line further on, and holds its course.
            return min(self.along + self._spacing, info.upper)
        return point


def _angle(degrees: float, digits: int, sides: str) -> tuple[str, str]:
    whole, minutes = divmod(round(abs(degrees) * 60, 5), 60)
    return f"{whole:0{digits}.0f}{minutes:08.5f}", sides[degrees < 0]
