"""Maps with a known edge, and how well `trace` finds it. It is told only ranges and a budget."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

import stepscout
from benchmarks.rigs.trials import new_seed
from stepscout.search.axis import Floats

Edge = Callable[[Floats], Floats]

SCORED = np.linspace(0, 1, 101)
STEP, SIGMA, TOLERANCE = 2, 0.5, 0.01
TIMINGS = {"speed": 0.002, "settle_seconds": 30, "reading_seconds": 2}
RECORDED = {"tc_field_s806": 55, "nis_gap_edge": 250}


@dataclass(frozen=True)
class Map:
    """One run's. `edge` is scored at the `parameters`."""

    measure: Callable[[float, float], float]
    parameters: Floats
    edge: Floats
    lower: float = 0
    upper: float = 1
    tolerance: float = TOLERANCE


@dataclass(frozen=True)
class Case:
    name: str
    budget: int
    is_listed: bool = False
    """Only the scored values of the parameter can be set."""
    folder: Path | None = field(default=None, repr=False)
    is_timed: bool = field(default=False, repr=False)

    @property
    def title(self) -> str:
        where = ", `at`" if self.is_listed else ", `across`" * bool(self.folder)
        return self.name + where + ", with timings" * self.is_timed

    def draw(self, rng: np.random.Generator) -> Map:
        if self.folder:
            return _recorded(self.folder, self.name)
        edge = SHAPES[self.name](rng)
        return Map(lambda p, x: STEP * (x > edge(p)) + rng.normal(0, SIGMA), SCORED, edge(SCORED))


def _sine(rng: np.random.Generator) -> Edge:
    return lambda p: 0.5 + 0.25 * p * np.sin(2 * np.pi * p)


def smooth(rng: np.random.Generator, height: float = 0.5) -> Edge:
    """A tilt and three waves of up to two and a half periods, which span up to `height`."""
    periods, phases = rng.uniform([0.3, 0.8, 1.5], [0.8, 1.5, 2.5]), rng.uniform(0, 2 * np.pi, 3)
    sizes, tilt = rng.normal(0, [1, 0.5, 0.2]), rng.normal()

    def shape(p: Floats) -> Floats:
        return np.sin(2 * np.pi * np.multiply.outer(p, periods) + phases) @ sizes + tilt * p

    low, span = shape(SCORED).min(), np.ptp(shape(SCORED))
    scale = height * rng.uniform(0.4, 1)
    return lambda p: 0.5 + scale * ((shape(p) - low) / span - 0.5)


def _cusp(rng: np.random.Generator) -> Edge:
    base, at, slope = smooth(rng, 0.3), rng.uniform(0.2, 0.8), rng.choice([-1, 1]) * 0.7
    return lambda p: base(p) + slope * (np.abs(p - at) - 0.4)


def _jump(rng: np.random.Generator) -> Edge:
    base, at, size = (
        smooth(rng, 0.4),
        rng.uniform(0.2, 0.8),
        rng.choice([-1, 1]) * rng.uniform(0.05, 0.3),
    )
    return lambda p: base(p) + size * ((p > at) - 0.5)


SHAPES = {"sine": _sine, "smooth": smooth, "cusp": _cusp, "jump": _jump}
MADE_UP = [
    Case("sine", 60),
    Case("sine", 120),
    Case("sine", 120, is_timed=True),
    Case("smooth", 140),
    Case("smooth", 500, is_listed=True),
    Case("cusp", 250),
    Case("jump", 250),
]


def recorded(folder: Path, name: str, *, is_listed: bool = True) -> Case:
    return Case(name, RECORDED[name], is_listed, folder)


@cache
def _recorded(folder: Path, name: str) -> Map:
    """The nearest row answers, and the search is not told where that was."""
    known = json.loads((folder / "shapes" / "references.json").read_text())[name]
    p, x, y = np.loadtxt(folder / "shapes" / f"{name}.csv", delimiter=",", skiprows=1).T

    def measure(parameter: float, position: float) -> float:
        rows = np.flatnonzero(p == p[np.abs(p - parameter).argmin()])
        return float(y[rows[np.abs(x[rows] - position).argmin()]])

    parameters, edge = (np.array(known[each]) for each in ("parameter", "edge"))
    return Map(measure, parameters, edge, x.min(), x.max(), known["tolerance"])


def score(case: Case, rng: np.random.Generator) -> tuple[float, ...]:
    """The shares within the tolerance and within the band, the confidence, and what it cost."""
    found = case.draw(rng)
    parameters, search = found.parameters, (found.lower, found.upper, found.tolerance, case.budget)
    where = {"at": parameters} if case.is_listed else {"across": parameters[[0, -1]]}
    where |= TIMINGS if case.is_timed else {}
    traced = stepscout.trace(found.measure, *search, seed=new_seed(rng), **where)  # type: ignore[arg-type]
    at = [each.parameter for each in traced.edge]
    estimate, low, high, confidence = (
        np.interp(parameters, at, [getattr(each, name) for each in traced.edge])
        for name in ("estimate", "low", "high", "confidence")
    )
    visited = np.array([parameter for parameter, _, _ in traced.readings])
    return (
        np.mean(np.abs(estimate - found.edge) <= found.tolerance),
        np.mean((low <= found.edge) & (found.edge <= high)),
        confidence.mean(),
        traced.readings_used,
        len(set(visited.tolist())),
        np.abs(np.diff(visited)).sum() / np.ptp(parameters),
        any(each.code == case.name for each in traced.warnings),
        bool(
            {"jump", "cusp", "odd_sample", "no_step"}
            & {w.code for w in traced.warnings} - {case.name}
        ),
    )
