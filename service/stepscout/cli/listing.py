"""`stepscout list` and `stepscout campaign list`."""

import sys
from itertools import islice
from typing import Annotated, Any

from typer import Option

from stepscout.cli import output
from stepscout.cli.options import Json, Key, Url, connect
from stepscout.cli.output import CommandError
from stepscout.search import sentences
from stepscout.search.campaign import sentences as campaign_sentences
from stepscout_client import CampaignInfo, SessionInfo

_ORDERS = ("created", "updated", "name", "status", "readings")

_Status = Annotated[str | None, Option(help="running, paused, done or cancelled.")]
_Search = Annotated[str | None, Option(help="Part of an id or a name.")]
_Tag = Annotated[
    list[str] | None, Option(help="Only those with this tag. Repeat it to ask for several.")
]
_Archived = Annotated[bool, Option("--archived", help="The archived ones.")]
_Limit = Annotated[int | None, Option(min=1, help="Only this many.")]
_Csv = Annotated[bool, Option("--csv", help="Print the list as CSV.")]


def _sort_by(*orders: str) -> Any:
    return Option(
        help=f"By {', '.join(orders)}. A minus sign, as in -{orders[-1]}, reverses it.",
        show_default="newest first",
        autocompletion=lambda: orders,
    )


def list_sessions(
    status: _Status = None,
    search: _Search = None,
    tag: _Tag = None,
    campaign: Annotated[str | None, Option(help="Only the samples of this campaign.")] = None,
    archived: _Archived = False,
    sort: Annotated[str | None, _sort_by(*_ORDERS, "estimate", "confidence")] = None,
    limit: _Limit = None,
    as_csv: _Csv = False,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    filters: dict[str, Any] = {"status": status, "search": search, "tag": tag}
    filters |= {"campaign": campaign, "archived": archived or None}
    if as_csv:
        return _print_csv("sessions", filters | {"sort": sort}, url, key, as_json or bool(limit))
    with connect(url, key, patient=True) as client:
        # As on the dashboard, a person is spared the samples unless they look for them.
        is_folded = not (as_json or search or tag or campaign) and any(client.campaigns(limit=1))
        filters |= {"campaign": ""} if is_folded else {}
        found = list(islice(client.sessions(**filters, sort=sort, **_page_size(limit)), limit))
    if as_json:
        output.print_json([session.raw for session in found])
    elif found:
        output.print_columns([_session_row(each) for each in found])
    elif any(filters.values()):
        print("No sessions match.")
    elif not is_folded:
        print("No sessions yet. Try stepscout new.")
    return output.print_notes(
        ["Campaigns and their samples are in stepscout campaign list."] * is_folded
    )


def list_campaigns(
    status: _Status = None,
    search: _Search = None,
    tag: _Tag = None,
    archived: _Archived = False,
    sort: Annotated[str | None, _sort_by(*_ORDERS)] = None,
    limit: _Limit = None,
    as_csv: _Csv = False,
    url: Url = None,
    key: Key = None,
    as_json: Json = False,
) -> None:
    """List campaigns with their answers."""
    filters = {"status": status, "search": search, "tag": tag, "archived": archived or None}
    if as_csv:
        return _print_csv("campaigns", filters | {"sort": sort}, url, key, as_json or bool(limit))
    with connect(url, key) as client:
        found = list(islice(client.campaigns(**filters, sort=sort, **_page_size(limit)), limit))
    if as_json:
        return output.print_json([each.raw for each in found])
    if found:
        return output.print_columns([_campaign_row(each) for each in found])
    return print("No campaigns match." if any(filters.values()) else "No campaigns yet.")


def _page_size(limit: int | None) -> dict[str, int]:
    return {"limit": min(limit, 1000)} if limit else {}


def _print_csv(kind: str, wanted: dict[str, Any], url: Url, key: Key, is_other: bool) -> None:
    if is_other:
        raise CommandError("--csv gives the whole list; leave out --json and --limit.")
    with connect(url, key, patient=True) as client:
        client.download(f"/v1/{kind}.csv", sys.stdout.buffer, params=wanted)


def _session_row(info: SessionInfo) -> dict[str, str]:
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


def _campaign_row(info: CampaignInfo) -> dict[str, str]:
    return {
        "Id": info.id,
        "Name": info.name,
        "Status": sentences.status(info.raw),
        "Samples done": f"{info.samples_done:,} of {info.sample_count:,}",
        "Readings": sentences.spending(info.raw),
        "Step at": campaign_sentences.spread(info.raw),
        "Tags": ", ".join(info.tags),
    }
