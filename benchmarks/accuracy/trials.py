"""Run one problem many times and count what happened."""

import math
import zlib
from collections import Counter
from dataclasses import dataclass

import numpy as np

from benchmarks.accuracy.problems import Problem
from stepscout.search.inference import assess
from stepscout.search.runner import run
from stepscout.search.settings import Algorithm, Settings


@dataclass(frozen=True)
class Row:
    name: str
    problem: Problem
    budget: int
    algorithm: Algorithm = "bayes"
    stop_confidence: float | None = None
    max_rounds: int | None = None


@dataclass(frozen=True)
class Tally:
    """Shares of the runs, unless said otherwise."""

    runs: int
    hits: float
    """The estimate was off by less than the tolerance."""
    confidence: float
    """The mean reported."""
    covered: float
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


def tally(row: Row, runs: int, seed: int) -> Tally:
    outcomes, warned = [], Counter[str]()
    for index in range(runs):
        rng = np.random.default_rng([seed, zlib.crc32(row.name.encode()), index])
        rig = row.problem.rig(rng)
        settings = Settings(
            lower=rig.lower,
            upper=rig.upper,
            tolerance=rig.tolerance,
            budget=row.budget,
            algorithm=row.algorithm,
            seed=int(rng.integers(2**53)),
            stop_confidence=row.stop_confidence,
            max_rounds=row.max_rounds,
        )
        trace = run(settings, rig.read)
        result = assess(settings, trace.x, trace.y, trace.estimate)
        warned.update(advice.code for advice in result.warnings)
        outcomes.append(
            (
                abs(result.estimate - rig.position) < rig.tolerance,
                result.confidence,
                result.low <= rig.position <= result.high,
                trace.spent,
                (result.high - result.low) / rig.tolerance,
                len(trace.rounds),
            )
        )
    *averaged, widths, rounds = np.array(outcomes).T
    hits, confidence, covered, readings = np.mean(averaged, axis=1).tolist()
    width = float(np.median(widths))
    return Tally(runs, hits, confidence, covered, width, readings, int(rounds.max()), warned)
