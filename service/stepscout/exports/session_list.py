"""A list of sessions as CSV, with a row for each."""

from collections.abc import Iterable, Iterator

from stepscout.exports.spreadsheet import cell, lines
from stepscout.search import sentences
from stepscout.sessions.documents import ListedSession

COLUMNS = (
    *("id", "name", "status", "estimate", "low", "high", "confidence", "unit", "steps", "warnings"),
    *("tags", "algorithm", "readings_used", "budget", "lower", "upper", "tolerance", "campaign_id"),
    *("parameter", "description", "metadata", "created_at", "updated_at"),
)


def write(pages: Iterable[list[ListedSession]]) -> Iterator[str]:
    yield lines([COLUMNS])
    for page in pages:
        yield lines(map(_row, page))


def _row(session: ListedSession) -> list[object]:
    values = session.model_dump(mode="json")
    answer = values["answer"] or {}
    values |= {
        name: answer.get(name) for name in ("estimate", "low", "high", "confidence", "steps")
    }
    values |= {
        "status": sentences.status(values),
        "warnings": " ".join(answer.get("warnings", ())),
        "tags": ", ".join(session.tags),
    }
    return [values[name] if name.endswith("_at") else cell(values[name]) for name in COLUMNS]
