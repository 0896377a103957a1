"""`stepscout list`."""

import sys
from itertools import islice
from typing import Annotated, Any

from typer import Option

from stepscout.cli import output
from stepscout.cli.options import Json, Key, Url, connect
from stepscout.cli.output import CommandError
from stepscout.search import sentences
from stepscout_client import SessionInfo

_ORDERS = ("created", "updated", "name", "status", "readings", "estimate", "confidence")


def list_sessions(
    status: Annotated[str | None, Option(help="running, paused, done or cancelled.")] = None,
    search: Annotated[str | None, Option(help="Part of an id or a name.")] = None,
    tag: Annotated[
        list[str] | None, Option(help="Only those with this tag. Repeat it to ask for several.")
    ] = None,
    campaign: Annotated[str | None, Option(help="Only the samples of this campaign.")] = None,
    archived: Annotated[bool, Option("--archived", help="The archived sessions.")] = False,
    sort: Annotated[
        str | None,
        Option(
            help=f"By {', '.join(_ORDERS)}. A minus sign, as in -confidence, reverses it.",
            show_default="newest first",
            autocompletion=lambda: _ORDERS,
        ),
    ] = None,
    limit: Annotated[int | None, Option(min=1, help="Only this many.")] = None,
    as_csv: Annotated[bool, Option("--csv", help="Print the list as CSV.")] = False,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    if as_csv and (as_json or limit):
        raise CommandError("--csv gives the whole list; leave out --json and --limit.")
    filters: dict[str, Any] = {"status": status, "search": search, "tag": tag}
    filters |= {"campaign": campaign, "archived": archived or None}
    with connect(url, key, patient=True) as client:
        if as_csv:
            client.download("/v1/sessions.csv", sys.stdout.buffer, params=filters | {"sort": sort})
            return
        # As on the dashboard, a person is spared the samples unless they look for them.
        is_folded = not (as_json or search or tag or campaign) and any(client.campaigns(limit=1))
        filters |= {"campaign": ""} if is_folded else {}
        size = {"limit": min(limit, 1000)} if limit else {}
        found = list(islice(client.sessions(**filters, sort=sort, **size), limit))
    if as_json:
        output.print_json([session.raw for session in found])
    elif found:
        output.print_columns([_row(each) for each in found])
    elif any(filters.values()):
        print("No sessions match.")
    elif not is_folded:
        print("No sessions yet. Try stepscout new.")
    if is_folded:
        output.print_notes(["Campaigns and their samples are in stepscout campaign list."])


def _row(info: SessionInfo) -> dict[str, str]:
    status, answer = sentences.status(info.raw), info.answer
    row = {
        "Id": info.id,
        "Name": info.name,
        "Status": f"{status}, {info.overdue} overdue" if info.overdue else status,
        "Algorithm": info.algorithm,
        "Range": output.span(info),
        "Readings": sentences.spending(info.raw),
        "Step at": "no clear step" if answer and answer.no_step else "",
        "Confidence": "",
        "Tags": ", ".join(info.tags),
    }
    if answer and answer.confidence is not None:
        row["Step at"] = sentences.estimate({**info.raw, **answer.raw})
        row["Confidence"] = sentences.probability(answer.confidence)
    return row
