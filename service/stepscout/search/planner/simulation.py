"""SH, SHB and SHA on one step, thousands of searches at once.

The decisions are the policies' own functions. A phase only looks at means, so each mean is drawn
directly, and a million readings cost no more than ten. The step is 1 high, and `noise` is the
standard deviation of a reading on that scale.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stepscout.search.axis import Axis, Floats
from stepscout.search.planner.outcome import Outcome, Rate
from stepscout.search.policies.halving import Halving
from stepscout.search.policies.sh import SH, goes_right
from stepscout.search.policies.sha import favours_backtracking, pilot_size
from stepscout.search.policies.shb import SHB, backtracks
from stepscout.search.settings import Settings

BRANCHES: dict[str, Halving] = {"sh": SH(), "shb": SHB()}

_DEEPEST = 60  # Turns below this depth move a cell by less than a float can tell.
_WIDTHS = 0.5 ** np.arange(_DEEPEST + 1)
_HOPELESS = 1e9  # More noise than this changes nothing, and would overflow single precision.
_FOLLOWED = 300  # Effort varies little, so the rig is followed in this many searches only.


@dataclass(frozen=True)
class _Searches:
    """Searches that ran the same branch."""

    hits: int
    readings: int
    moves: float
    travel: float


class _Steps:
    """One step for each search. Positions are shares of the range."""

    def __init__(self, axis: Axis, positions: Floats, width: float) -> None:
        self.positions, self._axis, self._width = positions, axis, width
        self._middles = _position(axis, positions)
        # A position is snapped to beyond a step exactly when it lies beyond the middle of its gap.
        self._edges = positions if axis.resolution is None else _gap(axis, self._middles)[1]

    def risen(self, shares: Floats) -> Floats | NDArray[np.bool_]:
        if not self._width:
            return shares > self._edges
        offset = (_settable(self._axis, shares) - self._middles).clip(
            -9 * self._width, 9 * self._width
        )
        return np.asarray(np.tanh(math.log(9) * offset / self._width) / 2 + 0.5)

    def at_ends(self) -> Floats | tuple[int, int]:
        return self.risen(np.array([[0.0], [1.0]])).astype(np.float64) if self._width else (0, 1)


def simulate(
    settings: Settings,
    noise: float,
    runs: int,
    *,
    position: float | None = None,
    seed: int = 0,
    width: float = 0,
) -> Outcome:
    """Search for a step at `position`, a share of the range, or else at random positions.

    With a `width`, in the axis's unit, it is a logistic transition.
    """
    rng = np.random.default_rng(seed)
    axis, budget = settings.axis, settings.budget
    positions = rng.random(runs) if position is None else np.full(runs, position)
    if settings.algorithm == "sha":
        pilot = pilot_size(settings, budget)
        with_shb = _pilots_choosing_shb(settings, noise, runs, rng)
        groups = {"shb": positions[:with_shb], "sh": positions[with_shb:]}
        start, moves, travel = axis.upper, 2.0, axis.upper - axis.lower
    else:
        pilot, groups = 0, {settings.algorithm: positions}
        start, moves, travel = axis.lower, 1.0, 0.0
    hits, readings = 0, float(pilot)
    for name, group in groups.items():
        if len(group):
            steps = _Steps(axis, group, width)
            done = _halve(BRANCHES[name], settings, budget - pilot, noise, steps, start, rng)
            share = len(group) / runs
            hits += done.hits
            readings += share * done.readings
            moves += share * done.moves
            travel += share * done.travel
    return Outcome(
        rate=Rate.counted(hits, runs),
        readings=readings,
        moves=moves,
        travel=travel,
        method="simulated",
    )


def _pilots_choosing_shb(
    settings: Settings, noise: float, runs: int, rng: np.random.Generator
) -> int:
    pilot = pilot_size(settings, settings.budget)
    if not BRANCHES["shb"].usable(settings, settings.budget - pilot):
        return 0
    seen_step = 1 + 2 * noise / math.sqrt(pilot) * rng.standard_normal(runs)
    seen_noise = np.full(runs, noise)
    if settings.sigma is None:
        seen_noise *= np.sqrt(rng.chisquare(pilot - 2, runs) / (pilot - 2))
    return int(favours_backtracking(seen_step, seen_noise, settings.budget, settings).sum())


def _halve(
    branch: Halving,
    settings: Settings,
    budget: int,
    noise: float,
    steps: _Steps,
    start: float,
    rng: np.random.Generator,
) -> _Searches:
    axis, backtracking = settings.axis, "lower" in branch.roles
    positions, (at_lower, at_upper) = steps.positions, steps.at_ends()
    spread = min(noise / math.sqrt(budget // branch.single_pass(settings)), _HOPELESS)
    depth, index = np.zeros((2, len(positions)), dtype=np.int64)
    followed = []
    # Noise is read in stretches from one table, since fresh draws would triple the time.
    stretches = sliding_window_view(_normal_table(), len(positions))
    shape = branch.phases(axis.halving_eta), len(branch.roles)
    for starts in rng.choice(len(stretches), shape, replace=False):
        cell = _cell(depth, index)
        followed.append(cell[:, :_FOLLOWED].copy())
        means = stretches[starts]
        means *= spread
        means[:3] += steps.risen(cell)
        left, middle, right, *ends = means
        deeper = np.where(depth < _DEEPEST, 2 * index + goes_right(left, middle, right), index)
        if backtracking:
            back = backtracks(ends[0] + at_lower, left, right, ends[1] + at_upper)
            index = np.where(back, index >> (depth <= _DEEPEST), deeper)
            depth = np.maximum(depth + 1 - 2 * back, 0)
        else:
            index, depth = deeper, depth + 1
    last = _cell(depth, index)
    estimates = last[1]
    if axis.resolution is not None:
        estimates = axis.to_unit(_settable(axis, last[::2])).mean(axis=0)
    moves, travel = _effort(axis, _settable(axis, np.array(followed)), backtracking, start)
    hits = int((abs(estimates - positions) < axis.eta).sum())
    return _Searches(hits, branch.usable(settings, budget), moves, travel)


@cache
def _normal_table() -> NDArray[np.float32]:
    """Standardised, so that the table's own sampling error does not pass for less noise."""
    draws = np.random.default_rng(0).standard_normal(2**20)
    return np.array((draws - draws.mean()) / draws.std(), dtype=np.float32)


