"""The text export of Netzsch's Proteus, with names after `##` and units after a slash."""

import re
from collections.abc import Iterator

from stepscout.readers.formats.splitting import split
from stepscout.readers.formats.text import Text, until
from stepscout.readers.rows import Grid, Label, as_text

_DECIMAL = re.compile(r"#DECIMAL:\W*(\w+)")
_MARKS = {"POINT": ".", "COMMA": ","}


def recognises(head: str) -> bool:
    return head.startswith("#") and "NETZSCH" in head and "\n##" in head


def grids(text: Text) -> Iterator[Grid]:
    header, first = until(text.lines(), lambda line: line.startswith("##"))
    declared = _DECIMAL.search("\n".join(header))
    # A spreadsheet that has saved the file again leaves #SEPARATOR as it was.
    separator = str(text.delimited(first).separator)
    names = next(text.lines(first - 1))[1].removeprefix("##").replace('"', "")
    yield text.grid(
        text.lines(first),
        separator,
        labels=[_label(as_text(name)) for name in split(names, separator)],
        decimal=declared and _MARKS.get(declared[1]),
        usual_x=("Temp.",),
        usual_y=("Mass", "DSC", "dL/Lo", "Cp", "DTA"),
    )


def _label(name: str) -> Label:
    """From "Mass/%" or "DSC/(mW/mg)". "dL/Lo" is a ratio."""
    quantity, _, unit = name.removeprefix("dL/Lo").partition("/")
    quantity = quantity.strip() or "dL/Lo"
    plain = "Temperature" if quantity == "Temp." else quantity.partition("(")[0]
    unit = unit[1:-1] if unit.startswith("(") and unit.endswith(")") else unit
    return Label(name, unit, (quantity, quantity.rstrip("."), plain)) if name else Label("")
