"""The text export of Mettler Toledo's STARe: curves with their names above their units."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise, takewhile

from stepscout.readers.formats.text import Text
from stepscout.readers.formats.thermal import SIGNALS
from stepscout.readers.rows import Grid, Label

_HEADING = re.compile(r" +Index\s|\t?Index[ \t].*\bT[sr]\b")
_MEANINGS = {
    "t": "Time",
    "Ts": "Sample Temperature",
    "Tr": "Reference Temperature",
    "HF": "Heat Flow",
}


def recognises(head: str) -> bool:
    lines = pairwise(head.splitlines())
    return any(_HEADING.match(names) and units.lstrip().startswith("[") for names, units in lines)


def grids(text: Text) -> Iterator[Grid]:
    title = before = ""

    def starts_a_curve(line: str) -> object:
        nonlocal title, before
        title, before = line.strip() if before.startswith("Curve Name") else title, line
        return _HEADING.match(line)

    for heading, lines in text.sections(starts_a_curve):
        names, second = re.findall(r"(?:[xy] )?\S+", heading), next(lines, (0, ""))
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
            title=title,
            usual_x=("Ts", "Tr", "x value"),
            usual_y=("Value", "y value", *SIGNALS),
        )
