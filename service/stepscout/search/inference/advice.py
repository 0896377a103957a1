"""Warnings in plain words, each with what to do next."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from stepscout.search.assessment import Advice, Assessment
from stepscout.search.inference.conclusion import Conclusion
from stepscout.search.inference.focus import varies
from stepscout.search.inference.response import Response
from stepscout.search.inference.rivals import two_steps
from stepscout.search.settings import Settings

CONFIDENT = 0.9


def advise(
    settings: Settings,
    near: Settings,
    known: Conclusion,
    response: Response | None,
    result: Assessment,
) -> Iterator[Advice]:
    """All that the user should know about `result`, the gravest first.

    `near` is the part of the range that `known` is about.
    """
    words = _Words(settings)
    posterior, sites = known.posterior, known.sites
    pair = two_steps(posterior, response, known.axis.eta) if posterior and response else None
    if pair:
        first, second = (words.position(known.axis.from_unit(share)) for share in pair)
        yield Advice(
            "multiple_steps",
            f"The response seems to change more than once, roughly at {first} and at {second}. "
            "The estimate and its interval assume one step. Search a range that holds only the "
            "one you want.",
        )
    elif not known.sees_step:
        yield Advice("no_step", _no_step(known, words))
    if near is not settings:
        yield Advice(
            "sloped_sides",
            "Away from its sharpest jump the response changes too much to pass for one step, so "
            f"this result rests on the readings from {words.position(near.lower)} to "
            f"{words.position(near.upper)}. If that is not the change you want, search a range "
            "that leaves it out.",
        )
    elif known.open_end is not None:
        end = ("lower", "upper")[known.open_end]
        yield Advice(
            "range_too_narrow",
            f"The response is still changing at the {end} end of the range, so its level there "
            "is unknown, and half height may lie further that way, even outside the range. "
            f"Search a range that goes on past {words.position(getattr(settings, end))}.",
        )
    if not result.low <= result.estimate <= result.high:
        yield Advice(
            "estimate_outside_interval",
            f"The estimate of {settings.algorithm}, {words.position(result.estimate)}, is outside "
            "the interval that all the readings support. It has not got there, or took a "
            f"wrong turn. {words.position(known.estimate)} fits them better. To check, "
            f"{words.measure_more}.",
        )
    if result.confidence < CONFIDENT:
        yield Advice("low_confidence", _low_confidence(known, result, words))
    if result.width is not None and not pair:
        yield Advice(
            "gradual",
            f"The change is gradual: it takes about {words.length(result.width)} to go from 10% "
            "to 90% of the step. The interval is for the point where it passes half height. If "
            "you need another point, such as the onset, sweep across the transition.",
        )
    outliers = sites.set_aside
    if response is not None and not pair:
        outliers += int(sites.count[response.strays].sum())
    if outliers:
        total = int(sites.count.sum()) + sites.set_aside
        yield Advice(
            "outliers",
            f"{outliers:,} of the {total:,} readings {'lies' if outliers == 1 else 'lie'} far "
            "from the rest and had little or no weight in the interval. Look for glitches in the "
            "readings, and retract any that you know to be wrong.",
        )


@dataclass(frozen=True)
class _Words:
    settings: Settings

    def position(self, x: float) -> str:
        """With enough digits to show a tenth of the tolerance."""
        tolerance = self.settings.tolerance * (x if self.settings.scale == "log" else 1)
        digits = math.ceil(math.log10(max(abs(x), tolerance)) - math.log10(tolerance)) + 1
        return self._with_unit(f"{float(f'{x:.{digits}g}'):.15g}")

    def length(self, size: float) -> str:
        return self._with_unit(f"{float(f'{size:.2g}'):g}")

    @property
    def tolerance(self) -> str:
        if self.settings.scale == "log":
            return f"{100 * self.settings.tolerance:g}%"
        return self._with_unit(f"{self.settings.tolerance:g}")

    @property
    def measure_more(self) -> str:
        if self.settings.algorithm == "bayes" and self.settings.max_rounds is None:
            return "extend the budget"
        return "start a bayes search from these readings once this one is over"

    def _with_unit(self, number: str) -> str:
        return f"{number} {self.settings.unit}".rstrip()


def _no_step(known: Conclusion, words: _Words) -> str:
    if len(known.sites) < 2:
        return "No step can show yet. Take readings at two or more positions in the range."
    if known.posterior is None:
        return (
            "Every reading is the same, so the estimate means nothing. Check that the instrument "
            "responds and is not saturated, and that the range holds the step."
        )
    if varies(known.sites):
        return (
            "The response varies by far more than its noise, but not as one step, so do not rely "
            "on the estimate. Plot the readings, and search a range that holds only the change "
            "you want."
        )
    return (
        "No step stands out from the noise, so do not rely on the estimate. Check that the range "
        f"holds the step. To look for a smaller one, {words.measure_more}."
    )


def _low_confidence(known: Conclusion, result: Assessment, words: _Words) -> str:
    percent = math.floor(100 * result.confidence)
    chance = f"only {percent}%" if percent else "below 1%"
    problem = f"The chance that the estimate is within {words.tolerance} of the step is {chance}."
    posterior = known.posterior
    if known.open_end is not None:
        return f"{problem} Widen the range."
    if posterior is not None and result.width is not None:
        eta, position = known.axis.eta, posterior.position
        if position.within(eta, position.median) > CONFIDENT > known.confidence(known.estimate):
            return (
                f"{problem} The response is too uneven for its half height to be that well "
                "defined, so more readings may not help. Quote the interval, or search a "
                "narrower range, over which the sides are flatter."
            )
    return f"{problem} Quote the interval, or take more readings: {words.measure_more}."
