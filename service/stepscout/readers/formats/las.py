"""LAS, the Log ASCII Standard for boreholes. lasio reads its header, and the rows are streamed."""

import io
import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from stepscout.readers.errors import TableError
from stepscout.readers.formats.splitting import Lines
from stepscout.readers.formats.text import Text, until
from stepscout.readers.numbers import values_by_mark
from stepscout.readers.rows import Grid, Label, Row

_DATA = re.compile(r"\s*~(A|Log_Data)", re.IGNORECASE)
_NEEDED = re.compile(r"\s*~(V|W|C(?!\w*_)|Log_Definition)", re.IGNORECASE)
_RUN_TOGETHER = re.compile(r"(?<=[0-9])(?=-[0-9])")
_SEPARATORS = {"COMMA": ",", "TAB": "\t"}
_MOST_LINES = 2_000  # lasio's time grows with the square of this.


def recognises(head: str) -> bool:
    lines = (line.strip() for line in head.splitlines())
    first = next((line for line in lines if line and not line.startswith("#")), "")
    return first[:2].upper() in ("~V", "~W")


def grids(text: Text) -> Iterator[Grid]:
    lines = text.lines()
    header, first = until(lines, _DATA.match)
    if not first:
        raise TableError("this LAS file has no ~A section, which holds the readings")
    log = _parsed(header)
    wrap, separator = (_value(log.version, name).upper() for name in ("WRAP", "DLM"))
    labels = [Label(each.original_mnemonic, each.unit, (each.descr,)) for each in log.curves]
    grid = text.grid(
        _parted(lines),
        _SEPARATORS.get(separator, " "),
        labels=labels,
        missing=tuple(values_by_mark(_value(log.well, "NULL")).values())[:1],
        usual_x=(1,),
    )
    yield replace(grid, rows=_unwrapped(grid.rows, len(labels))) if wrap == "YES" else grid


def _parsed(header: list[str]) -> Any:
    import lasio  # Slow to load, and most tables are not logs.

    logging.getLogger("lasio").setLevel(logging.CRITICAL)  # It warns of lines that we do not need.
    kept, is_needed = [], False
    for line in header:
        if line.lstrip().startswith("~"):
            title = _NEEDED.match(line)
            is_needed = bool(title)
            line = f"~{title[1][0].upper().replace('L', 'C')}" if title else ""  # As in LAS 2.
        kept += [line[:300]] * is_needed
    try:
        file = io.StringIO("\n".join([*kept[:_MOST_LINES], "~A"]))
        options = {"ignore_data": True, "ignore_header_errors": True, "mnemonic_case": "preserve"}
        return lasio.read(file, **options)
    except Exception as error:  # lasio lets through whatever its own parsing raises.
        raise TableError("the header of this LAS file is damaged") from error


def _value(section: Any, name: str) -> str:
    return next((str(each.value) for each in section if each.original_mnemonic.upper() == name), "")


def _parted(lines: Lines) -> Lines:
    """Up to the next section. A negative number may fill its field and touch the one before."""
    for number, line in lines:
        if line.startswith("~"):
            return
        is_date = line.count("-") > 1 and re.search(r"[0-9]-[0-9]+-[0-9]", line)
        yield number, _RUN_TOGETHER.sub(" ", line) if "-" in line and not is_date else line


def _unwrapped(rows: Iterator[Row], width: int) -> Iterator[Row]:
    whole: Row | None = None
    for row in rows:
        if not row.comment and row.cells:
            whole = Row(whole.number, whole.cells + row.cells) if whole else row
            if len(whole.cells) >= width:
                yield whole
                whole = None
