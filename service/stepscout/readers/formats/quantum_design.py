"""Quantum Design's `.dat`, from a PPMS or an MPMS: a `[Header]`, and then `[Data]`."""

from collections.abc import Iterator

from stepscout.readers.formats.text import Text, until
from stepscout.readers.rows import Grid


def recognises(head: str) -> bool:
    return head.lstrip().lower().startswith("[header]")


def grids(text: Text) -> Iterator[Grid]:
    _, first = until(text.lines(), lambda line: line.strip().rstrip(",;\t").lower() == "[data]")
    if first:
        yield text.delimited(first)
