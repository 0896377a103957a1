"""A result from a picture."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from stepscout.search.assessment import Advice, Assessment, Step
from stepscout.search.axis import Axis, Floats
from stepscout.search.history import History
from stepscout.search.inference import priors
from stepscout.search.inference.advice import CONFIDENT, advise, gravity, widest_gap
from stepscout.search.inference.borrowed import borrow
from stepscout.search.inference.borrowed_result import assess_borrowed
from stepscout.search.inference.candidate import Fit
from stepscout.search.inference.memory.advice import advise_on_memory
from stepscout.search.inference.picture import Located, Picture
from stepscout.search.inference.ramps import at_rest
from stepscout.search.inference.response import Smooth, Stepped
from stepscout.search.inference.scene import Scene, View
from stepscout.search.inference.words import Words
from stepscout.search.loan import Loan
from stepscout.search.settings import Settings

_POINTS_OF_A_SIDE = 12
_ACROSS = np.linspace(-2, 2, 61)  # The points of a transition, in widths from its middle.


def assess(
    settings: Settings,
    x: Floats,
    y: Floats,
    estimate: float | None = None,
    measure_more: str | None = None,
    history: History | None = None,
    loan: Loan | None = None,
) -> Assessment:
    """Judge `estimate`, or the best position if there is none, by all the readings.

    `measure_more` is how to take further readings, where that is not by the settings' algorithm.
    With a `history`, the order of the readings is allowed for. A `loan` counts for as long as the
    readings agree with it.
    """
    if rested := at_rest(settings, x, y, history):
        own = assess(
            rested.settings, rested.x, rested.y, estimate, measure_more, rested.history, loan
        )
        if rested.bracket and not own.steps:
            return _in_passing(assess(settings, x, y, estimate), rested.bracket, settings)
        outliers = tuple(rested.readings[list(own.outliers)].tolist())
        return _with_gaps(replace(own, outliers=outliers), x, settings.axis)
    if loan:
        if (borrowed := borrow(settings, x, y, loan)) and len(borrowed.at):
            result = assess_borrowed(borrowed, Words(settings, measure_more))
            return _with_gaps(result, x, settings.axis)
        settings = loan.adapt(settings)
    if settings.level != 0.5:  # An algorithm's own estimate is of half height.
        estimate = None
    scene = Scene(Picture(settings, x, y, estimate), x, y, history)
    words = Words(settings, measure_more)
    first, *others = (_assess(view, scene, estimate, words, len(y)) for view in scene.views)
    result = _as_loop(scene, first, others[0]) if others else first
    result = replace(result, warnings=(*advise_on_memory(scene, words), *result.warnings))
    return _with_gaps(result, x, settings.axis)


def _in_passing(found: Assessment, bracket: tuple[float, float], settings: Settings) -> Assessment:
    """A step that has shown only to readings taken on the move."""
    axis, words = settings.axis, Words(settings)
    low, high = (
        min(axis.from_unit(bracket[0]), found.low),
        max(axis.from_unit(bracket[1]), found.high),
    )
    even = 2 * axis.eta / max(float(np.ptp(axis.to_unit([low, high]))), 4 * axis.eta)
    doubted = {"low": low, "high": high, "confidence": min(found.confidence, even)}
    message = (
        "So far the step has shown only in readings taken on the move, which may lag behind the "
        f"rig. It takes readings at rest on both sides of {words.position(found.estimate)} to "
        "place it."
    )
    others = (each for each in found.warnings if each.code not in ("low_confidence", "outliers"))
    return replace(
        found,
        **doubted,  # type: ignore[arg-type]
        steps=tuple(replace(each, **doubted) for each in found.steps),  # type: ignore[arg-type]
        outliers=(),
        warnings=tuple(sorted((*others, Advice("low_confidence", message)), key=gravity)),
    )


def _as_loop(scene: Scene, up: Assessment, down: Assessment) -> Assessment:
    upper, lower = (view.picture.largest.estimate for view in scene.views)
    warnings = {each.code: each for each in (*down.warnings, *up.warnings)}
    return replace(
        up,
        warnings=tuple(sorted(warnings.values(), key=gravity)),
        steps=tuple(sorted(up.steps + down.steps, key=lambda step: step.estimate)),
        outliers=tuple(sorted({*up.outliers, *down.outliers})),
        loop_width=upper - lower if up.steps and down.steps else None,
        curve=up.curve + down.curve[::-1],
    )


def _with_gaps(result: Assessment, x: Floats, axis: Axis) -> Assessment:
    """Add what readings at `x` leave unseen."""
    with np.errstate(all="ignore"):  # A position off a log axis becomes NaN, and is left out.
        at = np.unique(axis.to_unit(x))
    at = at[np.abs(at - 0.5) <= 0.5 + priors.MARGIN]
    stretches = [(0.0, float(at[0])), (float(at[-1]), 1.0)] if len(at) else [(0.0, 1.0)]
    return replace(
        result,
        widest_gap=widest_gap(at, axis),
        unmeasured=tuple(
            (axis.from_unit(start), axis.from_unit(end))
            for start, end in stretches
            if end - start > axis.eta
        ),
    )


def _assess(
    view: View, scene: Scene, estimate: float | None, words: Words, readings: int
) -> Assessment:
    picture, sites = view.picture, view.picture.sites
    largest, *_ = sought = view.sought
    if spread := scene.spread(view):
        largest = replace(largest, doubts=(*largest.doubts, spread))
        sought = sought if view.branch else [largest, *sought[1:]]
    estimate = largest.estimate if estimate is None else estimate
    confidence, (low, high) = largest.confidence(estimate), largest.interval
    if confidence >= CONFIDENT:  # An interval narrower than the tolerance can just miss it.
        low, high = min(low, estimate), max(high, estimate)
    responses = {fit: Stepped(fit.posterior) for fit in picture.fits if fit in picture.seen}
    steps = [
        replace(_step(each, responses[each.fit]), direction=view.direction)
        for each in sought
        if each.fit in responses
    ]
    result = Assessment(
        estimate=estimate,
        low=low,
        high=high,
        confidence=confidence,
        level_before=None,
        level_after=None,
        noise=None,
        width=None,
        warnings=(),
        steps=tuple(sorted(steps, key=lambda step: step.estimate)),
        outliers=tuple(view.readings[picture.outliers].tolist()),
    )
    if largest.fit in responses:
        noise = responses[largest.fit].noise
        result = replace(
            result,
            level_before=steps[0].level_before,
            level_after=steps[0].level_after,
            noise=None if noise is None else noise * sites.scale,
            width=steps[0].width,
            curve=_in_units(picture, *_stepped_curve(responses)),
        )
    elif len(sites):
        smooth = Smooth(sites, np.isin(np.arange(len(sites)), picture.strays))
        at = np.linspace(0, 1, 2 * _POINTS_OF_A_SIDE)
        result = replace(
            result,
            level_before=sites.reading(smooth.level),
            level_after=sites.reading(smooth.level),
            noise=None if smooth.noise is None else smooth.noise * sites.scale,
            curve=_in_units(picture, at, smooth.height(at)),
        )
    return replace(result, warnings=tuple(advise(picture, result, readings, words, bool(spread))))


def _step(located: Located, response: Stepped) -> Step:
    axis, sites, fit = located.axis, located.sites, located.fit
    assert fit is not None
    middle = min(max(response.middle, 0.0), 1.0)
    near = np.array([max(middle - 1e-3, 0), middle, min(middle + 1e-3, 1)])
    before, after = ([sites.reading(h) for h in response.height(near, r).tolist()] for r in (0, 1))
    start, _, end = map(axis.from_unit, fit.on_range(near).tolist())
    slope_before, slope_after = (
        float(np.nan_to_num((side[2] - side[0]) / (end - start or 1))) for side in (before, after)
    )
    low, high = located.interval
    return Step(
        estimate=located.estimate,
        low=low,
        high=high,
        confidence=located.confidence(located.estimate),
        level_before=before[1],
        level_after=after[1],
        slope_before=slope_before,
        slope_after=slope_after,
        width=_width(located, fit, response),
    )


def _width(located: Located, fit: Fit, response: Stepped) -> float | None:
    """In the user's units, if the transition is surely wider than the tolerance."""
    posterior, eta = fit.posterior, fit.posterior.question.eta
    if response.width < eta or posterior.mass[posterior.cells.width > eta / 2].sum() < CONFIDENT:
        return None
    ends = fit.on_range(response.middle + np.array([-0.5, 0.5]) * response.width)
    start, end = map(located.axis.from_unit, ends.tolist())
    return end - start or None


