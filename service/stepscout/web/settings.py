"""Which settings the dashboard shows by itself. The rest have their own place in a template."""

import json
from collections.abc import Mapping
from typing import Any

from stepscout.declarations import Declared, declared
from stepscout.search import sentences
from stepscout.search.policies import POLICIES
from stepscout.sessions.documents import SessionInfo
from stepscout.sessions.state.setup import Setup

SETTINGS = declared(Setup)

_IN_THE_HEADING = {"lower", "upper", "tolerance", "budget", "algorithm", "scale", "unit"}
_ON_THE_AXES = {"x_label", "y_label", "y_unit"}
_OTHERS = [each for name, each in SETTINGS.items() if name not in _IN_THE_HEADING | _ON_THE_AXES]
_ELSEWHERE_ON_THE_PAGE = ("lease_seconds", "tags", "description")

# The form has a place for these, and for sigma. The rest are under "More settings".
TIMINGS = ("speed", "settle_seconds", "reading_seconds")
MORE = [each for each in _OTHERS if each.name not in ("sigma", *TIMINGS)]

_OF_THE_PAPER = ("sha", "sh", "shb")
_SUMMARIES: dict[str, str] = {
    name: f"{name}: {POLICIES[name].summary}" for name in sorted(POLICIES)
}
ALGORITHMS = {name: text for name, text in _SUMMARIES.items() if name not in _OF_THE_PAPER} | {
    "The paper’s, with a guarantee": {name: _SUMMARIES[name] for name in _OF_THE_PAPER}
}


def on_the_form(typed: Mapping[str, str]) -> list[Declared]:
    return [each for each in MORE if not each.about.expert or typed.get(each.name)]


def chosen(session: SessionInfo) -> list[tuple[str, str, str]]:
    """The label, value and unit of each setting that is not at its default."""
    values = session.model_dump()
    return [
        (each.about.label, _in_words(values[each.name]), each.about.unit.format_map(values))
        for each in _OTHERS
        if each.name not in _ELSEWHERE_ON_THE_PAGE and values[each.name] != each.default
    ]


def as_typed(value: Any) -> str:
    """A setting's value, as a form takes it."""
    if isinstance(value, list | tuple):
        return ", ".join(value)
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float):
        return sentences.exact(value)
    return "" if value is None or value is False else str(value)


def _in_words(value: Any) -> str:
    if isinstance(value, float):
        return sentences.exact(float(f"{value:.6g}"))
    return "yes" if value is True else as_typed(value)
