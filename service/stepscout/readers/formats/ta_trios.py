"""The text export of TA Instruments' TRIOS: a `[step]` for each part of the procedure."""

from collections.abc import Iterator
from itertools import chain, groupby

from stepscout.readers.formats.splitting import Lines
from stepscout.readers.formats.text import Text
from stepscout.readers.formats.thermal import SIGNALS, TEMPERATURES
from stepscout.readers.rows import Grid, Label

_HEADINGS = ("Step name", "Number of points")


def recognises(head: str) -> bool:
    return "\n[step]\n" in head and "\t" in head


def grids(text: Text) -> Iterator[Grid]:
    """Parts that follow one another with the same columns are one table."""
    parts = (_part(lines) for _, lines in text.sections(lambda line: line.strip() == "[step]"))
    for labels, same in groupby(parts, key=lambda part: part[0]):
        lines = chain.from_iterable(lines for _, lines in same)
        yield text.grid(lines, "\t", labels=labels, usual_x=TEMPERATURES, usual_y=SIGNALS)


def _part(lines: Lines) -> tuple[tuple[Label, ...], Lines]:
    """Its name comes first, then a row of names and one of units."""
    table = (
        each for each in lines if "\t" in each[1].strip("\n") and not each[1].startswith(_HEADINGS)
    )
    names, units = (next(table, (0, ""))[1].rstrip("\n").split("\t") for _ in range(2))
    pairs = zip(names, units + [""] * len(names), strict=False)
    return tuple(Label(name.strip(), unit.strip()) for name, unit in pairs), table
