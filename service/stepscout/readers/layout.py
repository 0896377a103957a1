"""Where a table starts under its titles and comments, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, takewhile

from stepscout.readers.columns import Column, legible, split_unit
from stepscout.readers.errors import TableError
from stepscout.readers.names import Names, find_names, told_names
from stepscout.readers.numbers import is_number, is_word, starts_as_number
from stepscout.readers.rows import Cell, Grid, Label, Row, as_text, filled_width


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    headings: list[list[Cell]]  # The rows above the data, which appended runs repeat.
    body: list[Row]  # The rest of the head, from the first row of data on.
    first_rows: list[Row]  # The part of that which is this table's data.
    title: str
    notes: tuple[str, ...]
    flaw: TableError | None  # Why its names cannot be told, which matters only if it is chosen.


def find_layout(
    head: list[Row], grid: Grid, header_row: int | None, wanted: list[str]
) -> Layout | None:
    """Of the first table among these rows, if any. `wanted` are the columns that were named."""
    rows = [row for row in head if filled_width(row.cells)]
    if header_row is not None and (not rows or rows[0].number != header_row):
        raise TableError("header_row must be a row that holds names", row=header_row)
    told = rows.pop(0) if header_row is not None else None
    if (start := _find_start(rows, is_declared=bool(grid.labels))) is None:
        return None
    data = _first_rows(rows[start:])
    width = Counter(filled_width(row.cells) for row in data).most_common(1)[0][0]
    if grid.labels:
        names = Names(list(grid.labels))
    elif told:
        names = told_names(told, rows[:start])
    else:
        names = find_names(rows[:start], data, width, grid.separator, wanted)
    labels, notes = _for_each_cell(names.labels, data, width, grid)
    headings = [row.cells for row in rows[:start] + ([told] if told else []) if not row.comment]
    return Layout(
        columns=[_column(index, label, data) for index, label in enumerate(labels)],
        headings=headings,
        body=[row for row in head if row.number >= data[0].number],
        first_rows=data,
        title=grid.title or names.title,
        notes=notes,
        flaw=names.flaw,
    )


def is_heading(row: Row) -> bool:
    """Whether it has words and no number, and is not merely mistyped."""
    if row.comment or any(is_number(cell) for cell in row.cells if cell != ""):
        return False
    cells = [cell for cell in row.cells if cell != ""]
    is_mistyped = len(cells) > 1 and all(map(starts_as_number, cells))
    return any(map(is_word, cells)) and not is_mistyped


def _find_start(rows: list[Row], is_declared: bool) -> int | None:
    """The index of the first row of data."""
    numbers = [
        frozenset()
        if row.comment
        else frozenset(i for i, c in enumerate(row.cells) if is_number(c))
        for row in rows
    ]
    # Settings above the table hold numbers too, but mostly one to a row. Later rows win a tie.
    shapes = Counter(shape for shape in reversed(numbers) if len(shape) >= 2)
    if not (shapes := shapes or Counter(shape for shape in reversed(numbers) if shape)):
        return None
    usual = shapes.most_common(1)[0][0]
    start = next(
        index
        for index, shape in enumerate(numbers)
        if shape >= usual or _bare(rows[index], shape) or (is_declared and shape)
    )
    # Rows with gaps or flaws just above belong to the table: dropping them would be silent.
    for index in reversed(range(start)):
        if rows[index].comment:
            continue
        if not numbers[index] and any(map(is_word, rows[index].cells)):
            break
        start = index
    return start


def _bare(row: Row, numbers: frozenset[int]) -> bool:
    return len(numbers) >= 2 and not any(map(is_word, row.cells))


def _first_rows(rows: list[Row]) -> list[Row]:
    """Up to whatever may be a footer or the names of another table."""
    first, *rest = (row for row in rows if not row.comment)
    is_spaced_out = len(first.cells) > 2  # A remark in one cell of a wide table ends nothing.

    def goes_on(row: Row) -> bool:
        is_remark = is_spaced_out and len(row.cells) == len(first.cells)
        return not is_heading(row) or (is_remark and sum(map(is_word, row.cells)) == 1)

    return [first, *(row for row in takewhile(goes_on, rest) if not is_heading(row))]


def _for_each_cell(
    labels: list[Label], data: list[Row], width: int, grid: Grid
) -> tuple[list[Label], tuple[str, ...]]:
    """As many labels as the table has columns, and a note if the file gives fewer."""
    if not labels:
        lengths = Counter(len(row.cells) for row in data)
        return [Label("")] * max(width, lengths.most_common(1)[0][0] * (grid.separator != " ")), ()
    surplus = width - len(labels)
    counts = f"the rows have {width} cells, and there are names for {len(labels)}"
    by_number = [Label("")] * width, (f"{counts}, so the columns go by their numbers",)
    if grid.labels and grid.separator == " " and all(len(r.cells) < len(labels) for r in data):
        return by_number  # Spaces do not show which of the declared columns are absent.
    if surplus <= 0 or (grid.separator == "," and _may_be_split(data, width)):
        return labels, ()
    if surplus == 1 and not grid.labels and _counts_rows(data):
        return by_number  # R writes no name above its row numbers, but others leave out the last.
    return [*labels, *[Label("")] * surplus], (f"{counts}, so the last cells have none",)


def _may_be_split(data: list[Row], width: int) -> bool:
    """Whether a comma within a number could have made two cells of it."""
    cells = [as_text(cell) for cell in data[0].cells[:width]]
    return any(
        re.fullmatch(r"[+-]?[0-9]+", whole) and re.fullmatch(r"[0-9]+(\.[0-9]+)?(?i:e.*)?", rest)
        for whole, rest in pairwise(cells)
    )


def _counts_rows(data: list[Row]) -> bool:
    first = [as_text(row.cells[0]) for row in data]
    counts = ([str(start + n) for n in range(len(first))] for start in (0, 1))
    return first in counts or all(map(is_word, first))


def _column(index: int, label: Label, data: list[Row]) -> Column:
    name = legible(label.name)
    cells = [row.cells[index] for row in data if index < len(row.cells) and row.cells[index] != ""]
    words = [cell for cell in cells if is_word(cell)]
    # A column that is empty so far, or has "1.2 V" in it, may still be the one the user wants.
    are_notes = len(words) == len(cells) and not any(map(starts_as_number, words))
    return Column(
        index,
        name or f"column {index + 1}",
        legible(label.unit) or split_unit(name)[1],
        may_hold_numbers=not are_notes if cells else bool(name),
        has_numbers=any(map(is_number, cells)),
        has_words=bool(words),
        also=label.also,
    )
