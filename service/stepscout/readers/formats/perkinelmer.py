"""The text export of PerkinElmer's Pyris: names on two rows, and a title for each ramp or hold."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from stepscout.readers.formats.splitting import Lines
from stepscout.readers.formats.text import Text, until
from stepscout.readers.formats.thermal import TEMPERATURES
from stepscout.readers.rows import Grid, Label

_TITLE = re.compile(r"^[0-9]+\) \w", re.MULTILINE)
_OPENING = re.compile(r"^[0-9]+\) \w.*\n\s*Time *\t", re.MULTILINE)
_READINGS = re.compile(r"\s*-?[0-9][0-9.,]* *\t")
_AS_CSV = re.compile(r"Unsubtracted (Weight|Heat Flow)", re.IGNORECASE)
_SIGNALS = ("Unsubtracted Weight", "Unsubtracted Heat Flow")
_UNITS = {"Time": "min", "Temperature": "°C", "Weight": "mg", "Heat Flow": "mW"}


def recognises(head: str) -> bool:
    return bool(_OPENING.search(head) or _AS_CSV.search(head))


def grids(text: Text) -> Iterator[Grid]:
    if not _OPENING.search(text.head()):  # As CSV it is a plain table, with the same names.
        yield text.delimited(usual_x=TEMPERATURES, usual_y=_SIGNALS)
        return
    _, after_title = until(text.lines(), _TITLE.match)
    heading, after = until(text.lines(max(after_title, 1)), _READINGS.match)
    if not after:
        return
    parts = zip_longest(*(line.split("\t") for line in heading), fillvalue="")
    names = [" ".join(" ".join(words).split()) for words in parts]
    yield text.grid(
        _readings(text.lines(after - 1)),
        "\t",
        labels=[Label(name, _unit(name)) for name in names],
        usual_x=TEMPERATURES,
        usual_y=_SIGNALS,
    )


def _unit(name: str) -> str:
    """The export states none. These are the ones that Pyris stores."""
    return next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")


def _readings(lines: Lines) -> Lines:
    """Those of all the ramps and holds, up to the calibration that follows them."""
    for number, line in lines:
        if _READINGS.match(line):
            yield number, line
        elif "CALIBRATION" in line or "PROFILE VALUES" in line:
            return
