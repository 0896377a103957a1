"""A campaign's result in words."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from stepscout.search import sentences

_SAID_ELSEWHERE = ("no_step", "low_confidence", "gradual")


class Place(Protocol):
    """A sample, or a point of the edge."""

    @property
    def estimate(self) -> float | None: ...
    @property
    def confidence(self) -> float | None: ...
    @property
    def no_step(self) -> bool: ...


def answer(campaign: Mapping[str, Any], places: Sequence[Place]) -> str:
    """`places` are the edge's points if the campaign chooses its values, or else its samples."""
    found = [each.estimate for each in places if each.estimate is not None and not each.no_step]
    has_ended, within = campaign["status"] in ("done", "cancelled"), sentences.tolerance(campaign)
    if not campaign["readings_used"] and not found:
        return "Nothing has been measured yet."
    if not found:
        return f"No sample shows a clear step{'' if has_ended else ' yet'}."
    low, high = (sentences.estimate({**campaign, "estimate": x}) for x in (min(found), max(found)))
    span = f"at {low}" if low == high else f"between {low} and {high}"
    sure = sum((each.confidence or 0) >= sentences.SURE and not each.no_step for each in places)
    lead, surely = (
        "The" if has_ended else "So far, the",
        f"with a confidence of {sentences.SURE:.0%} or more",
    )
    if campaign["across"]:
        share = f"{math.floor(100 * sure / len(found))}%" if sure < len(found) else "All"
        return f"{lead} edge lies {span}. {share} of it is placed to within {within}, {surely}."
    count = f"{sure:,} of the {len(places):,} samples {'is' if sure == 1 else 'are'}"
    if len(places) == 1:
        count = "The one sample is" if sure else "The one sample is not"
    return f"{lead} step lies {span}. {count} placed to within {within}, {surely}."


def spread(campaign: Mapping[str, Any]) -> str:
    """Such as "2.95 to 9.26 K": where its samples have their steps."""
    ends = campaign.get("estimate_range") or ()
    precision = campaign["tolerance"], campaign["scale"]
    texts = dict.fromkeys(sentences.position(x, *precision) for x in ends)
    return f"{' to '.join(texts)} {campaign['unit']}".rstrip() if texts else ""


def parameter(value: float | None, campaign: Mapping[str, Any]) -> str:
    return "" if value is None else f"{value:.10g} {campaign['parameter_unit']}".rstrip()


def cells(sample: Mapping[str, Any], campaign: Mapping[str, Any]) -> tuple[str, str, str]:
    """A sample's estimate, interval and confidence, for a table."""
    if sample["estimate"] is None or sample["no_step"]:
        return "No step" if sample["no_step"] else "–", "–", "–"
    own = {**campaign, **sample, **(sample.get("best") or {})}
    return (
        sentences.estimate(own),
        sentences.interval(own),
        sentences.probability(own["confidence"]),
    )


def remark(sample: Mapping[str, Any], campaign: Mapping[str, Any]) -> str:
    """What sets a sample apart, in a few words."""
    marks = {"odd": "off the trend", "jump": "jump after it", "cusp": "corner after it"}
    codes = (each["code"] for each in sample["warnings"] if each["code"] not in _SAID_ELSEWHERE)
    words = [marks.get(sample["mark"], ""), *(code.replace("_", " ") for code in codes)]
    if sample["status"] in ("paused", "cancelled") and campaign["status"] in ("running", "paused"):
        words.append(sample["status"])
    return ", ".join(filter(None, words))
