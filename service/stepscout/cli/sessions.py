"""`stepscout new`, `list` and `show`."""

from itertools import islice
from pathlib import Path
from typing import Annotated

from typer import Option

from stepscout.cli import options, output
from stepscout.cli.options import Json, Key, SessionId, Url, connect
from stepscout.formats import sentences
from stepscout_client import SessionInfo


def new(
    tolerance: options.Tolerance,
    budget: options.Budget,
    lower: Annotated[float | None, Option(help="The low end of the range.")] = None,
    upper: Annotated[float | None, Option(help="The high end of the range.")] = None,
    line: Annotated[
        tuple[float, float, float, float] | None,
        Option(metavar="LAT LON LAT LON", help="A survey line, in place of the two ends."),
    ] = None,
    algorithm: options.AlgorithmName = "sha",
    id: Annotated[str | None, Option(help="Makes this command safe to repeat.")] = None,
    name: Annotated[str | None, Option(help="A title for people.")] = None,
    unit: options.Unit = None,
    y_unit: Annotated[str | None, Option(help="The unit of readings.")] = None,
    scale: options.ScaleName = "linear",
    resolution: options.Resolution = None,
    sigma: Annotated[float | None, Option(help="sha: the noise of one reading.")] = None,
    gamma: Annotated[float | None, Option(help="sha: larger favours sh over shb.")] = None,
    pilot: Annotated[int | None, Option(help="sha: readings taken at the ends first.")] = None,
    max_rounds: Annotated[int | None, Option(help="bayes: the most rounds.")] = None,
    stop_confidence: Annotated[float | None, Option(help="bayes: stop when this sure.")] = None,
    seed: Annotated[int | None, Option(help="For any random choices.")] = None,
    lease_seconds: Annotated[float | None, Option(help="How long a rig may hold a query.")] = None,
    max_failures: Annotated[int | None, Option(help="Failures in a row that pause it.")] = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    """Create a session and print its id."""
    with connect(url, key) as client:
        session = client.create(
            id=id,
            name=name,
            lower=lower,
            upper=upper,
            line=line and [{"latitude": line[i], "longitude": line[i + 1]} for i in (0, 2)],
            tolerance=tolerance,
            budget=budget,
            algorithm=algorithm,
            unit=unit,
            y_unit=y_unit,
            scale=scale,
            resolution=resolution,
            sigma=sigma,
            gamma=gamma,
            pilot=pilot,
            max_rounds=max_rounds,
            stop_confidence=stop_confidence,
            seed=seed,
            lease_seconds=lease_seconds,
            max_failures=max_failures,
        ).info()
    if as_json:
        output.print_json(session.raw)
    else:
        print(session.id)
        output.print_notes(session.notes, stderr=True)


def list_sessions(
    status: Annotated[str | None, Option(help="running, paused, done or cancelled.")] = None,
    search: Annotated[str | None, Option(help="Part of an id or a name.")] = None,
    limit: Annotated[int | None, Option(min=1, help="Only this many.")] = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    """List sessions, newest first."""
    with connect(url, key) as client:
        found = list(islice(client.sessions(status=status, search=search), limit))
    if as_json:
        output.print_json([session.raw for session in found])
    elif found:
        headings = ("Id", "Name", "Status", "Algorithm", "Range", "Readings")
        output.print_table(headings, map(_row, found))
    else:
        print("No sessions match." if status or search else "No sessions yet. Try stepscout new.")


def show(
    session_id: SessionId,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", dir_okay=False, help="Also save a figure: .png, .svg or .pdf."),
    ] = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    """Show a session's result so far."""
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise output.CommandError(f"--plot must end in .png, .svg or .pdf, unlike {plot.name}.")
    if plot and not plot.parent.is_dir():
        raise output.CommandError(f"There is no folder {plot.parent} for the figure.")
    with connect(url, key) as client:
        session = client.session(session_id)
        info, result = session.info(), session.result()
        if plot:
            client.download(f"/v1/sessions/{info.id}/figure{plot.suffix.lower()}", plot)
    if not as_json:
        _print_state(info)
    output.print_result(result.raw, as_json=as_json)


def _row(info: SessionInfo) -> tuple[str, ...]:
    status = f"{info.status}, {info.overdue} overdue" if info.overdue else info.status
    readings = f"{info.readings_used}/{info.readings_planned}"
    return info.id, info.name, status, info.algorithm, _range(info), readings


def _range(info: SessionInfo) -> str:
    return f"{info.lower:.10g} to {info.upper:.10g} {info.unit}".strip()


def _print_state(info: SessionInfo) -> None:
    out = output.console()
    title = f"{info.name} ({info.id})" if info.name else info.id
    out.print(f"{title}: {_range(info)}, to within {sentences.tolerance(info.raw)}")
    if info.pause_reason:
        out.print(f"Paused: {info.pause_reason}", style="yellow")
    for query in info.raw["pending"]:
        state = "is overdue" if query["overdue"] else "is measuring"
        out.print(f"{query['worker']} {state} at {query['x']:.10g} {info.unit}".rstrip() + ".")
