"""The text export of TA Instruments' Universal Analysis, whose names are on `Sig` lines."""

import re
from collections.abc import Iterator

from stepscout.readers.formats.text import Text, until
from stepscout.readers.formats.thermal import SIGNALS, TEMPERATURES
from stepscout.readers.rows import Grid, Label

_SIGNAL = re.compile(r"^Sig[0-9]+[\t,; ]+([^\t]+)", re.MULTILINE)


def recognises(head: str) -> bool:
    return "\nStartOfData" in head and bool(_SIGNAL.search(head))


def grids(text: Text) -> Iterator[Grid]:
    header, first = until(text.lines(), lambda line: line.startswith("StartOfData"))
    signals = filter(None, map(_SIGNAL.match, header))
    labels = [Label(found[1].strip(",; ")) for found in signals]
    separator = str(text.delimited(first).separator)
    lines = text.lines(first)
    if labels[0].name.startswith("Time"):  # A negative time marks an event, and is no reading.
        lines = ((number, line) for number, line in lines if not line.lstrip().startswith("-"))
    yield text.grid(lines, separator, labels=labels, usual_x=TEMPERATURES, usual_y=SIGNALS)
