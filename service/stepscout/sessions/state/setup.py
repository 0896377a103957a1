"""All the settings of a session, and the form in which they are stored."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Annotated, Any, Self

from stepscout.declarations import About, declared
from stepscout.search import sentences
from stepscout.search.checking import SettingsError
from stepscout.search.line import Line, Point
from stepscout.search.settings import MAX_UNIT, Settings
from stepscout.sessions.errors import ConflictError

LABELS = ("x_label", "y_label", "tags", "metadata", "description")
"""The settings that can be changed at any time, since no decision rests on them."""


@dataclass(frozen=True, kw_only=True)
class Setup(Settings):
    """A search's settings, and those that mean something only on a server."""

    y_unit: Annotated[
        str, About("The unit of readings.", longest=MAX_UNIT, label="Unit of readings")
    ] = ""
    lease_seconds: Annotated[
        float,
        About(
            "How long a rig may hold a query before its readings are offered to others. Six hours "
            "unless set.",
            within=(0.01, 366 * 86_400),
            label="Time for a query",
            unit="s",
        ),
    ] = 6 * 3600.0
    max_failures: Annotated[
        int,
        About(
            "This many failed queries in a row pause the session.",
            within=(1, 10_000),
            label="Failures that pause it",
            expert=True,
        ),
    ] = 5
    description: Annotated[
        str,
        About("Anything that its next reader should know.", longest=4_000, since=4, label="Notes"),
    ] = field(default="", compare=False)
    line: Line | None = None
    """A survey line. Users give it in place of `lower` and `upper`, so it is not declared."""

    def __post_init__(self) -> None:
        if self.line and self.approach is None:  # The sea floor does not remember the ship.
            object.__setattr__(self, "approach", "any")
        super().__post_init__()

    def within(self, lower: float, upper: float) -> Self:
        """The same search in a part of the range. Raises `SettingsError`."""
        changes: dict[str, Any] = {"lower": lower, "upper": upper, "start": self.origin}
        if self.guess is not None and not lower <= self.guess <= upper:
            changes |= {"guess": None, "guess_spread": None}
        if self.one_way:
            changes["approach"] = "below" if self.directions == ("up",) else "above"
        return replace(self, **changes)

    def place(self, x: float) -> str:
        """A position for a person to read, with its unit."""
        return f"{sentences.setting(x, self.plain)} {self.unit}".strip()

    def for_bayes(self) -> Self:
        """The same search, without the options of any other algorithm."""
        others = {
            name: each.default
            for name, each in declared(Setup).items()
            if each.about.only and "bayes" not in each.about.only
        }
        return replace(self, algorithm="bayes", **others)

    @cached_property
    def plain(self) -> dict[str, Any]:
        """By name, as JSON can hold them."""
        line = self.line and [vars(self.line.start), vars(self.line.end)]
        return {name: getattr(self, name) for name in declared(Setup)} | {"line": line}

    @cached_property
    def stored(self) -> str:
        return json.dumps(self.plain)


def from_given(given: Mapping[str, Any]) -> Setup:
    """From settings as a user gives them, with a `line` or two ends. Raises `SettingsError`."""
    settings = {name: value for name, value in given.items() if value is not None}
    if line := line_of(settings.pop("line", None)):
        _check_line(line, settings)
        settings |= {"lower": 0, "upper": math.floor(line.length * 1000) / 1000, "unit": "m"}
    for name in ("lower", "upper", "tolerance", "budget"):
        if name not in settings:
            instead = ", unless you give a survey line" * (name in ("lower", "upper"))
            raise SettingsError(name, f"is required{instead}")
    return Setup(**settings, line=line)


def line_of(ends: Sequence[Mapping[str, float]] | None) -> Line | None:
    return Line(*(Point(**end) for end in ends)) if ends else None


def _check_line(line: Line, settings: Mapping[str, Any]) -> None:
    if settings.keys() & {"lower", "upper"}:
        raise SettingsError("line", "takes the place of lower and upper; leave those out")
    if settings.get("scale", "linear") != "linear":
        raise SettingsError("scale", "must be linear on a survey line")
    if settings.get("unit", "") not in ("", "m"):
        raise SettingsError("unit", "is m on a survey line; give the tolerance in metres")
    if line.length < 0.01:
        raise SettingsError("line", "must have two different points")


@lru_cache(maxsize=1024)  # Every tell loads its session's, and checking them costs more than that.
def restored(stored: str) -> Setup:
    """A setting that did not yet exist takes its default, so a default must never change."""
    given = json.loads(stored)
    ends = given.pop("line")
    if unknown := given.keys() - declared(Setup).keys():
        raise ConflictError(
            "session_too_new",
            f"A session has the setting {min(unknown)}, from a newer release. Upgrade Stepscout "
            "on this server.",
        )
    return Setup(**given, line=line_of(ends))
