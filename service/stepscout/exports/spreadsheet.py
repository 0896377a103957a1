"""Readings as CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Self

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
    remarks = Remarks.of([snapshot])
    yield lines([(*COLUMNS, *remarks.columns)])
    for page in snapshot.observations():
        yield lines([*row_of(each), *remarks.cells(each)] for each in page)


class Remarks(NamedTuple):
    """The columns that a table has only where some reading has a note, or other channels."""

    has_notes: bool
    channels: list[str]

    @classmethod
    def of(cls, snapshots: Sequence[Snapshot]) -> Self:
        names = dict.fromkeys(name for each in snapshots for name in each.channels)
        return cls(any(each.has_notes for each in snapshots), list(names))

    @property
    def columns(self) -> list[str]:
        return ["note"] * self.has_notes + [as_text(f"extra.{name}") for name in self.channels]

    def cells(self, reading: Observation) -> list[object]:
        values = [reading.note] * self.has_notes + [*map(reading.extra.get, self.channels)]
        return [cell(value) for value in values]


def cell(value: object) -> object:
    """Any JSON value, as a spreadsheet can hold it."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    return as_text(value) if isinstance(value, str) else value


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
