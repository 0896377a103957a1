"""Metrohm's titrations: tiamo's table, or a PC/LIMS report, whose block `MPL` has the points."""

import re
from collections.abc import Iterator
from itertools import takewhile

from stepscout.readers.formats.text import Text
from stepscout.readers.rows import Grid, Label

_REPORT = "$S PC/LIMS"
_TIAMO = re.compile(r"Volume \[mL\].*Measured value|Measured value.*Volume \[mL\]")
_UNITS = {"U": "mV", "IPOL": "mV", "UPOL": "µA"}


def recognises(head: str) -> bool:
    return head.startswith(_REPORT) or bool(_TIAMO.search(head))


def grids(text: Text) -> Iterator[Grid]:
    if not text.head().startswith(_REPORT):
        yield text.delimited(usual_x=("Volume",), usual_y=("Measured value",))
        return
    is_listing = False
    for heading, lines in text.sections(lambda line: line.startswith("$S ")):
        is_a_mode = heading.startswith("$S Mode")
        if is_listing and is_a_mode:
            mode = "".join(heading.split("\t")[2:3])  # Such as "DET pH".
            points = takewhile(lambda each: not each[1].startswith("$E"), lines)
            yield text.grid(
                points, "\t", labels=_labels(mode), title=mode, usual_x=(2,), usual_y=(3,)
            )
        is_listing = heading.startswith("$S MPL") or (is_listing and is_a_mode)


def _labels(mode: str) -> list[Label]:
    """The report names no columns. Those of DET and MET titrations are always these."""
    method, _, quantity = mode.upper().partition(" ")
    if method not in ("DET", "MET"):
        return [Label("Point")]
    measured = Label("Measured value", _UNITS.get(quantity, ""), (mode.partition(" ")[2],))
    change = Label("ERC" if method == "DET" else "Change")
    time, temperature = Label("Time", "s"), Label("Temperature", "°C")
    return [Label("Point"), Label("Volume", "mL"), measured, change, time, temperature]
