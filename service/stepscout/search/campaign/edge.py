"""The step's position against the parameter, with its band, and what stands out along it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stepscout.search.axis import Axis
from stepscout.search.campaign.lending import Neighbour, Neighbourhood
from stepscout.search.inference.distribution import Distribution

_STRIDE, _MARGIN = 12, 8  # Samples that one fit is used for, and further ones that it rests on.


@dataclass(frozen=True, kw_only=True)
class EdgePoint:
    """The step at one value of the parameter."""

    parameter: float
    estimate: float
    low: float
    high: float
    """With `low`, a 95% interval. It spans the range where there may be no step."""
    confidence: float
    """The probability that `estimate` is within the tolerance."""
    no_step: bool
    """The samples here show no step in the range, so `estimate` means nothing."""
    measured: bool
    """A sample was measured at this very value."""


def _stretches(
    axis: Axis, span: float, measured: Sequence[Neighbour]
) -> Iterator[tuple[range, Neighbourhood]]:
    """The indexes of some samples in a row, and a neighbourhood that reaches well beyond them."""
    stride = _STRIDE if len(measured) > _STRIDE + 2 * _MARGIN else len(measured) or 1
    for first in range(0, len(measured), stride):
        start = max(min(first - _MARGIN, len(measured) - stride - 2 * _MARGIN), 0)
        near = measured[start : first + stride + _MARGIN]
        yield range(first, min(first + stride, len(measured))), Neighbourhood(axis, span, near)


def along(
    axis: Axis, span: float, measured: Sequence[Neighbour], values: Iterable[float], *, is_one: bool
) -> list[EdgePoint]:
    """At `values` and wherever a sample was measured, in order. Until one has been, it is empty.

    `is_one` says that the samples are cuts through one thing, whose edge is then drawn smoothly.
    """
    values = sorted({*values, *(each.parameter for each in measured)})
    points = []
    before = (np.searchsorted([each.parameter for each in measured], values, "right") - 1).clip(0)
    for indexes, neighbourhood in _stretches(axis, span, measured):
        own = [v for v, i in zip(values, before.tolist(), strict=True) if i in indexes]
        sampled = {each.parameter: each for each in neighbourhood.all}
        between = [value for value in own if value not in sampled]
        found = dict(zip(between, neighbourhood.positions(between) if between else (), strict=True))
        for value in own:
            if (sample := sampled.get(value)) is None:
                no_step = neighbourhood.no_step(value) if neighbourhood.members else 1.0
                points.append(
                    _point(
                        axis, value, neighbourhood.blurred(found[value]), no_step, measured=False
                    )
                )
            elif is_one and sample in neighbourhood.members:
                position = neighbourhood.trend.of(neighbourhood.members.index(sample))
                points.append(
                    _point(axis, value, neighbourhood.blurred(position), 0, measured=True)
                )
            else:
                points.append(_as_found(sample))
    return points


def _as_found(sample: Neighbour) -> EdgePoint:
    finding = sample.finding
    return EdgePoint(
        parameter=sample.parameter,
        estimate=finding.estimate,
        low=finding.low,
        high=finding.high,
        confidence=finding.confidence,
        no_step=finding.no_step,
        measured=True,
    )


def _point(
    axis: Axis, parameter: float, position: Distribution, no_step: float, *, measured: bool
) -> EdgePoint:
    # The median makes a smooth line. Only beside a jump does it fall where the step surely is not.
    estimate, best = position.median, position.best_guess(axis.eta)
    if position.within(axis.eta, best) > position.within(axis.eta, estimate) + 0.2:
        estimate = best
    low, high = position.quantile([0.025, 0.975]).tolist()
    confidence = float(position.within(axis.eta, estimate))
    if no_step >= 0.5:
        low, high, confidence = 0, 1, confidence * (1 - no_step)
    return EdgePoint(
        parameter=parameter,
        estimate=axis.from_unit(estimate),
        low=axis.from_unit(min(low, estimate)),
        high=axis.from_unit(max(high, estimate)),
        confidence=confidence,
        no_step=no_step > 0.5 or not 0 <= position.median <= 1,
        measured=measured,
    )
