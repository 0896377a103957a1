"""LAS, the Log ASCII Standard for boreholes. lasio reads its header, and the rows are streamed."""

import io
import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from stepscout.readers.errors import TableError
from stepscout.readers.formats.splitting import Lines
from stepscout.readers.formats.text import Text
from stepscout.readers.numbers import values_by_mark
from stepscout.readers.rows import Grid, Label, Row

_LOG = "log_definition"
_DATA = re.compile(r"a(?!\w*_(def|par))|log_data")
_CURVES = re.compile(r"curve|c(?!\w*[_[])")
_RUN_TOGETHER = re.compile(r"(?<=[0-9])(?=-[0-9])")
_SEPARATORS = {"COMMA": ",", "TAB": "\t"}
_MOST_LINES = 2_000  # Of a section. lasio's time grows with the square of this.


def recognises(head: str) -> bool:
    lines = (line.strip() for line in head.splitlines())
    first = next((line for line in lines if line and not line.startswith("#")), "")
    return first[:2].upper() in ("~V", "~W")


def grids(text: Text) -> Iterator[Grid]:
    """LAS 3 may hold several logs, and cores, tops and the like. Each names its definition."""
    settings, definitions, has_data = dict[str, str](), dict[str, list[Label]](), False
    for heading, lines in text.sections(lambda line: line.lstrip().startswith("~")):
        title, _, link = (part.strip() for part in heading[1:].partition("|"))
        name = "".join(title.lower().split()[:1])
        if _DATA.match(name) or link.lower() in definitions:
            labels = definitions.get(link.lower()) or definitions.get(_LOG, [])
            has_data = True
            yield _grid(text, lines, labels, settings, title if link else "")
        elif "_definition" in name or _CURVES.match(name):
            definitions[name] = [
                Label(each.original_mnemonic, each.unit, (each.descr,))
                for each in _parsed("C", lines).curves
            ]
            if name.startswith(_LOG) or _CURVES.match(name):
                definitions[_LOG] = definitions[name]
        elif name.startswith(("v", "w")):
            items = _parsed("V", lines).version  # lasio reorders a well's items, but not these.
            settings |= {each.original_mnemonic.upper(): str(each.value) for each in items}
    if not has_data:
        raise TableError("this LAS file has no ~A section, which holds the readings")


def _grid(
    text: Text, lines: Lines, labels: list[Label], settings: dict[str, str], title: str
) -> Grid:
    grid = text.grid(
        _parted(lines),
        _SEPARATORS.get(settings.get("DLM", "").upper(), " "),
        labels=labels,
        title=title,
        missing=tuple(values_by_mark(settings.get("NULL", "")).values())[:1],
        usual_x=(1,),
    )
    is_wrapped = settings.get("WRAP", "").upper() == "YES"
    return replace(grid, rows=_unwrapped(grid.rows, len(labels))) if is_wrapped else grid


def _parsed(letter: str, lines: Lines) -> Any:
    """These lines as the section of LAS 2 that has this letter."""
    import lasio  # Slow to load, and most tables are not logs.

    logging.getLogger("lasio").setLevel(logging.CRITICAL)  # It warns of lines that we do not need.
    kept = [line[:300].rstrip() for _, line in islice(lines, _MOST_LINES)]
    try:
        file = io.StringIO("\n".join([f"~{letter}", *kept, "~A"]))
        options = {"ignore_data": True, "ignore_header_errors": True, "mnemonic_case": "preserve"}
        return lasio.read(file, **options)
    except Exception as error:  # lasio lets through whatever its own parsing raises.
        raise TableError("the header of this LAS file is damaged") from error


def _parted(lines: Lines) -> Lines:
    """A negative number may fill its field and touch the one before."""
    for number, line in lines:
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
