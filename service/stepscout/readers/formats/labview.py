"""LabVIEW's `.lvm`: a header for the file, then segments that each have one for their channels."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, groupby

from stepscout.readers.formats.splitting import Lines, rows_of
from stepscout.readers.formats.text import Text, until
from stepscout.readers.numbers import values_by_mark
from stepscout.readers.rows import Grid, Label, Row

_END = "***End_of_Header***"

_Segment = tuple[tuple[Label, ...], Iterator[Row]]


def recognises(head: str) -> bool:
    return head.startswith("LabVIEW Measurement") and _END in head


def grids(text: Text) -> Iterator[Grid]:
    """Segments that follow one another with the same channels are one table."""
    header, _ = until(text.lines(), lambda line: line.startswith(_END))
    separator = "," if any(line.startswith("Separator,") for line in header) else "\t"
    fields = dict(line.split(separator, 1) for line in header if separator in line)
    decimal = fields.get("Decimal_Separator", "")[:1]
    is_timed = fields.get("X_Columns", "").strip(f"{separator} ") != "No"
    sections = text.sections(lambda line: line.startswith(f"Channels{separator}"))
    segments = (_segment(lines, separator, is_timed) for _, lines in sections)
    for labels, same in groupby(segments, key=lambda segment: segment[0]):
        channels = [
            n for n, each in enumerate(labels, 1) if each.name not in ("X_Value", "Comment")
        ]
        usual = [1, *channels] if is_timed or len(channels) == 1 else channels
        grid = text.grid(iter(()), separator, labels=labels, decimal=decimal.strip("\t") or None)
        grid = replace(grid, rows=chain.from_iterable(rows for _, rows in same))
        yield replace(grid, usual_x=(usual[0],), usual_y=(usual[1],)) if len(usual) == 2 else grid


def _segment(lines: Lines, separator: str, is_timed: bool) -> _Segment:
    header, _ = until(lines, lambda line: line.startswith(_END))
    fields = {cells[0]: cells for cells in (line.split(separator) for line in header)}
    names = next(lines, (0, ""))[1].rstrip("\n").split(separator)
    units = ["", *fields.get("Y_Unit_Label", [])[1:], *[""] * len(names)]
    if fields.get("X_Dimension", [])[1:2] == ["Time"]:
        units[0] = "s"
    labels = tuple(Label(name.strip(), unit) for name, unit in zip(names, units, strict=False))
    rows = (row for row in rows_of(lines, separator) if any(row.cells))
    start, interval = (_number(fields.get(name, [])) for name in ("X0", "Delta_X"))
    return labels, rows if is_timed else _timed(rows, start or 0, interval or 1)


def _number(cells: list[str]) -> float | None:
    return min(values_by_mark("".join(cells[1:2])).values(), key=abs, default=None)


def _timed(rows: Iterator[Row], start: float, interval: float) -> Iterator[Row]:
    """Without a column of its own, X is left empty and follows from the header."""
    for count, row in enumerate(rows):
        if row.cells[0] == "":
            row.cells[0] = start + count * interval
        yield row
