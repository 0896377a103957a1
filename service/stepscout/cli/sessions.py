"""`stepscout new`, `list`, `show` and `narrow`."""

from itertools import islice
from typing import Annotated

from typer import Option

from stepscout.cli import output
from stepscout.cli.declared import Flags, Given, with_flags
from stepscout.cli.options import Json, Key, Plot, SessionId, Url, check_plot, connect
from stepscout.exports import sentences
from stepscout.sessions.state.setup import Setup
from stepscout_client import SessionInfo


@with_flags
def new(
    settings: Annotated[Given, Flags(Setup, optional=("lower", "upper"))],
    line: Annotated[
        tuple[float, float, float, float] | None,
        Option(metavar="LAT LON LAT LON", help="A survey line, in place of the two ends."),
    ] = None,
    id: Annotated[str | None, Option(help="Makes this command safe to repeat.")] = None,
    name: Annotated[str | None, Option(help="A title for people.")] = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    ends = line and [{"latitude": line[i], "longitude": line[i + 1]} for i in (0, 2)]
    with connect(url, key) as client:
        session = client.create(id=id, name=name, line=ends, **settings).info()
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
    plot: Plot = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    check_plot(plot)
    with connect(url, key) as client:
        session = client.session(session_id)
        info, result = session.info(), session.result()
        if plot:
            client.download(f"/v1/sessions/{info.id}/figure{plot.suffix.lower()}", plot)
    if not as_json:
        _print_state(info)
    output.print_result(result.raw, as_json=as_json)


def narrow(
    session_id: SessionId,
    lower: Annotated[float | None, Option(help="The new low end.")] = None,
    upper: Annotated[float | None, Option(help="The new high end.")] = None,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    with connect(url, key) as client:
        info = client.session(session_id).narrow(lower, upper)
    if as_json:
        output.print_json(info.raw)
    else:
        print(f"{info.id} keeps to {_range(info)}. The session is {info.status}.")


def _row(info: SessionInfo) -> tuple[str, ...]:
    status = f"{info.status}, {info.overdue} overdue" if info.overdue else info.status
    readings = f"{info.readings_used}/{info.readings_planned}"
    return info.id, info.name, status, info.algorithm, _range(info), readings


def _range(info: SessionInfo) -> str:
    lower, upper = info.narrowed or (info.lower, info.upper)
    return f"{lower:.10g} to {upper:.10g} {info.unit}".strip()


def _print_state(info: SessionInfo) -> None:
    out = output.console()
    title = f"{info.name} ({info.id})" if info.name else info.id
    out.print(f"{title}: {_range(info)}, to within {sentences.tolerance(info.raw)}")
    if info.pause_reason:
        out.print(f"Paused: {info.pause_reason}", style="yellow")
    for query in info.raw["pending"]:
        state = "is overdue" if query["overdue"] else "is measuring"
        out.print(f"{query['worker']} {state} at {query['x']:.10g} {info.unit}".rstrip() + ".")
