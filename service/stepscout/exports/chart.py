"""What a plot of a session shows, at a size that does not grow with its readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from stepscout.search import sentences
from stepscout.search.axis import Axis, Floats
from stepscout.search.wording import labelled
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.documents import ResultStep, RoundInfo, SessionInfo, SessionResult
from stepscout.sessions.state.ledger import Readings
from stepscout.sessions.views import history, overview, results, track

MAX_DOTS = 1_000
MAX_MEANS = 450
MAX_OUTLIERS = 100

_ZOOM_TOLERANCES = 4

Kind = Literal["searched", "backtrack", "set_aside"]


@dataclass(frozen=True)
class Means:
    """The readings by position, without outliers."""

    x: Floats
    y: Floats
    error: Floats
    """The standard error, or 0 for a lone reading."""
    count: NDArray[np.intp]
    pooled: bool
    """There were too many positions, so that neighbours share a mean."""


@dataclass(frozen=True)
class Outlier:
    """A reading that was set aside."""

    id: int
    x: float
    y: float
    drawn_at: float
    """`y`, or the edge of the plot where showing it would flatten all the rest."""


@dataclass(frozen=True)
class Searched:
    """The part of the range that a round searched."""

    round: int
    low: float
    high: float
    width: float
    """In tolerances."""
    kind: Kind


@dataclass(frozen=True)
class Chart:
    session: SessionInfo
    result: SessionResult
    means: Means
    dots: tuple[Floats, Floats]
    """The x and y of readings that share a mean with others, unless there are too many."""
    outliers: tuple[Outlier, ...]
    """The latest, if there are many."""
    curve: tuple[tuple[float, float], ...]
    zooms: tuple[tuple[float, float], ...]
    """The stretch of the range in which each of `marked` is best seen, the largest step first.
    For a loop, one that holds both edges comes before those."""
    rounds: tuple[Searched, ...]
    passed: tuple[Floats, Floats]
    """Some of the readings that were taken on the move, where those only guide the search."""
    fixes: list[track.Fix]

    @property
    def zoom(self) -> tuple[float, float]:
        return self.zooms[0]

    @property
    def marked(self) -> list[tuple[float, float, float]]:
        """The low end, estimate and high end of each step to be drawn."""
        found = _answers(self.result) if self.sees_step else []
        return [(each.low, each.estimate, each.high) for each in found]

    @property
    def branches(self) -> list[tuple[float, str]]:
        """The estimate of each step that was met from one side, with its label."""
        arrows = {"up": "going up →", "down": "← going down"}
        return [
            (each.estimate, arrows[each.direction]) for each in self.result.steps if each.direction
        ]

    @property
    def sees_step(self) -> bool:
        return sentences.sees_step(self.result.model_dump())

    @property
    def x_label(self) -> str:
        name = "Distance along the line" if self.session.line else "Position"
        return labelled(self.session.x_label or name, self.session.unit)

    @property
    def y_label(self) -> str:
        return labelled(self.session.y_label or "Reading", self.session.y_unit)


def load(caller: Caller, session_id: str) -> Chart:
    """Fit a session's readings. The fit is no older than `session`."""
    with caller.view(session_id) as work:
        session, axis = overview.describe(work), work.session.setup.axis
        rounds = _searched(axis, history.all_rounds(work))
        fixes = track.fixes(work) if session.line else []
    result, fit, readings = results.analyse(caller, session_id)
    zooms = tuple(_zoom(axis, each) for each in _answers(result))
    if result.loop_width is not None and len(zooms) == 2:
        low, high = axis.to_unit([min(map(min, zooms)), max(map(max, zooms))]).tolist()
        room = (high - low) / 4  # For the labels.
        zooms = ((axis.from_unit(low - room), axis.from_unit(high + room)), *zooms)
    guiding = np.flatnonzero(readings.are("passed") & (session.approach != "any"))
    x, y = (np.delete(each, [*fit.outliers, *guiding]) for each in (readings.x, readings.y))
    guiding = guiding[:: len(guiding) // MAX_DOTS + 1]
    means, group = by_position(axis, zooms[0], x, y)
    shown = means.count[group] > 1 if len(y) <= MAX_DOTS else np.zeros(len(y), bool)
    outliers = _outliers(readings, fit.outliers[-MAX_OUTLIERS:], y)
    dots, passed = (x[shown], y[shown]), (readings.x[guiding], readings.y[guiding])
    return Chart(session, result, means, dots, outliers, fit.curve, zooms, rounds, passed, fixes)


def _answers(result: SessionResult) -> Sequence[SessionResult | ResultStep]:
    """What the answer's sentence gives, the largest step first."""
    if not result.steps:
        return [result]
    first = min(result.steps, key=lambda step: abs(step.low - result.low))
    start = result.steps.index(first)
    return result.steps[start:] + result.steps[:start]


def _outliers(readings: Readings, which: Sequence[int], rest: Floats) -> tuple[Outlier, ...]:
    if not which:
        return ()
    low, high = rest.min(), rest.max()
    margin = (high - low) / 4 or np.inf
    ids, x, y = (each[list(which)] for each in (readings.number, readings.x, readings.y))
    drawn_at = y.clip(low - margin, high + margin)
    return tuple(map(Outlier, ids.tolist(), x.tolist(), y.tolist(), drawn_at.tolist()))


def by_position(
    axis: Axis, zoom: tuple[float, float], x: Floats, y: Floats
) -> tuple[Means, NDArray[np.intp]]:
    """At most `MAX_MEANS` means, and which of them each reading went into."""
    starts = np.unique(x)
    pooled = len(starts) > MAX_MEANS
    if pooled:
        starts = _thinned(axis, zoom, starts)
    group = np.searchsorted(starts, x, side="right") - 1
    count = np.bincount(group)
    # Offsets from a group's start keep a position that was repeated exactly as it was.
    at = starts + np.bincount(group, x - starts[group]) / count
    mean = np.bincount(group, y) / count
    variance = np.bincount(group, (y - mean[group]) ** 2) / np.maximum(count - 1, 1)
    return Means(at, mean, np.sqrt(variance / count), count, pooled), group


def _thinned(axis: Axis, zoom: tuple[float, float], positions: Floats) -> Floats:
    """Where groups start: evenly over the range, evenly over the zoom, and where most crowded."""
    each = MAX_MEANS // 3
    low, high = axis.to_unit(zoom).tolist()
    grid = np.concatenate((np.linspace(0, 1, each), np.linspace(low, high, each)))
    even = np.searchsorted(axis.to_unit(positions), grid).clip(max=len(positions) - 1)
    by_rank = np.linspace(0, len(positions) - 1, each).astype(np.intp)
    return positions[np.union1d(even, by_rank)]


def _zoom(axis: Axis, result: SessionResult | ResultStep) -> tuple[float, float]:
    marks = axis.to_unit([result.low, result.estimate, result.high])
    low, high = float(marks.min()), float(marks.max())
    width = float(axis.to_unit(result.estimate + (result.width or 0)) - marks[1])
    margin = max(high - low, 1.5 * width, _ZOOM_TOLERANCES * axis.eta)
    return axis.from_unit(low - margin), axis.from_unit(high + margin)


def _searched(axis: Axis, rounds: list[RoundInfo]) -> tuple[Searched, ...]:
    ends = axis.to_unit([(each.low, each.high) for each in rounds])
    widths = (ends[:, 1] - ends[:, 0]) / axis.eta
    # `shb` goes on halving after both ends are the same position, and a log axis has no 0.
    widths = widths.clip(min=widths[widths > 0].min(initial=1))
    return tuple(
        Searched(each.round, each.low, each.high, width, _kind(each))
        for each, width in zip(rounds, widths.tolist(), strict=True)
    )


def _kind(info: RoundInfo) -> Kind:
    if info.status == "set_aside":
        return "set_aside"
    return "backtrack" if info.backtrack else "searched"
