"""What commands print. Results go to standard output; progress and errors to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from stepscout.exports import sentences
from stepscout_client import Query

_MOST_IDS = 20


class CommandError(Exception):
    """Ends the command with its message as the one line of error."""


def console(*, stderr: bool = False) -> Console:
    """Users' text passes through, so nothing is taken for markup. A pipe gets unbroken lines."""
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if is_terminal else 10_000
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def print_table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


def print_result(result: Mapping[str, Any], *, as_json: bool = False) -> None:
    """Print a result document."""
    if as_json:
        return print_json(result)
    out = console()
    out.print(sentences.answer(result), style="bold")
    if len(sentences.steps(result)) > 1:
        _print_steps(result)
    else:
        _print_step(result)
    if unseen := sentences.unseen(result):
        out.print(unseen)
    if result["session_id"]:
        passed = result.get("readings_passed")
        more = f", and has {passed:,} more from the way there" if passed else ""
        out.print(
            f"{result['algorithm']} has used {result['readings_used']} of {result['budget']} "
            f"readings in {result['rounds']} rounds{more}. The session is {result['status']}."
        )
    if pace := sentences.pace(result):
        out.print(pace)
    for warning in result["warnings"] if sentences.has_estimate(result) else ():
        out.print(f"Warning ({warning['code']}): {warning['message']}", style="yellow")
    if outliers := result.get("outliers"):
        more = f" and {len(outliers) - _MOST_IDS:,} more" if len(outliers) > _MOST_IDS else ""
        what = "Readings set aside, by id" if result["session_id"] else "Rows set aside"
        out.print(f"{what}: {', '.join(map(str, outliers[:_MOST_IDS]))}{more}.")
    return print_notes(result["notes"])


def _print_step(result: Mapping[str, Any]) -> None:
    out = console()
    if result["latitude"] is not None:
        out.print(f"Latitude {result['latitude']:.6f}, longitude {result['longitude']:.6f}.")
    if sentences.sees_step(result):
        levels = f"from {result['level_before']:.6g} to {result['level_after']:.6g}"
        noise = "" if result["noise"] is None else f", with noise of {result['noise']:.3g}"
        out.print(f"The response goes {levels} {result['y_unit']}".rstrip() + f"{noise}.")
    if slopes := sentences.slopes(result):
        out.print(slopes)


def _print_steps(result: Mapping[str, Any]) -> None:
    headings, *rows = sentences.table(result)
    print_table(headings, rows)


def print_notes(notes: Iterable[str], *, stderr: bool = False) -> None:
    for note in notes:
        console(stderr=stderr).print(f"Note: {note}", style="dim")


@contextmanager
def progress(label: str, *, hidden: bool = False) -> Iterator[Callable[[Query], None]]:
    """A bar, on a terminal only. Yields a callback for the rig loop's `on_progress`."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[doing]}", markup=False),
    )
    disable = hidden or not sys.stderr.isatty()
    with Progress(*columns, console=console(stderr=True), transient=True, disable=disable) as bar:
        task = bar.add_task(label, total=None, doing="")

        def update(query: Query) -> None:
            done, total = query.readings_used, query.readings_planned
            bar.update(task, completed=done, total=total, doing=query.message)

        yield update
