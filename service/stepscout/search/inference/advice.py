"""Warnings in plain words, each with what to do next."""

import math
from collections.abc import Iterator

import numpy as np

from stepscout.search.assessment import Advice, Assessment
from stepscout.search.axis import Axis, Floats
from stepscout.search.inference import priors
from stepscout.search.inference.cells import gaps
from stepscout.search.inference.picture import Located, Picture
from stepscout.search.inference.rough import rough_noise, without_spikes
from stepscout.search.inference.words import Words
from stepscout.search.settings import MAX_STEPS, Settings

CONFIDENT = 0.9

_BY_GRAVITY = (
    "no_step",
    "multiple_steps",
    "fewer_steps",
    "range_too_narrow",
    "estimate_outside_interval",
    "low_confidence",
    "sloped_sides",
    "gradual",
    "outliers",
)


def advise(
    picture: Picture, result: Assessment, readings: int, words: Words, is_spread: bool
) -> Iterator[Advice]:
    """All that the user should know about `result`, the gravest first.

    `is_spread` says that the step has no one position, however many readings are taken.
    """
    messages = (
        None if picture.seen else _no_step(picture, words),
        _multiple_steps(picture, result, words),
        _fewer_steps(picture, result, words),
        _range_too_narrow(picture, words),
        _estimate_outside_interval(picture, result, words),
        _low_confidence(picture, result, words, is_spread),
        _sloped_sides(picture, result, words),
        gradual(result, words),
        set_aside(result, readings, words),
    )
    return (Advice(code, text) for code, text in zip(_BY_GRAVITY, messages, strict=True) if text)


def unmeasured_notes(settings: Settings, result: Assessment) -> list[str]:
    """For a search that has ended without going everywhere."""
    position = Words(settings).position
    stretches = " or ".join(f"from {position(a)} to {position(b)}" for a, b in result.unmeasured)
    note = (
        f"The range was never measured {stretches}, so another step there would have been missed."
    )
    return [note] if stretches else []


def gravity(advice: Advice) -> int:
    """Less is graver."""
    return _BY_GRAVITY.index(advice.code)


def _no_step(picture: Picture, words: Words) -> str:
    sites = picture.sites
    if len(sites) < 2:
        return "No step can show yet. Take readings at two or more positions in the range."
    if not picture.fits:
        return (
            "Every reading is the same, so the estimate means nothing. Check that the instrument "
            "responds and is not saturated, and that the range holds the step."
        )
    noise = math.sqrt(sum(rough_noise(sites)))
    if len(sites) > 4 and np.ptp(without_spikes(sites)) > 2 * priors.OUTLIER * noise:
        return (
            "The response varies by far more than its noise, but these readings fit a smooth "
            "change as well as a step, so do not rely on the estimate. Plot them. If the range "
            f"does hold a step, {words.measure_more}."
        )
    return (
        "No step stands out from the noise, so do not rely on the estimate. Check that the range "
        f"holds the step. To look for a smaller one, {words.measure_more}."
    )


def _multiple_steps(picture: Picture, result: Assessment, words: Words) -> str | None:
    seen, listed = len(picture.seen), len(result.steps)
    if seen <= listed:
        return None
    shares = sorted(fit.position for fit in picture.seen)
    *first, last = (words.position(picture.settings.axis.from_unit(each)) for each in shares)
    how = "" if words.remedy else " with bayes, and give it these readings"
    mend = f'To get them all, set steps to "auto"{how}.'
    if seen > MAX_STEPS:
        mend = "To get the others, search parts of the range in turn."
    return (
        f"The response seems to change {seen} times, roughly at {', '.join(first)} and at {last}. "
        f"This result is about {'one' if listed == 1 else listed} of them. {mend}"
    )


def widest_gap(at: Floats, axis: Axis) -> tuple[float, float]:
    """In the user's units, among positions that are shares of the range."""
    edges = gaps(at)
    widest = int(np.diff(edges).argmax())
    return axis.from_unit(edges[widest]), axis.from_unit(edges[widest + 1])


def _fewer_steps(picture: Picture, result: Assessment, words: Words) -> str | None:
    found, wanted = len(result.steps), picture.wanted
    if not 0 < found < wanted:
        return None
    start, end = map(words.position, widest_gap(picture.sites.at, picture.settings.axis))
    return (
        f"The readings show only {found} of the {wanted} steps. The others may be too small for "
        f"the noise, or lie between two readings: the widest gap is from {start} to {end}. To look "
        f"further, {words.measure_more}."
    )