def _cell(depth: NDArray[np.int64], index: NDArray[np.int64]) -> Floats:
    """The left end, middle and right end of each search's cell, as shares of the range."""
    cell: Floats = (index + np.array([[0], [0.5], [1]])) * _WIDTHS.take(depth, mode="clip")
    return cell


def _effort(axis: Axis, phases: Floats, with_ends: bool, start: float) -> tuple[float, float]:
    """Mean moves and travel, where each phase is one sweep from its nearer end."""
    if with_ends:
        phases = np.pad(phases, ((0, 0), (1, 1), (0, 0)), constant_values=axis.lower)
        phases[:, -1] = axis.upper
    legs = np.diff(phases, axis=1)
    moves, travel = np.count_nonzero(legs, axis=(0, 1)), legs.sum(axis=(0, 1))
    here = np.full(phases.shape[2], start)
    for low, high in zip(phases[:, 0], phases[:, -1], strict=True):
        to_low, to_high = abs(low - here), abs(high - here)
        approach = np.minimum(to_low, to_high)
        moves += approach > 0
        travel += approach
        here = np.where(to_high < to_low, low, high)
    return float(moves.mean()), float(travel.mean())


def _position(axis: Axis, shares: Floats) -> Floats:
    """`Axis.from_unit` for arrays."""
    return np.where(shares < 1, axis.positions(shares), axis.upper)


def _gap(axis: Axis, x: Floats) -> tuple[Floats, Floats]:
    """The number of the gap in the instrument's grid around x, and the share at its middle."""
    assert axis.resolution is not None
    number = np.maximum(np.floor((x - axis.lower) / axis.resolution), 0)
    below = axis.lower + number * axis.resolution
    middle = (axis.to_unit(below) + axis.to_unit(below + axis.resolution)) / 2
    return number, middle - 1e-15  # Halving often lands on the middle itself, which snaps upwards.


def _settable(axis: Axis, shares: Floats) -> Floats:
    """`Axis.settable` for arrays."""
    x = _position(axis, shares)
    if axis.resolution is None:
        return x
    number, middle = _gap(axis, x)
    snapped = axis.lower + (number + (shares > middle)) * axis.resolution
    return np.where(snapped < axis.upper - axis.resolution / 2, snapped, axis.upper)
