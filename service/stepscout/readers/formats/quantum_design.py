"""Quantum Design's `.dat`, from a PPMS or an MPMS: a `[Header]`, and then `[Data]`."""

from collections.abc import Iterator
from dataclasses import replace

from stepscout.readers.formats.text import Text, until
from stepscout.readers.numbers import is_word
from stepscout.readers.rows import Grid, Row, as_text


def recognises(head: str) -> bool:
    return head.lstrip().lower().startswith("[header]")


def grids(text: Text) -> Iterator[Grid]:
    _, first = until(text.lines(), lambda line: line.strip().rstrip(",;\t").lower() == "[data]")
    if first:
        grid = text.delimited(first)
        yield replace(grid, rows=_with_whole_comments(grid.rows))


def _with_whole_comments(rows: Iterator[Row]) -> Iterator[Row]:
    """MultiVu does not quote a comment, so a row that its commas shift is only a remark."""
    width = 0
    for row in rows:
        cells = row.cells
        if cells[:1] in (["Comment"], [""]) and len(cells) > 1 and (width or cells[0]):
            width = len(cells)
        elif width and (len(cells) > width or any(map(is_word, cells[1:2]))):
            remark = ", ".join(filter(None, map(as_text, cells)))
            yield row._replace(cells=[remark, *[""] * (width - 1)])
            continue
        yield row._replace(cells=cells + [""] * (width - len(cells))) if cells else row
