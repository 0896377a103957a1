"""A campaign's samples from a table with a row for each."""

import csv
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import IO, Any

from stepscout.readers.columns import fold, split_unit
from stepscout.readers.decoding import detect_encoding, read_lines
from stepscout.readers.errors import TableError, TableTooLargeError, quoted
from stepscout.readers.formats import workbook
from stepscout.readers.numbers import is_number, proven_mark, values_by_mark
from stepscout.readers.rows import Row, as_text

_NAMES = ("name", "sample", "samplename", "sampleid", "id")
_MOST_ROWS = 100_000


@dataclass(frozen=True)
class SampleTable:
    samples: list[dict[str, Any]]
    """As the API takes them."""
    parameter_label: str
    parameter_unit: str
    notes: tuple[str, ...]


def read_samples(
    file: IO[bytes], settings: Collection[str], parameter: str | None = None
) -> SampleTable:
    """The first row names the columns. Raises `TableError`.

    They are the name, the parameter, `tags`, and any of `settings` in which samples differ.
    """
    header, *rows = _rows(file) or [Row(1, [])]
    if not rows:
        raise TableError("the table needs a row of column names, and then a row for each sample")
    names = [as_text(cell) for cell in header.cells]
    if wide := next((row for row in rows if any(row.cells[len(names) :])), None):
        raise TableError("there are more cells than the first row has names", row=wide.number)
    rows = [Row(row.number, [*row.cells, *[""] * len(names)][: len(names)]) for row in rows]
    roles = _roles(names, rows, settings, parameter)
    marks = {proven_mark(row.cells[index]) for row in rows for index in roles.values()}
    mark = "," if "," in marks and "." not in marks else "."
    samples = [_sample(row, names, roles, mark) for row in rows]
    label, unit = split_unit(names[roles["parameter"]]) if "parameter" in roles else ("", "")
    notes = [f"The column {quoted(label)} is taken as the parameter."] * bool(
        label and parameter is None and fold(label) != "parameter"
    )
    if ignored := [
        quoted(name) for i, name in enumerate(names) if name and i not in roles.values()
    ]:
        notes.append(f"These columns were not used: {', '.join(ignored)}.")
    return SampleTable(samples, "" if fold(label) == "parameter" else label, unit, tuple(notes))


def _rows(file: IO[bytes]) -> list[Row]:
    """Those that hold anything. No row is a comment, since a sample may be called #3."""
    if workbook.recognises(file):
        with workbook.grid(file, None) as grid:
            rows = [row for row, _ in zip(grid.rows, range(_MOST_ROWS + 1), strict=False)]
    else:
        lines = [line for _, line in read_lines(file, detect_encoding(file))]
        first = next((line for line in lines if line.strip()), "")
        reader = csv.reader(lines, delimiter=max(",;\t", key=first.count), skipinitialspace=True)
        try:
            rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise TableError(str(error), row=reader.line_num) from None
    if len(rows) > _MOST_ROWS:
        raise TableTooLargeError(f"the table has over {_MOST_ROWS:,} rows")
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _roles(
    names: list[str], rows: list[Row], settings: Collection[str], parameter: str | None
) -> dict[str, int]:
    """The column of each thing that the table gives."""
    known = {fold(each): each for each in ("parameter", "tags", *settings)}
    known |= dict.fromkeys(_NAMES, "name")
    roles: dict[str, int] = {}
    for index, name in enumerate(names):
        if role := known.get(fold(split_unit(name)[0])):
            roles.setdefault(role, index)
    others = [index for index, name in enumerate(names) if name and index not in roles.values()]
    numeric = [i for i in others if all(is_number(row.cells[i]) for row in rows)]
    if parameter is not None:
        called = [
            i for i, n in enumerate(names) if fold(parameter) in map(fold, (n, split_unit(n)[0]))
        ]
        if not called:
            choices = [names[index] for index in numeric]
            raise TableError(
                f"there is no column {quoted(parameter)}", option="parameter", choices=choices
            )
        roles["parameter"] = called[0]
    elif len(numeric) == 1 and roles:
        roles.setdefault("parameter", numeric[0])
    if not roles.keys() & {"name", "parameter"}:
        raise TableError(
            "the first row must name the columns, and call one name or parameter", row=1
        )
    return roles


def _sample(row: Row, names: list[str], roles: dict[str, int], mark: str) -> dict[str, Any]:
    given = {role: cell for role, index in roles.items() if (cell := row.cells[index]) != ""}
    name, tags = (as_text(given.pop(each, "")) for each in ("name", "tags"))
    values = {
        role: values_by_mark(cell).get(mark, cell) if isinstance(cell, str) else cell
        for role, cell in given.items()
    }
    parameter = values.pop("parameter", None)
    if isinstance(parameter, str):
        column = names[roles["parameter"]]
        raise TableError(f"{quoted(parameter)} is not a number", row=row.number, column=column)
    if not name and ("name" in roles or parameter is None):
        raise TableError("this sample has no name", row=row.number)
    return {
        "name": name or f"{parameter:.12g}",
        "parameter": parameter,
        "tags": re.findall(r"[^\s,;]+", tags),
        "settings": values,
    }
