"""The text export of Mettler Toledo's STARe: curves with their names above their units."""

import re
from collections.abc import Iterator
from itertools import chain, takewhile

from stepscout.readers.formats.text import Text
from stepscout.readers.rows import Grid, Label

_NAMES = re.compile(r"^ +Index +\S.*\n(?= +\[)", re.MULTILINE)
_MEANINGS = {"t": "Time", "Ts": "Sample Temperature", "Tr": "Reference Temperature"}


def recognises(head: str) -> bool:
    return bool(_NAMES.search(head))


def grids(text: Text) -> Iterator[Grid]:
    sections = text.sections(lambda line: line.startswith(" ") and line.split()[:1] == ["Index"])
    for heading, lines in sections:
        names, second = heading.split(), next(lines, (0, ""))
        units = re.findall(r"\[([^][]*)\]", second[1])
        units = [""] * (len(names) - len(units)) + units  # The index has none.
        rows = takewhile(
            lambda each: each[1].lstrip()[:1].isdigit(), chain([second] * (not any(units)), lines)
        )
        yield text.grid(
            rows,
            " ",
            labels=[
                Label(name, unit, (_MEANINGS.get(name, name),))
                for name, unit in zip(names, units, strict=False)
            ],
            usual_x=("Ts", "Tr"),
            usual_y=("Value",),
        )
