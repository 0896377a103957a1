"""The commands, and errors as one line. A command's module is imported only when it runs."""

import gc
import sys
from importlib import import_module
from typing import Annotated, Any

from typer import Abort, Exit, Option, Typer, TyperException
from typer.core import TyperCommand, TyperGroup
from typer.main import get_command

from stepscout import __version__

# For each: its function or its Typer within this package, and what it does.
_COMMANDS = {
    "serve": ("serve:serve", "Run the server: the API and the dashboard."),
    "demo": (
        "demo:demo",
        "Start a server, and find a simulated superconductor's transition and its phase boundary.",
    ),
    "fit": ("fit:fit", "Find the step in a sweep that is already complete. Needs no server."),
    "new": ("sessions:new", "Create a session and print its id."),
    "list": ("sessions:list_sessions", "List sessions, newest first."),
    "show": ("sessions:show", "Show a session's result so far."),
    "narrow": ("sessions:narrow", "Keep a bayes session to a part of its range."),
    "run": (
        "run:run",
        "Drive a session with an instrument. After Ctrl-C or a crash, run it again to carry on.",
    ),
    "ship": ("ship:ship", "Sail a simulated ship that speaks NMEA, to rehearse a survey."),
    "campaign": ("campaigns:app", "Search many samples, or trace an edge against a parameter."),
    "replay": (
        "replay:replay",
        "Search a recorded sweep: each query gets the row nearest its position.",
    ),
    "plan": (
        "plan:plan",
        "Forecast each algorithm's budget, success rate and time. Needs no server.",
    ),
    "import": (
        "files:import_file",
        "Add earlier measurements to a session, or a whole session or campaign to the server.",
    ),
    "export": (
        "files:export",
        "Write a session, its readings, its map or its waypoints to a file.",
    ),
    "keys": ("admin:keys_app", "Create, list and revoke keys."),
    "db": ("admin:db_app", "Back up or upgrade the database."),
}


class _Commands(TyperGroup):
    """Holds a stand-in for each command, which is enough to list them."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for name, (_, summary) in _COMMANDS.items():
            self.add_command(TyperCommand(name, help=summary))

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, stand_in, rest = super().resolve_command(ctx, args)
        return name, stand_in and _load(str(name)), rest


def _load(name: str) -> Any:
    place, summary = _COMMANDS[name]
    module, _, attribute = place.partition(":")
    found = getattr(import_module(f"stepscout.cli.{module}"), attribute)
    if not isinstance(found, Typer):
        function, found = found, Typer(add_completion=False)
        found.command()(function)
    command = get_command(found)
    command.name, command.help = name, summary
    return command


app = Typer(
    cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"stepscout {__version__}")
        raise Exit


@app.callback()
def _stepscout(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Find an abrupt change in few measurements."""


def main() -> None:
    # At its usual pace, the collector slows the start by going over modules that never die.
    gc.set_threshold(20_000)
    gc.freeze()
    # A unit such as Ω must not end a command on a console that cannot show it.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        sys.exit(app(prog_name="stepscout", standalone_mode=False))
    except TyperException as error:
        _fail(error.format_message(), error.exit_code)
    except Abort:
        sys.exit(130)
    except Exception as error:
        from stepscout.cli.errors import EXPECTED

        if not isinstance(error, EXPECTED):
            raise
        _fail(str(error), 1)


def _fail(message: str, code: int) -> None:
    if message:  # A bare `stepscout` has printed its help, and has no more to say.
        print(f"Error: {' '.join(message.split())}", file=sys.stderr)
    sys.exit(code)
