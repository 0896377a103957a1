"""Run one problem many times and count what happened."""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from benchmarks.accuracy.problems import Problem, Rig
from stepscout.search.runner import run
from stepscout.search.settings import Algorithm, Settings


@dataclass(frozen=True)
class Row:
    name: str
    problem: Problem
    budget: int
    algorithm: Algorithm = "bayes"
    options: Mapping[str, Any] = field(default_factory=dict)
    """Further settings."""


@dataclass(frozen=True)
class Tally:
    """Shares of the runs, unless said otherwise."""

    runs: int
    hits: float
    """The estimate was off by less than the tolerance. Of several steps, all were, and no more."""
    confidence: float
    """The mean reported."""
    covered: float
    """Of the steps."""
    width: float
    """Of the median interval, in tolerances."""
    readings: float
    """The mean used."""
    most_rounds: int
    warned: Counter[str]
    """Runs that gave each warning."""

    def with_error(self, share: float) -> str:
        """A share in percent, with its standard error (Agresti-Coull, so never zero)."""
        centre = (share * self.runs + 0.5) / (self.runs + 1)
        error = math.sqrt(centre * (1 - centre) / (self.runs + 1))
        return f"{100 * share:.1f} ± {100 * error:.1f}"


def tally(row: Row, runs: int, seed: int, each: Callable[..., Iterable[Any]] = map) -> Tally:
    """`each` is `map`, or a pool's."""
    outcomes, warnings = zip(*each(partial(_trial, row, seed), range(runs)), strict=True)
    *averaged, covered, steps, widths, rounds = np.array(outcomes).T
    hits, confidence, readings = np.mean(averaged, axis=1).tolist()
    return Tally(
        runs=runs,
        hits=hits,
        confidence=confidence,
        covered=float(covered.sum() / steps.sum()) if steps.any() else 1.0,
        width=float(np.median(widths)),
        readings=readings,
        most_rounds=int(rounds.max()),
        warned=Counter(code for codes in warnings for code in codes),
    )


def draw(row: Row, seed: int, index: int) -> tuple[Rig, np.random.Generator]:
    rng = np.random.default_rng([seed, zlib.crc32(row.name.encode()), index])
    return row.problem.rig(rng), rng


def are_all_found(rig: Rig, estimates: list[float]) -> bool:
    return len(estimates) == len(rig.positions) and all(
        abs(estimate - at) < rig.tolerance
        for estimate, at in zip(estimates, rig.positions, strict=True)
    )


def _trial(row: Row, seed: int, index: int) -> tuple[tuple[float, ...], list[str]]:
    rig, rng = draw(row, seed, index)
    options = {"algorithm": row.algorithm, "seed": int(rng.integers(2**53))}
    options |= {**row.options, **rig.known}
    settings = Settings(rig.lower, rig.upper, rig.tolerance, row.budget, **options)
    trace = run(settings, rig.read)
    result = trace.assess()
    claims = [result] if settings.steps == 1 else result.steps
    outcome = (
        are_all_found(rig, [each.estimate for each in claims]),
        math.prod(each.confidence for each in claims),
        trace.spent,
        sum(any(each.low <= at <= each.high for each in claims) for at in rig.positions),
        len(rig.positions),
        (result.high - result.low) / rig.tolerance,
        len(trace.rounds),
    )
    return outcome, [advice.code for advice in result.warnings]
