"""Sea-Bird's `.cnv`, from a CTD."""

import re
from collections.abc import Iterator

from stepscout.readers.columns import split_unit
from stepscout.readers.errors import TableError
from stepscout.readers.formats.splitting import Lines
from stepscout.readers.formats.text import Text, until
from stepscout.readers.numbers import values_by_mark
from stepscout.readers.rows import Grid, Label

_FIELD = 11  # Characters. A number that fills its field touches the one before.
_SETTING = re.compile(r"#\s*(name [0-9]+|bad_flag|file_type)\s*=\s*(.*)")


def recognises(head: str) -> bool:
    return head.startswith(("*", "#")) and "# name 0 =" in head


def grids(text: Text) -> Iterator[Grid]:
    lines = text.lines()
    header, first = until(lines, lambda line: line.startswith("*END*"))
    if not first:
        raise TableError("this Sea-Bird file has no line *END*, after which the readings come")
    settings = {found[1]: found[2].strip() for found in filter(None, map(_SETTING.match, header))}
    labels = [_label(value) for name, value in settings.items() if name.startswith("name")]
    bad = settings.get("bad_flag", "")
    yield text.grid(
        _scans(lines, len(labels), bad if labels and labels[-1].name == "flag" else ""),
        " ",
        labels=labels,
        missing=tuple(values_by_mark(bad).values())[:1],
        usual_x=("Pressure", "Depth"),
        usual_y=("Temperature",),
    )


def _label(declared: str) -> Label:
    """From "t090C: Temperature [ITS-90, deg C]" or "depSM: Depth [salt water, m], lat = 48"."""
    name, _, meaning = (part.strip() for part in declared.partition(":"))
    quantity, unit = split_unit("".join(meaning.partition("]")[:2]))
    return Label(name, unit.rpartition(",")[2].strip(), (quantity, quantity.partition(",")[0]))


def _scans(lines: Lines, width: int, bad: str) -> Lines:
    """Sea-Bird marks a whole scan as bad by its flag, and leaves the values as they were."""
    for number, line in lines:
        cells = line.split()
        if len(cells) < width and len(line.rstrip()) == _FIELD * width:
            cells = [line[start : start + _FIELD] for start in range(0, _FIELD * width, _FIELD)]
        is_bad = bad and cells and cells[-1].strip() == bad
        yield number, " ".join([bad] * width if is_bad else cells) + "\n" * line.endswith("\n")
