"""A campaign's samples, its edge and its readings, each as CSV."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from stepscout.exports import spreadsheet
from stepscout.exports.spreadsheet import as_text, lines
from stepscout.sessions.archive import CampaignSnapshot
from stepscout.sessions.documents import Document, EdgePlace

_OF_A_SAMPLE = (
    *("name", "session_id", "parameter", "estimate", "low", "high", "confidence", "unit", "status"),
    *("readings_used", "level_before", "level_after", "width", "no_step", "mark", "warnings"),
    *("tags", "latitude", "longitude"),
)
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,6})(\.[0-9]{0,6}[1-9])?")


def samples(snapshot: CampaignSnapshot) -> Iterator[str]:
    yield _table(_OF_A_SAMPLE, snapshot.result().samples)


def edge(snapshot: CampaignSnapshot) -> Iterator[str]:
    yield _table(tuple(EdgePlace.model_fields), snapshot.result().edge)


def readings(snapshot: CampaignSnapshot) -> Iterator[str]:
    remarks = spreadsheet.Remarks.of([session for _, session in snapshot.samples() if session])
    yield lines([("sample", "parameter", "session_id", *spreadsheet.COLUMNS, *remarks.columns)])
    for sample, session in snapshot.samples():
        own = _name(sample.name), sample.parameter, as_text(sample.session_id or "")
        for page in session.observations() if session else ():
            yield lines([*own, *spreadsheet.row_of(each), *remarks.cells(each)] for each in page)


def _table(columns: tuple[str, ...], rows: Iterable[Document]) -> str:
    return lines([columns, *([_cell(row, name) for name in columns] for row in rows)])


def _name(name: str) -> str:
    """One that is a plain number, as a value of the parameter is, needs no guard."""
    return name if _NUMBER.fullmatch(name) else as_text(name)


def _cell(row: Any, name: str) -> object:
    value = getattr(row, name)
    if row.no_step and name in ("estimate", "latitude", "longitude"):
        return None  # Left empty, it stays out of a plot.
    if name == "name":
        return _name(value)
    if isinstance(value, list):
        value = " ".join(str(getattr(each, "code", each)) for each in value)
    return spreadsheet.cell(value)
