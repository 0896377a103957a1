"""SPEC, from a diffractometer or a beamline: a scan for each `#S`, with its names on `#L`."""

import re
from collections.abc import Iterator

from stepscout.readers.formats.splitting import Lines
from stepscout.readers.formats.text import Text
from stepscout.readers.rows import Grid, Label

_SCAN = re.compile(r"#S\s+([0-9]+)\b")


def recognises(head: str) -> bool:
    has = {line[:3] for line in head.splitlines()}
    return {"#S ", "#L "} <= has or {"#F ", "#E ", "#D "} <= has


def grids(text: Text) -> Iterator[Grid]:
    for command, lines in text.sections(_SCAN.match):
        _, number, *words = command.split()
        names = _names(lines)
        yield text.grid(
            _without_spectra(lines),
            " ",
            labels=[Label(name) for name in names],
            title=f"scan {number}, {' '.join(words)}".rstrip(", "),
            scan=number,
            usual_x=(*_moved_index(words), 1),  # SPEC puts the motor first and the detector last.
            usual_y=(len(names),),
        )


def _moved_index(command: list[str]) -> list[str]:
    """A scan in reciprocal space starts with H, K and L, whichever of them it moves."""
    if command[:1] == ["hklscan"]:
        limits = zip("HKL", command[1::2], command[2::2], strict=False)
        return [index for index, start, end in limits if start != end]
    if command[:1] == ["hklmesh"]:
        return command[1:2]
    return [name[0].upper() for name in command[:1] if name in ("hscan", "kscan", "lscan")]


def _names(lines: Lines) -> list[str]:
    """Two spaces part the names, since one may stand within a name. Not all programs know that."""
    count = ""
    for _, line in lines:
        if line.startswith("#N"):
            count = "".join(line.split()[1:2])
        elif line.startswith("#L"):
            names, words = re.split(r"\s{2,}|\t", line[2:].strip()), line[2:].split()
            return words if len(names) == 1 or str(len(words)) == count else names
    return []


def _without_spectra(lines: Lines) -> Lines:
    """A spectrum starts with @, and goes on for as long as its lines end in a backslash."""
    goes_on = False
    for number, line in lines:
        if goes_on or line.startswith("@"):
            goes_on = line.rstrip().endswith("\\")
        else:
            yield number, line