def _range_too_narrow(picture: Picture, words: Words) -> str | None:
    ends = {each.fit.belief.open_end for each in picture.sought if each.fit} - {None}
    if not ends:
        return None
    end = "upper" if 1 in ends else "lower"
    return (
        f"The response is still changing at the {end} end of the range, so its level there is "
        f"unknown, and {words.height} may lie further that way, even outside the range. Search a "
        f"range that goes on past {words.position(getattr(picture.settings, end))}."
    )


def _estimate_outside_interval(picture: Picture, result: Assessment, words: Words) -> str | None:
    if result.low <= result.estimate <= result.high:
        return None
    return (
        f"The estimate of {picture.settings.algorithm}, {words.position(result.estimate)}, is "
        "outside the interval that all the readings support. It has not got there, or took a "
        f"wrong turn. {words.position(picture.largest.estimate)} fits them better. To check, "
        f"{words.measure_more}."
    )


def _low_confidence(
    picture: Picture, result: Assessment, words: Words, is_spread: bool
) -> str | None:
    others = [each for each in picture.sought[1:] if each.fit in picture.seen]
    confidences = [result.confidence, *(each.confidence(each.estimate) for each in others)]
    if min(confidences) >= CONFIDENT:
        return None
    best = [each.confidence(each.estimate) for each in (picture.largest, *others)]
    is_own = bool(result.steps) and result.estimate != picture.largest.estimate
    if is_own and min(best) >= CONFIDENT:
        return (
            f"The estimate of {picture.settings.algorithm} may be more than {words.tolerance} from "
            f"the step. Quote {words.position(picture.largest.estimate)}, which fits all the "
            "readings best."
        )
    confidences = best if is_own else confidences
    located = [picture.largest, *others][int(np.argmin(confidences))]
    percent = math.floor(100 * min(confidences))
    which = f"the estimate at {words.position(located.estimate)}" if others else "the estimate"
    which = words.position(located.estimate) if is_own else which
    chance = f"only {percent}%" if percent else "below 1%"
    problem = f"The chance that {which} is within {words.tolerance} of the step is {chance}."
    if is_spread:
        return f"{problem} The step has no one position, so more readings will not help."
    if located.fit and located.fit.belief.open_end is not None:
        return f"{problem} Widen the range."
    if located.fit and located.fit.stands_out and located.fit.posterior.lone is not None:
        return f"{problem} One side rests on a single reading, which may be a glitch. Repeat it."
    if _is_too_uneven(located):
        return (
            f"{problem} The response is too uneven for {words.height} to be that well defined, so "
            "more readings may not help. Quote the interval, or search a narrower range, over "
            "which the sides are flatter."
        )
    more = words.remedy or f"take more readings: {words.measure_more}"
    return f"{problem} Quote the interval, or {more}."


def _is_too_uneven(located: Located) -> bool:
    """Whether the doubt about the height alone, at the transition's slope, is too much."""
    fit = located.fit
    if fit is None or located.confidence(located.estimate) >= CONFIDENT:
        return False
    return 3 * fit.belief.unevenness * fit.reach > located.axis.eta and fit.is_clear


def _sloped_sides(picture: Picture, result: Assessment, words: Words) -> str | None:
    if len(picture.seen) != 1 or result.level_before is None or result.level_after is None:
        return None
    (_, first), (_, last) = result.curve[0], result.curve[-1]
    change = max(abs(first - result.level_before), abs(last - result.level_after))
    if change <= abs(result.level_after - result.level_before):
        return None
    return (
        "A side changes by more than the step does, so the levels given are those of the fitted "
        f"sides where they meet the step, at {words.position(picture.largest.estimate)}. If that "
        "is not the change you want, search a range that leaves it out."
    )


def gradual(result: Assessment, words: Words) -> str | None:
    widths = [step.width for step in result.steps if step.width]
    if not widths:
        return None
    subject = "The change is gradual: it" if len(result.steps) == 1 else "The widest change"
    again = " For another point, such as the onset, set level in a new search or fit."
    other = again * (words.settings.level == 0.5)
    return (
        f"{subject} takes about {words.length(max(widths))} to go from 10% to 90% of the step. "
        f"The interval is for the point where it passes {words.height}.{other}"
    )


def set_aside(result: Assessment, readings: int, words: Words) -> str | None:
    count = len(result.outliers)
    if not count:
        return None
    subject = "lies far from the rest and was" if count == 1 else "lie far from the rest and were"
    steered = f", though {words.settings.algorithm} steers by every reading"
    mend = "Remove" if words.remedy else "Correct or retract"
    return (
        f"{count:,} of the {readings:,} readings {subject} set aside for the interval"
        f"{steered * (words.settings.algorithm != 'bayes')}. {mend} any that you know "
        "to be wrong. If they are right, the response has a narrow feature there, which a search "
        "of a narrower range would resolve."
    )
