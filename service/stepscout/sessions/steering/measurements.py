"""A table's rows as a session's earlier measurements."""

import re
import unicodedata

from pydantic import Field

from stepscout.readers import FixOptions, Source, TableOptions, read_table
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import ImportReply
from stepscout.sessions.errors import InvalidError
from stepscout.sessions.steering import earlier, soundings

_PREFIXES = "fpnumckMGT"


class TableImportReply(ImportReply):
    """A table's measurements are on record."""

    x_column: str = Field(examples=["Temperature (K)"])
    y_column: str = Field(examples=["Resistance (Ohms)"])
    skipped: int
    """Rows that were empty, or had NaN or an overload code for x or y."""
    notes: list[str]
    """What was assumed in reading the file."""


def add(
    caller: Caller,
    session_id: str,
    file: Source,
    options: TableOptions,
    fixes: FixOptions,
    source: str = "",
) -> TableImportReply:
    """Raises `TableError` and `InvalidError`."""
    with caller.view(session_id) as work:
        setup = work.session.setup
    if fixes != FixOptions() and not setup.line:
        detail = (
            "latitude, longitude and corridor are for a survey line, and this session has none."
        )
        raise InvalidError("invalid_input", detail, "latitude")
    table = read_table(file, **vars(options), fixes=fixes if setup.line else None)
    notes = [*table.notes, *_compare_units("y", table.y_name, table.y_unit, setup.y_unit)]
    if table.longitude is None:
        notes += _compare_units("x", table.x_name, table.x_unit, setup.unit)
        added, x_column = earlier.add(caller, session_id, table.x, table.y, source), table.x_name
    else:
        found, x_column = soundings.project(table, setup, fixes.corridor), "distance along the line"
        added = earlier.add(caller, session_id, found.x, found.y, source, found.fixes)
        notes += found.notes
    columns = {"x_column": x_column, "y_column": table.y_name}
    return TableImportReply(**vars(added), **columns, skipped=table.skipped, notes=notes)


def _compare_units(field: str, column: str, given: str, expected: str) -> list[str]:
    """Units are free text, so only a different prefix, such as mK for K, is surely a mistake."""
    ours, theirs = _respelt(expected), _respelt(given)
    if not ours or not theirs or ours == theirs:
        return []
    difference = f"the column {column[:60]!r} is in {given[:32]!r} and the session in {expected!r}"
    if _stems(ours) & _stems(theirs):
        detail = f"Nothing was imported: {difference}. Convert the column, and its name."
        raise InvalidError("unit_mismatch", detail, field)
    return [f"{difference}; nothing was converted"]


def _respelt(unit: str) -> str:
    return re.sub("[Oo]hms?", "Ω", unicodedata.normalize("NFKC", unit)).replace("μ", "u")


def _stems(unit: str) -> set[str]:
    return {unit, unit[1:]} if len(unit) > 1 and unit[0] in _PREFIXES else {unit}
