"""Pydantic's errors in plain words, each with its field and its mend."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

_OWN = ("invalid_input", "not_a_reading", "unknown_field")
_PLAIN = {
    "missing": "is required",
    "string_type": "must be text, in quotes",
    "string_unicode": "must be valid Unicode text",
    "string_too_long": "must be at most {max_length:,} characters; shorten it",
    "string_pattern_mismatch": (
        "must be 1 to 64 letters, digits, dots, dashes or underscores, and start with a letter "
        "or digit"
    ),
    "literal_error": "must be {expected}",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "list_type": "must be a list, in square brackets",
    "too_short": "must have at least {min_length:,} items",
    "too_long": "must have at most {max_length:,} items",
    "int_parsing": "must be a whole number",
    "greater_than_equal": "must be at least {ge}",
    "less_than_equal": "must be at most {le}",
}


@dataclass(frozen=True)
class Complaint:
    code: str
    field: str
    detail: str


def complaints(errors: Sequence[Mapping[str, Any]]) -> list[Complaint]:
    """From the `errors()` of a validation error. The input is never echoed: it may be NaN."""
    return [_complaint(error) for error in errors[:10]]


def _complaint(error: Mapping[str, Any]) -> Complaint:
    place, kind = list(error["loc"]), error["type"]
    if len(place) > 1 and place[0] in ("body", "query", "path"):
        del place[0]
    field = str(place[0]) if place else "body"
    name = field + "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in place[1:])
    if kind in _OWN:
        problem = error["msg"]
    elif kind in _PLAIN:
        problem = _PLAIN[kind].format(**error.get("ctx", {}))
    else:
        problem = f"is not valid: {error['msg']}"
    sentence = f"{name} {problem}" + ("" if problem.endswith((".", "?")) else ".")
    return Complaint(kind if kind in _OWN else "invalid_input", field, sentence)
