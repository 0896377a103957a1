"""Readings as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import Any

from stepscout.sessions.archive import Snapshot
from stepscout.sessions.documents import Observation

COLUMNS = (
    *("id", "query_id", "x", "y", "x_asked", "round", "kind", "retracted", "worker"),
    *("latitude", "longitude", "cross_track", "created_at", "created_by", "first_y", "reason"),
)

# Words that a spreadsheet turns into a truth value or a date.
_CONVERTED = re.compile(
    r"true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ,0-9]+", re.IGNORECASE
)
# Where semicolons separate cells, one inside the text can start a formula too.
_FORMULA_INSIDE = re.compile(r'(?<=;)(?="?[-=+@])')


def write(snapshot: Snapshot) -> Iterator[str]:
    yield lines([COLUMNS])
    for page in snapshot.observations():
        yield lines(map(row_of, page))


def as_text(text: str) -> str:
    """One line that a spreadsheet will not take for a formula, a number or a date."""
    text = _FORMULA_INSIDE.sub("'", " ".join(text.split()))
    is_safe = not text or (text[0].isalpha() and not _CONVERTED.fullmatch(text))
    return text if is_safe else f"'{text}"


def row_of(reading: Observation) -> list[Any]:
    history = reading.history
    cells = vars(reading) | {
        # Left empty, a retracted value stays out of plots, means and later imports.
        "y": None if reading.retracted else reading.y,
        "retracted": "true" if reading.retracted else "false",
        "worker": as_text(reading.worker or ""),
        "created_at": reading.created_at.isoformat().replace("+00:00", "Z"),
        "created_by": as_text(reading.created_by),
        "first_y": history[0].old_y if history else None,
        "reason": as_text(history[-1].reason) if history else None,
    }
    return [cells[column] for column in COLUMNS]


def lines(rows: Iterable[Iterable[Any]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    return buffer.getvalue()
