"""Why a file was not read, and what would settle it."""

from collections.abc import Iterable

_CHOICES_SHOWN = 40


class TableError(ValueError):
    """A file that cannot be read without guessing. `str(error)` is the whole message.

    `row` counts from 1, as an editor or a spreadsheet does. Where an argument of `read_table`
    would settle the matter, `option` names it and `choices` lists its values.
    """

    def __init__(
        self,
        problem: str,
        *,
        row: int | None = None,
        column: str | None = None,
        option: str | None = None,
        choices: Iterable[str] = (),
    ) -> None:
        super().__init__(problem)
        self.problem = problem
        self.row = row
        self.column = column
        self.option = option
        self.choices = tuple(choices)
        self.grouping = ""
        """For a fit: what `by` could be, to take all of the choices."""

    @property
    def cause(self) -> str:
        places = [] if self.row is None else [f"row {self.row}"]
        if self.column is not None:
            places.append(f"column {quoted(self.column)}")
        return f"{', '.join(places)}: {self.problem}" if places else self.problem

    def __str__(self) -> str:
        if not (self.option and self.choices):
            return self.cause
        shown = ", ".join(quoted(choice) for choice in self.choices[:_CHOICES_SHOWN])
        among, more = "one of " * (len(self.choices) > 1), len(self.choices) - _CHOICES_SHOWN
        message = f"{self.cause}. Set {self.option} to {among}{shown}" + f" or {more} more" * (
            more > 0
        )
        return message + f", or set by to {quoted(self.grouping)} to fit each" * bool(self.grouping)


class NoSuchColumnError(TableError):
    """This table lacks a column that was asked for. Another in the file may have it."""


class TableTooLargeError(TableError):
    """A file past one of the stated limits."""


def quoted(text: str) -> str:
    """A piece of the file, short and safe to print on one line."""
    return repr(text if len(text) <= 60 else text[:60] + "…")
