"""The commands, and errors as one line."""

import gc
import sys
from typing import Annotated

from typer import Abort, Exit, Option, Typer, TyperException

from stepscout import __version__
from stepscout.cli import admin, demo, files, plan, replay, run, serve, sessions
from stepscout.cli.output import CommandError
from stepscout.search.settings import SettingsError
from stepscout.server.config import StartError
from stepscout.sessions.errors import RefusedError
from stepscout.store.errors import StoreError
from stepscout_client import StepscoutError

_EXPECTED = (
    CommandError,
    OSError,
    RefusedError,
    SettingsError,
    StartError,
    StepscoutError,
    StoreError,
)

app = Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(serve.serve)
app.command()(demo.demo)
app.command()(sessions.new)
app.command("list")(sessions.list_sessions)
app.command()(sessions.show)
app.command()(run.run)
app.command()(replay.replay)
app.command()(plan.plan)
app.command("import")(files.import_file)
app.command()(files.export)
app.add_typer(admin.keys_app, name="keys")
app.add_typer(admin.db_app, name="db")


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
    except _EXPECTED as error:
        _fail(str(error), 1)


def _fail(message: str, code: int) -> None:
    if message:  # A bare `stepscout` has printed its help, and has no more to say.
        print(f"Error: {' '.join(message.split())}", file=sys.stderr)
    sys.exit(code)
