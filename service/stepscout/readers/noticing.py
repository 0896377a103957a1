"""Notice, unasked, the column that tells a table's sweeps apart."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stepscout.readers.columns import Column
from stepscout.readers.conditions import NONE, Condition
from stepscout.readers.numbers import values_by_mark
from stepscout.readers.passes import Curve, Floats, Indices, Pass, are_alike
from stepscout.readers.rows import Cell, Row, as_text
from stepscout.readers.values import Values

_NEARLY_ALL = 0.9
_MOST_IN_TURN = 50
_FEWEST_TURNS = 5


class Noticed(NamedTuple):
    column: Column
    labels: list[str]


def held_in_each(values: Values, passes: list[Pass], columns: Sequence[Column]) -> Noticed | None:
    """The column that holds still through each pass and differs most often between them."""
    sample, indexes = _sampled(values)
    starts = indexes.searchsorted([each.start for each in passes[1:]]).tolist()
    found = []
    for column in columns:
        condition = _condition(column, sample, starts)
        labels = [_usual(condition, part) for part in np.split(condition.of, starts)]
        if len(set(labels) - {""}) > 1 and np.mean([bool(each) for each in labels]) >= _NEARLY_ALL:
            wavering = sum(each.slack > 0 for each in condition.levels)
            found.append((-len(set(labels)), wavering, column.index, Noticed(column, labels)))
    return min(found)[-1] if found else None


def taken_in_turn(
    values: Values, x: Floats, y: Floats, first_rows: list[Row], columns: Sequence[Column]
) -> Noticed | None:
    """A column whose values come round and round, and at which the readings differ."""
    for column in (each for each in columns if _is_periodic(each, first_rows)):
        sample, indexes = _sampled(values)
        condition = _condition(column, sample, [])
        groups = (indexes[condition.of == level] for level in range(len(condition.levels)))
        curves = [Curve.of(x[rows], y[rows]) for rows in groups if len(rows)]
        if 1 < len(curves) <= _MOST_IN_TURN and not are_alike(curves):
            return Noticed(column, [each.label for each in condition.levels])
    return None


def _sampled(values: Values) -> tuple[list[Row], Indices]:
    """The sampled rows that are in use, and their indexes among those."""
    numbers = np.array([row.number for row in values.sample], dtype=np.int64)
    indexes = values.rows.searchsorted(numbers).clip(max=len(values.rows) - 1)
    is_used = values.rows[indexes] == numbers
    return [values.sample[each] for each in np.flatnonzero(is_used).tolist()], indexes[is_used]


def _condition(column: Column, sample: list[Row], starts: list[int]) -> Condition:
    cells = [row.cells[column.index] for row in sample]
    if column.has_words:
        return Condition.of_words([as_text(cell) for cell in cells])
    return Condition.of_numbers(np.fromiter(_numbers(cells), np.float64), starts)


def _numbers(cells: list[Cell]) -> Iterator[float]:
    for cell in cells:
        try:
            value = float(cell)
        except ValueError:
            value = min(values_by_mark(str(cell)).values(), key=abs, default=np.nan)
        yield value if abs(value) < 1e37 else np.nan


def _usual(condition: Condition, of: Indices) -> str:
    level = int(np.sort(of)[len(of) // 2]) if len(of) else NONE
    is_held = level != NONE and np.mean(of == level) >= 2 / 3  # It may ramp at either end.
    return condition.levels[level].label if is_held else ""


def _is_periodic(column: Column, rows: list[Row]) -> bool:
    cells = [row.cells[column.index] for row in rows if column.index < len(row.cells)]
    distinct = len(set(cells))
    if not 1 < distinct <= _MOST_IN_TURN or "" in cells:
        return False
    periods = range(distinct, min(10 * distinct, len(cells) // _FEWEST_TURNS) + 1, distinct)
    codes = np.unique(list(map(str, cells)), return_inverse=True)[1]
    is_even = np.bincount(codes).min() * 2 > len(codes) / distinct
    return is_even and any(
        np.mean(codes[period:] == codes[:-period]) >= _NEARLY_ALL > np.mean(codes[1:] == codes[:-1])
        for period in periods
    )
