"""Lists of sessions and of campaigns as CSV, with a row for each."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from stepscout.exports.spreadsheet import cell, lines
from stepscout.search import sentences
from stepscout.sessions.documents import CampaignInfo, ListedSession

_OF_SESSIONS = (
    *("id", "name", "status", "estimate", "low", "high", "confidence", "unit", "steps", "warnings"),
    *("tags", "algorithm", "readings_used", "budget", "lower", "upper", "tolerance", "campaign_id"),
    *("parameter", "description", "metadata", "created_at", "updated_at"),
)
_OF_CAMPAIGNS = (
    *("id", "name", "status", "lowest_estimate", "highest_estimate", "unit", "sample_count"),
    *("samples_done", "tags", "algorithm", "readings_used", "budget", "lower", "upper"),
    *("tolerance", "parameter_label", "parameter_unit", "description", "created_at", "updated_at"),
)


def sessions(pages: Iterable[list[ListedSession]]) -> Iterator[str]:
    return _write(_OF_SESSIONS, (map(_session, page) for page in pages))


def campaigns(pages: Iterable[list[CampaignInfo]]) -> Iterator[str]:
    return _write(_OF_CAMPAIGNS, (map(_campaign, page) for page in pages))


def _session(session: ListedSession) -> dict[str, Any]:
    values = session.model_dump(mode="json")
    answer = values["answer"] or {}
    own = {name: answer.get(name) for name in ("estimate", "low", "high", "confidence", "steps")}
    return values | own | {"warnings": " ".join(answer.get("warnings", ()))}


def _campaign(campaign: CampaignInfo) -> dict[str, Any]:
    lowest, highest = campaign.estimate_range or (None, None)
    own = {"lowest_estimate": lowest, "highest_estimate": highest}
    return campaign.model_dump(mode="json") | own


def _write(columns: Sequence[str], pages: Iterable[Iterable[dict[str, Any]]]) -> Iterator[str]:
    yield lines([columns])
    for page in pages:
        yield lines(_row(columns, values) for values in page)


def _row(columns: Sequence[str], values: dict[str, Any]) -> list[object]:
    values |= {"status": sentences.status(values), "tags": ", ".join(values["tags"])}
    return [values[name] if name.endswith("_at") else cell(values[name]) for name in columns]
