"""Readings gathered by position, free of their unit and of gross errors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stepscout.search.axis import Axis, Floats

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

MOST_SITES = 200
FEWEST_FOR_A_SPIKE = 6  # Sites that it takes to call one of them a spike.
BELIEVED = 4  # Readings that it takes to believe a site against all the others.
_MARGIN = 0.02  # Readings further outside the range may belong to a step that it leaves out.
_GROSS = 5.0  # Standard deviations from the other readings at the same position.
_LARGEST = 1e300  # Sums of readings up to this size do not overflow.
_FURTHEST = 1e4  # Values are clipped here, so that their squares fit single precision.


@dataclass(frozen=True, kw_only=True)
class Sites:
    """Rising positions, as shares of the range, and what was read at each, as values near 1."""

    at: Floats
    count: Floats
    mean: Floats
    scatter: Floats
    """The sum of squares about the mean."""
    origin: float = 0.0
    scale: float = 0.0
    """Zero if all readings are the same."""
    quantum: float = 0.0
    """The least difference between two values."""
    pass_fail: bool = False
    """The only values are 0 and 1."""
    set_aside: int = 0
    """How many readings were left out as outliers."""

    def __len__(self) -> int:
        return len(self.at)

    def reading(self, value: float) -> float:
        """A value in the user's units."""
        return self.origin + self.scale * value


def gather(axis: Axis, x: Floats, y: Floats) -> Sites:
    """Reduce any number of readings to at most `MOST_SITES` sites."""
    with np.errstate(all="ignore"):  # A position off a log axis becomes NaN, and is left out.
        at = axis.to_unit(x)
    inside = np.abs(at - 0.5) <= 0.5 + _MARGIN
    at, y = at[inside], np.asarray(y, dtype=np.float64)[inside].clip(-_LARGEST, _LARGEST)
    if not len(y):
        return Sites(at=at, count=at, mean=at, scatter=at)

    by_value = y.argsort()
    at, y = at[by_value], y[by_value]
    rises = y[1:] - y[:-1]
    rises = rises[rises > 0]
    quantum = float(rises.min()) if len(rises) else 0.0
    pass_fail = len(rises) == 1
    origin = float(y[0] if pass_fail else (y[len(y) // 2] + y[(len(y) - 1) // 2]) / 2)
    offsets = y - origin

    places, site = np.unique(at, return_inverse=True)
    if len(places) > MOST_SITES:
        site, offsets = _without_copies(site, offsets)
        bins, places = _bins(places, site, offsets)
        site = bins[site]
    by_site = site.astype(np.int16).argsort(kind="stable")
    site, offsets = site[by_site], offsets[by_site]
    kept = ~_gross_errors(site, offsets, quantum)
    site, offsets = site[kept], offsets[kept]

    count = np.bincount(site).astype(np.float64)
    scale = quantum if pass_fail else _scale(offsets, np.bincount(site, offsets) / count, count)
    values = offsets.clip(-_FURTHEST * scale, _FURTHEST * scale) / (scale or 1)
    mean = np.bincount(site, values) / count
    return Sites(
        at=places,
        count=count,
        mean=mean,
        scatter=np.bincount(site, (values - mean[site]) ** 2).astype(np.float64),
        origin=origin,
        scale=scale,
        quantum=min(quantum, scale) / (scale or 1),
        pass_fail=pass_fail,
        set_aside=len(kept) - len(values),
    )


def _scale(offsets: Floats, means: Floats, count: Floats) -> float:
    """The size of the step or of the noise, whichever is larger. No lone spike sets it."""
    sizes = np.abs(offsets[offsets != 0])
    if not len(sizes):
        return 0.0
    rank = 3 * (len(sizes) - 1) // 4
    means = np.abs(means)
    believed = means[(count >= BELIEVED) | (len(means) < FEWEST_FOR_A_SPIKE)]
    supported = np.concatenate((believed, np.minimum(means[1:], means[:-1])))
    return float(max(np.partition(sizes, rank)[rank], supported.max()))


def _without_copies(site: Indices, values: Floats) -> tuple[Indices, Floats]:
    """One reading a place, if all repeats are identical. In a bin they would pass for new ones."""
    chosen = np.empty(site.max() + 1, dtype=np.intp)
    chosen[site] = np.arange(len(site))
    if len(chosen) == len(site) or (values[chosen[site]] != values).any():
        return site, values
    chosen.sort()
    return site[chosen], values[chosen]


def _bins(places: Floats, site: Indices, values: Floats) -> tuple[Indices, Floats]:
    """A bin for each place, and the middle of each bin. The values come sorted.

    Bins hold one place each at the likeliest step, and widen away from it.
    """
    tail = len(values) // 200
    tame = values.clip(values[tail], values[-1 - tail])
    tame /= np.abs(tame).max() or 1
    below = np.cumsum(np.bincount(site))[:-1]
    excess = np.cumsum(np.bincount(site, tame - tame.mean()))[:-1]
    split = int(np.argmax(excess**2 / below / (len(values) - below))) + 1

    ranks = np.geomspace(1, len(places), 32).round().astype(np.intp)
    reach = np.geomspace(max(places[split] - places[split - 1], 1e-15), 1, 20)
    marks = np.concatenate((places[split] - reach, places[split] + reach, np.linspace(0, 1, 60)))
    cuts = np.concatenate(
        (
            [split],
            split - ranks,
            split + ranks,
            np.searchsorted(places, marks),
            np.searchsorted(below, np.linspace(0, len(values), 32)) + 1,
        )
    )
    bounds = np.unique(np.append(cuts.clip(0, len(places)), [0, len(places)]))
    middles = (places[bounds[:-1]] + places[bounds[1:] - 1]) / 2
    return np.arange(len(middles)).repeat(np.diff(bounds)), middles


def _gross_errors(site: Indices, values: Floats, quantum: float) -> Mask:
    """Readings far from the others at their site. They come sorted by site, then by value."""
    count = np.bincount(site)
    repeats = len(values) - len(count)
    if repeats < 3:
        return np.zeros(len(values), dtype=np.bool_)
    first = count.cumsum() - count
    last = first + count - 1
    half, quarter = (count - 1) // 2, count // 4
    median = (values[first + half] + values[last - half]) / 2
    below, above = median - values[first + quarter], values[last - quarter] - median
    own = 1.5 * np.where(count < 4, np.minimum(below, above), (below + above) / 2)

    # A few readings can agree by chance, so no site counts as quieter than its neighbours or than
    # most others. The quantum keeps a coarse instrument's rarer value from passing for an error.
    distances = np.abs(values - median[site])[count[site] > 1]
    rank = 3 * (len(distances) - 1) // 4
    usual = max(np.partition(distances, rank)[rank] * (1 + 6 / repeats), quantum)
    spread = np.maximum(np.maximum(*_neighbours(own)), np.where(count > 2, own, 0))
    limit = _GROSS * np.maximum(spread, usual)

    # Of two readings at odds, the one nearer the neighbours stands.
    left, right = _neighbours(median)
    nearer = np.where(left + right < 2 * median, values[first], values[last])
    centre = np.where((count == 2) & (above > limit), nearer, median)
    return np.asarray(np.abs(values - centre[site]) > limit[site])


def _neighbours(each: Floats) -> tuple[Floats, Floats]:
    """The entries to the left and to the right. An end has its one neighbour on both sides."""
    padded = np.concatenate((each[:2][-1:], each, each[-2:][:1]))
    return padded[:-2], padded[2:]
