"""The export (`.edf`) of an expendable bathythermograph, as Sippican's recorders write it."""

import re
from collections.abc import Iterator

from stepscout.readers.formats.text import Text, until
from stepscout.readers.rows import Grid, Label

_TITLE = re.compile(r"\s*//.*EXPORT DATA FILE")
_FIELD = re.compile(r"Field[0-9]+\s*:\s*(.+)")
_READINGS = re.compile(r"\s*-?[0-9.,]+(\s+-?[0-9.,]+)+\s*")


def recognises(head: str) -> bool:
    return bool(_TITLE.match(head))


def grids(text: Text) -> Iterator[Grid]:
    """Newer files list their fields. Older ones name them on one line, with dashes between."""
    header, after = until(text.lines(), _READINGS.fullmatch)
    names = [found[1] for found in filter(None, map(_FIELD.match, header))]
    plain = [line for line in header if line.strip() and not line.startswith("//")]
    if after and (names := names or re.split(r" +- +|\t", "".join(plain[-1:]).strip())):
        yield text.grid(
            text.lines(after - 1),
            " ",
            labels=[Label(name.strip()) for name in names],
            usual_x=("Depth",),
            usual_y=("Temperature", "Sound Velocity"),
        )