def _stepped_curve(responses: dict[Fit, Stepped]) -> tuple[Floats, Floats]:
    """Each step's own curve, up to halfway along the side that it shares with the next."""
    borders = [(other.start + one.start + one.length) / 2 for one, other in pairwise(responses)]
    points = []
    for (fit, response), ends in zip(responses.items(), pairwise([0, *borders, 1]), strict=True):
        first, last = (np.array(ends) - fit.start) / fit.length
        position = min(max(response.position, first), last)
        before = np.linspace(first, position, _POINTS_OF_A_SIDE)
        after = np.linspace(position, last, _POINTS_OF_A_SIDE)
        if response.width:
            across = (response.middle + response.width * _ACROSS).clip(first, last)
            at = np.unique(np.concatenate((before, across, after)))
            points.append([fit.on_range(at), response.height(at)])
        else:
            points.append([fit.on_range(before), response.height(before, 0)])
            points.append([fit.on_range(after), response.height(after, 1)])
    at, heights = np.hstack(points)
    return at, heights


def _in_units(picture: Picture, at: Floats, heights: Floats) -> tuple[tuple[float, float], ...]:
    return tuple(
        (picture.settings.axis.from_unit(share), picture.sites.reading(height))
        for share, height in zip(at.tolist(), heights.tolist(), strict=True)
    )
