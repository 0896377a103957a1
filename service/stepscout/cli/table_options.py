"""Options of the commands that read a table."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from stepscout.cli.output import CommandError
from stepscout.tables import Table, TableError, read_table


def _option(flag: str, metavar: str, help: str) -> Any:
    return Option(flag, metavar=metavar, help=help, rich_help_panel="Reading the table")


X = Annotated[str | None, _option("--x", "COLUMN", "The positions: a name, or a number from 1.")]
Y = Annotated[str | None, _option("--y", "COLUMN", "The readings.")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "Such as cp1251.")]
DecimalMark = Annotated[str | None, _option("--decimal", "MARK", "point or comma.")]
Separator = Annotated[
    str | None, _option("--separator", "NAME", "comma, semicolon, tab, space or bar.")
]
Sheet = Annotated[str | None, _option("--sheet", "SHEET", "A name, or a number from 1.")]
HeaderRow = Annotated[int | None, _option("--header-row", "N", "The row of column names.")]


def read(file: Path, x: str | None, y: str | None, **layout: Any) -> Table:
    """`read_table`, with errors that name this command's flags."""
    try:
        return read_table(file, x, y, **layout)
    except TableError as error:
        raise CommandError(with_flag(f"{error}.", error.option)) from None


def with_flag(message: str, option: str | None) -> str:
    """A table error's message, with the option that it asks for spelt as a flag."""
    return message.replace(f". Set {option} to ", f". Set --{option} to ".replace("_", "-"))


def label(text: str, longest: int = 200) -> str:
    """Text from a file, or a file's name, as the server will take it."""
    return "".join(each if each.isprintable() else "?" for each in text)[:longest]
