"""One line of NMEA as a fix, a depth, or a reason to drop it."""

from __future__ import annotations

import datetime
import math
import re
from decimal import Decimal
from enum import Enum
from typing import Any, NamedTuple

import pynmea2

# A logger or a multiplexer may put its own time or tag before a sentence.
_WANTED = re.compile(
    r"\$([A-OQ-Z][A-Z0-9])(GGA|RMC|GLL|DBT|DPT),[^$*\r\n]{0,200}(\*[0-9A-Fa-f]{0,2})?"
)
_FEWEST_FIELDS = {"GGA": 6, "RMC": 6, "GLL": 4, "DBT": 4, "DPT": 2}
_UNMEASURED = (0, 6, 7)  # Qualities of a GGA: invalid, dead reckoning, and typed in.
_METRES = {"depth_meters": 1.0, "depth_feet": 0.3048, "depth_fathoms": 1.8288}


class Fault(Enum):
    """Each value follows a count."""

    CHECKSUM = "with a bad checksum"
    NO_FIX = "with no fix"
    ZERO_FIX = "with a fix of 0,0"
    NO_BOTTOM = "with a lost bottom"
    STALE = "with a depth but no recent fix"
    OFF_LINE = "too far off the line"
    OLD_FIX = "with an old fix said again"
    STUCK_FIX = "with a fix that had stuck"
    STUCK_DEPTH = "with a depth that had stuck"
    KNOWN = "that the session already has"


class Fix(NamedTuple):
    latitude: float
    longitude: float


class Sounding(NamedTuple):
    latitude: float
    longitude: float
    depth: float
    """In metres, positive downwards."""
    line: int


class Sentence(NamedTuple):
    talker: str
    kind: str
    content: Fix | float | Fault
    """A number is a depth in metres."""
    seconds: float | None = None
    """The time of day that it gives."""
    is_checked: bool = True

    @property
    def is_of_position(self) -> bool:
        return self.kind not in ("DBT", "DPT")


def parse(line: str) -> list[Sentence]:
    """Those of the kinds that we use. A lost line end can leave two on one line."""
    return [_sentence(found) for found in _WANTED.finditer(line)]


def _sentence(found: re.Match[str]) -> Sentence:
    talker, kind, checksum = found.groups()
    try:
        parsed = pynmea2.parse(found[0])
    except pynmea2.ParseError:
        return Sentence(talker, kind, Fault.CHECKSUM)
    if len(parsed.data) < _FEWEST_FIELDS[kind] and not checksum:  # It was cut short.
        return Sentence(talker, kind, Fault.CHECKSUM)
    if kind in ("DBT", "DPT"):
        return Sentence(talker, kind, _depth(parsed, kind), None, bool(checksum))
    return Sentence(talker, kind, _fix(parsed, kind), _seconds(parsed.timestamp), bool(checksum))


def _fix(parsed: Any, kind: str) -> Fix | Fault:
    if kind == "GGA":
        is_valid = isinstance(parsed.gps_qual, int) and parsed.gps_qual not in _UNMEASURED
    else:  # The parser's own test would refuse receivers that give no navigational status.
        mode = parsed.mode_indicator if kind == "RMC" else parsed.faa_mode
        is_valid = parsed.status != "V" and mode not in ("N", "E", "M")
    has_both = (
        parsed.lat and parsed.lon and parsed.lat_dir in ("N", "S") and parsed.lon_dir in ("E", "W")
    )
    if not (is_valid and has_both):
        return Fault.NO_FIX
    try:
        fix = Fix(parsed.latitude, parsed.longitude)
    except ValueError:
        return Fault.NO_FIX
    if abs(fix.latitude) > 90 or abs(fix.longitude) > 180:
        return Fault.NO_FIX
    return fix if any(fix) else Fault.ZERO_FIX


def _depth(parsed: Any, kind: str) -> float | Fault:
    """A sounder that has lost the bottom sends 0 or nothing."""
    if kind == "DPT":
        depth = _number(parsed.depth)
        return round(depth + _number(parsed.offset), 6) if depth > 0 else Fault.NO_BOTTOM
    depths = (_number(getattr(parsed, field)) * metres for field, metres in _METRES.items())
    return next((round(depth, 6) for depth in depths if depth > 0), Fault.NO_BOTTOM)


def _number(field: object) -> float:
    value = float(field) if isinstance(field, Decimal) and field.is_finite() else math.nan
    return value if abs(value) < 1e5 else 0.0


def _seconds(time: object) -> float | None:
    if not isinstance(time, datetime.time):
        return None
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
