"""Which of the rows above a table names its columns, and which gives their units."""

import re
from typing import NamedTuple

from stepscout.readers.columns import fold, split_unit
from stepscout.readers.errors import TableError, quoted
from stepscout.readers.numbers import is_number, is_word, starts_as_number
from stepscout.readers.rows import Label, Row, as_text, filled_width

_UNIT = re.compile(
    r"|-|[(\[].*[)\]]|(wt\.? ?)?%|°[CF]?|a\.u\.|arb.*|pp[mbt]|rpm|pH|h"
    r"|(?i:(unit|count|ohm|sec|second|min|minute|hour|kelvin|volt|amp|ampere|tesla|met[er]{2})s?)"
    r"|(?i:deg.*|celsius)"
    r"|[fpnuµμmckMG]?(K|V|A|T|G|Oe|Ohms?|Ω|Ω|Hz|s|m|g|W|J|N|F|H|S|L|l|Pa|bar|Torr|eV|emu|rad|dBm?|mol)"
    r"([-/·*^ ]\S+)?"
)


class Names(NamedTuple):
    labels: list[Label]
    """Empty if the file has none."""
    title: str = ""
    flaw: TableError | None = None


def told_names(header: Row, under: list[Row]) -> Names:
    names = _texts(header)
    units = _texts(under[0]) if under and _are_units(under[0]) else []
    units = [unit.strip("()[]-") for unit in units] + [""] * len(names)
    return Names([Label(name, unit) for name, unit in zip(names, units, strict=False)])


def find_names(
    above: list[Row], data: list[Row], width: int, separator: str | None, wanted: list[str]
) -> Names:
    """`width` is that of most of the `data`, and `wanted` are the columns that the user named."""

    def fits(row: Row) -> bool:
        exact = separator == " " or row.comment
        if exact or not any(map(is_word, row.cells)):
            return filled_width(row.cells) == width and all(map(is_word, row.cells[1:width]))
        return sum(cell != "" for cell in row.cells) >= 2

    plain = [row for row in above if not row.comment]
    candidates = [row for row in plain[-4:] if fits(row)] or [r for r in above[-2:] if fits(r)]
    if not candidates:
        return Names([], flaw=_words_among_numbers(data, wanted))
    if named := [row for row in candidates if wanted and _has_names(row, wanted)]:
        header = named[-1]
    elif len(candidates) > 1 and _are_units(candidates[-1], under=candidates[-2]):
        header = candidates[-2]
    else:
        header = candidates[-1]
        if all(map(starts_as_number, texts := list(filter(None, _texts(header))))):
            return Names([], flaw=_data_or_names(header, texts[0], wanted))
    titles = [row for row in plain if row.number < header.number][-1:]
    title = " ".join(text for row in titles for text in _texts(row) if text)
    return told_names(header, above[above.index(header) + 1 :])._replace(title=title)


def _has_names(row: Row, wanted: list[str]) -> bool:
    known = {fold(name) for text in _texts(row) for name in (text, split_unit(text)[0])}
    return all(fold(name) in known for name in wanted)


def is_unit(text: str) -> bool:
    return len(text) < 50 and bool(_UNIT.fullmatch(text))


def _are_units(row: Row, under: Row | None = None) -> bool:
    """All are, or most are and one of those could not be a quantity's symbol, as T or V could."""
    texts = _texts(row)
    units = list(filter(is_unit, texts))
    are_most = 2 * len(units) > len(texts) and any(len(unit) > 1 for unit in units)
    is_adjacent = under is None or under.number == row.number - 1
    return is_adjacent and (len(units) == len(texts) or are_most)


def _words_among_numbers(data: list[Row], wanted: list[str]) -> TableError | None:
    """In the first row of a table with no names."""
    first, *rest = data
    numeric = {index for row in rest[:1] for index, cell in enumerate(row.cells) if is_number(cell)}
    words = [cell for index, cell in enumerate(first.cells) if index in numeric and is_word(cell)]
    return _data_or_names(first, as_text(words[0]), wanted) if words else None


def _data_or_names(row: Row, word: str, wanted: list[str]) -> TableError:
    if not _has_names(row, [name for name in wanted if not name.isdecimal()]):
        return TableError(f"{quoted(word)} is among numbers; mend the row", row=row.number)
    return TableError(
        f"{quoted(word)} is among numbers, so this row is either data to mend or the column names",
        row=row.number,
        option="header_row",
        choices=[str(row.number)],
    )


def _texts(row: Row) -> list[str]:
    return [as_text(cell) for cell in row.cells]
