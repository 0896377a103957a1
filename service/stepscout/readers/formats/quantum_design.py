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
    names = usual = 0
    for row in rows:
        cells = row.cells
        if not names and cells[:1] == ["Comment"]:
            names = usual = len(cells)
        elif names and any(cells) and not row.comment:
            if cells[0] == "":
                usual = len(cells)
            elif len(cells) > usual or any(map(is_word, cells[1:2])):
                cells = [", ".join(filter(None, map(as_text, cells)))]
            cells = cells + [""] * (names - len(cells))  # A row may stop at its last value.
        yield Row(row.number, cells, row.comment)
