"""`stepscout run`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, cast

from typer import Context, Exit, Option

from stepscout.cli import output, table_options
from stepscout.cli.declared import with_flags
from stepscout.cli.options import Json, Key, SessionId, Url, connect
from stepscout.cli.output import CommandError
from stepscout.cli.table_options import TableFlags
from stepscout_client import Query, ReplayInstrument, SessionInfo, SimulatedInstrument, stopping
from stepscout_client.instruments.manual import run_by_hand
from stepscout_client.instruments.simulated import Noise
from stepscout_client.instruments.visa import VisaInstrument
from stepscout_client.readings import Measure

_PANELS = {"--simulate": "With --simulate", "--replay": table_options.PANEL}
_instrument = partial(Option, rich_help_panel="Instrument (choose one)")
_simulated = partial(Option, rich_help_panel=_PANELS["--simulate"])


@with_flags
def run(
    context: Context,
    session_id: SessionId,
    *,
    rig: Annotated[
        Path | None, _instrument(metavar="FILE", help="SCPI instruments, from a rig file.")
    ] = None,
    manual: Annotated[bool, _instrument("--manual", help="You, typing each reading.")] = False,
    simulate: Annotated[
        float | None, _instrument(metavar="POSITION", help="A simulated step at this position.")
    ] = None,
    replay: Annotated[
        Path | None, _instrument(metavar="FILE", help="A recorded sweep: the nearest row answers.")
    ] = None,
    before: Annotated[float, _simulated(help="The level up to the step.")] = 0,
    after: Annotated[float, _simulated(help="The level beyond it.")] = 1,
    sigma: Annotated[float, _simulated(help="The noise's standard deviation.")] = 0.1,
    noise: Annotated[str, _simulated(help="gaussian, bounded, heavy or pass-fail.")] = "gaussian",
    width: Annotated[float, _simulated(help="The 10-90% width of the transition.")] = 0,
    slope_before: Annotated[float, _simulated(help="The slope up to the step.")] = 0,
    slope_after: Annotated[float, _simulated(help="The slope beyond it.")] = 0,
    outliers: Annotated[float, _simulated(help="The share of wild readings.")] = 0,
    failures: Annotated[float, _simulated(help="The share of failed readings.")] = 0,
    delay: Annotated[float, _simulated(help="Seconds that a reading takes.")] = 0,
    lag: Annotated[float, _simulated(help="The share of a move still to go at a reading.")] = 0,
    hysteresis: Annotated[float, _simulated(help="The edge going up less that going down.")] = 0,
    drift: Annotated[float, _simulated(help="How far the step moves with each reading.")] = 0,
    dies_after: Annotated[
        int | None, _simulated(min=0, help="Give only noise after this many readings.")
    ] = None,
    seed: Annotated[int, _simulated(min=0, help="For the noise.")] = 0,
    reading: TableFlags,
    worker: Annotated[
        str | None, Option(help="This rig's name.", show_default="this PC and a number")
    ] = None,
    max_readings: Annotated[
        int, Option(min=1, help="Readings a query may ask for. More suits a fast instrument.")
    ] = 1,
    spool: Annotated[
        Path | None,
        Option(envvar="STEPSCOUT_SPOOL", help="Where readings wait until the server has them."),
    ] = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    chosen = {"--rig": rig, "--manual": manual or None, "--simulate": simulate, "--replay": replay}
    _check_choice(context, [name for name, value in chosen.items() if value is not None])
    with _stoppable(), connect(url, key) as client, ExitStack() as instruments:
        session = client.session(session_id)
        info = session.info()
        measure: Measure | None = None
        if rig is not None:
            visa = VisaInstrument(rig, spool=spool)
            visa.check(info)
            measure = instruments.enter_context(visa)
        elif simulate is not None:
            measure = SimulatedInstrument(
                simulate,
                before,
                after,
                sigma,
                cast(Noise, noise),
                seed + (info.readings_used << 64),  # A resumed run must not repeat its noise.
                width=width,
                slope_before=slope_before,
                slope_after=slope_after,
                outliers=outliers,
                failures=failures,
                delay=delay,
                lag=lag,
                hysteresis=hysteresis,
                drift=drift,
                dies_after=dies_after,
            )
        elif replay is not None:
            table = table_options.read(replay, reading)
            output.print_notes(table.notes, stderr=True)
            measure = _covering(ReplayInstrument(table.x, table.y), info)
        if measure is None:
            result = run_by_hand(session, worker, spool=spool)
        else:
            with output.progress(session.id, hidden=as_json) as bar:
                watch = _announcing_pauses(bar)
                result = session.run(measure, worker, watch, max_readings=max_readings, spool=spool)
        # Before parking, which can take long and can fail.
        output.print_result(result.raw, as_json=as_json)
    if result.status == "cancelled":
        raise CommandError("The session was cancelled before it finished.")


def _check_choice(context: Context, chosen: list[str]) -> None:
    if len(chosen) != 1:
        raise CommandError(
            "Choose one instrument: --rig FILE, --manual, --simulate POSITION or --replay FILE."
        )
    # Ignoring an option would let someone believe that it had an effect.
    for option in context.command.params:
        for owner, panel in _PANELS.items():
            misplaced = getattr(option, "rich_help_panel", None) == panel and owner not in chosen
            if misplaced and context.params[str(option.name)] != option.default:
                raise CommandError(f"{option.opts[0]} is for {owner}; leave it out.")


def _covering(sweep: ReplayInstrument, info: SessionInfo) -> Measure:
    span = f"The table runs from {sweep.lower:g} to {sweep.upper:g}"
    if sweep.upper <= info.lower or sweep.lower >= info.upper:
        raise CommandError(
            f"{span}, outside the session's {info.lower:g} to {info.upper:g}. Check --x."
        )
    if sweep.lower > info.lower or sweep.upper < info.upper:
        output.print_notes([f"{span}; beyond that its end rows answer."], stderr=True)
    return sweep.reading


def _announcing_pauses(bar: Callable[[Query], None]) -> Callable[[Query], None]:
    """A log has no bar to show why nothing is happening."""
    was_paused = False

    def watch(query: Query) -> None:
        nonlocal was_paused
        if query.paused and not was_paused:
            output.print_notes([f"{query.message} Waiting for it to resume."], stderr=True)
        was_paused = query.paused is not None
        bar(query)

    return watch


@contextmanager
def _stoppable() -> Iterator[None]:
    """Treat a service manager's stop or a closed terminal as Ctrl-C, so that the rig parks."""
    try:
        with stopping.terminations_unwind():
            yield
    except stopping.Abandoned:
        raise Exit(1) from None
    except (KeyboardInterrupt, stopping.Terminated):
        output.console(stderr=True).print("\nStopped. Run the same command to carry on.")
        raise Exit(130) from None
