"""The export (`.edf`) of an expendable bathythermograph, as Sippican's recorders write it."""

import re
from collections.abc import Iterator
from itertools import islice

from stepscout.readers.formats.text import Text, until
from stepscout.readers.rows import Grid, Label

_TITLE = re.compile(r"\s*//.*EXPORT DATA FILE")
_FIELD = re.compile(r"Field[0-9]+\s*:\s*(.+)")
_LAST_LINE = re.compile(r"//\s*Data\s*$|\s*Depth *\(.*\)\s*[-\t].*\(")
_READINGS = re.compile(r"\s*-?[0-9.,]+(\s+-?[0-9.,]+)+\s*")
_NO_VALUE = -99.0


def recognises(head: str) -> bool:
    return bool(_TITLE.match(head))


def grids(text: Text) -> Iterator[Grid]:
    """Newer files list their fields. Older ones name them on one line, with dashes between."""
    _, first = until(text.lines(), _LAST_LINE.match)
    first = first or until(text.lines(), _READINGS.fullmatch)[1] - 1
    header = [line for _, line in islice(text.lines(), max(first - 1, 0))]
    names = [found[1] for found in filter(None, map(_FIELD.match, header))]
    if plain := [line for line in header if line.strip() and not line.startswith("//")]:
        yield text.grid(
            text.lines(first),
            " ",
            labels=[Label(name) for name in names or re.split(r" +- +|\t", plain[-1].strip())],
            missing=(_NO_VALUE,),
            usual_x=("Depth",),
            usual_y=("Temperature", "Sound Velocity"),
        )
