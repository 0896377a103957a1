"""XDI, the exchange format for X-ray absorption spectra."""

import re
from collections.abc import Iterator

from stepscout.readers.formats.text import Text, until
from stepscout.readers.rows import Grid, Label

_COLUMN = re.compile(r"#\s*column\.([0-9]{1,4})\s*:\s*(\S+)(?:\s+([^\s|]+))?", re.IGNORECASE)
_ABSORPTION = ("mutrans", "mufluor", "normtrans", "normfluor")


def recognises(head: str) -> bool:
    return bool(re.match(r"\s*#\s*xdi/", head, re.IGNORECASE))


def grids(text: Text) -> Iterator[Grid]:
    header, _ = until(text.lines(), lambda line: line.strip() and not line.startswith("#"))
    declared = {
        int(found[1]): f"{found[2]} ({found[3]})" if found[3] else found[2]
        for found in filter(None, map(_COLUMN.match, header))
    }
    if not declared:
        return
    # The header's last line may name the columns too, and only the first must be declared.
    last = header[-1].lstrip("#").split()
    named = dict(enumerate(last, start=1)) if len(last) >= max(max(declared), 2) else {}
    names = ({} if ":" in header[-1] else named) | declared
    spectra = tuple(name for name in names.values() if name.lower().startswith(_ABSORPTION))
    labels = [Label(names.get(number + 1, "")) for number in range(max(names))]
    yield text.delimited(labels=labels, usual_x=(1,), usual_y=spectra if len(spectra) == 1 else ())
