"""The result of a sample that borrows from its neighbours."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stepscout.search.assessment import Advice, Assessment, Step
from stepscout.search.axis import Floats
from stepscout.search.inference.advice import CONFIDENT, gradual, set_aside
from stepscout.search.inference.borrowed import Borrowed
from stepscout.search.inference.words import Words

_ACROSS = np.linspace(-2, 2, 61)  # The points of a transition, in widths from its position.


def assess_borrowed(borrowed: Borrowed, words: Words) -> Assessment:
    axis, (low, high) = borrowed.settings.axis, borrowed.interval
    estimate, (before, after) = axis.from_unit(borrowed.estimate), borrowed.levels.tolist()
    is_gradual = borrowed.width_chances[borrowed.widths >= borrowed.eta].sum() >= CONFIDENT
    width = is_gradual * float(borrowed.widths @ borrowed.width_chances)
    start, end = axis.positions(borrowed.estimate + np.array([-0.5, 0.5]) * width).tolist()
    per_unit = 1 / estimate if axis.scale == "log" else 1
    step = Step(
        estimate=estimate,
        low=low,
        high=high,
        confidence=borrowed.confidence,
        level_before=before,
        level_after=after,
        slope_before=borrowed.like.slopes[0] * per_unit,
        slope_after=borrowed.like.slopes[1] * per_unit,
        width=end - start or None,
    )
    has_step = borrowed.no_step < 0.5
    if not has_step:
        before = after = borrowed.like.levels[0] + borrowed.scale * float(borrowed.mean.mean())
    result = Assessment(
        estimate=estimate,
        low=low,
        high=high,
        confidence=step.confidence,
        level_before=before,
        level_after=after,
        noise=borrowed.like.noise,
        width=step.width if has_step else None,
        warnings=(),
        steps=(step,) * has_step,
        outliers=tuple(borrowed.outliers.tolist()),
        curve=_curve(borrowed, width) if has_step else ((axis.lower, before), (axis.upper, after)),
    )
    return replace(result, warnings=tuple(_advice(borrowed, result, words)))


def _curve(borrowed: Borrowed, width: float) -> tuple[tuple[float, float], ...]:
    width = width or borrowed.eta / 100
    at: Floats = np.unique(np.append(borrowed.estimate + width * _ACROSS, [0, 1]).clip(0, 1))
    (risen,), (sloped,), *_ = borrowed.response(
        at, np.array([borrowed.estimate]), np.array([width])
    )
    before, after = borrowed.levels
    heights = before + (after - before) * risen + borrowed.scale * sloped
    return tuple(zip(borrowed.settings.axis.positions(at).tolist(), heights.tolist(), strict=True))


def _advice(borrowed: Borrowed, result: Assessment, words: Words) -> Iterator[Advice]:
    if not result.steps:
        yield Advice(
            "no_step",
            "This sample does not show the step that its neighbours have, so do not rely on the "
            "estimate. Either it has none, or the step lies outside the range.",
        )
    elif result.confidence < CONFIDENT:
        yield Advice(
            "low_confidence",
            f"The chance that the estimate is within {words.tolerance} of the step is only "
            f"{math.floor(100 * result.confidence)}%. Quote the interval, or take more readings.",
        )
    readings = borrowed.readings
    messages = {"gradual": gradual(result, words), "outliers": set_aside(result, readings, words)}
    yield from (Advice(code, text) for code, text in messages.items() if text)
