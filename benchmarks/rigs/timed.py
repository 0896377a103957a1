"""The rig time that a search takes, for a step of 2 anywhere on the range 0 to 1."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import stepscout
from benchmarks.rigs.trials import Trials, new_seed, print_heading, print_row
from stepscout.search.planner import Question
from stepscout.search.planner.sweep import best_sweep
from stepscout_client import SimulatedInstrument

STEP = 2


@dataclass(frozen=True)
class Timed:
    name: str
    sigma: float
    eta: float
    cross_seconds: float
    settle_seconds: float
    reading_seconds: float
    is_told: bool = True
    """Whether the search is given the timings."""
    approach: str | None = "any"

    @property
    def timings(self) -> dict[str, Any]:
        return {
            "speed": 1 / self.cross_seconds,
            "settle_seconds": self.settle_seconds,
            "reading_seconds": self.reading_seconds,
        }


RIGS = [
    Timed("Cryostat", 0.1, 1 / 300, 900, 30, 2),
    Timed("Noisy cryostat", 1, 1 / 300, 300, 60, 5),
    Timed("Magnet", 0.5, 1 / 500, 3_600, 10, 2),
    Timed("Ship", 0.3, 1 / 400, 5_000, 0, 1),
]


def trial(case: Timed, rng: np.random.Generator) -> tuple[float, ...]:
    """Whether it hit, the seconds, and the readings."""
    rig = SimulatedInstrument(
        rng.uniform(), 0, STEP, case.sigma, seed=new_seed(rng), start=0, **case.timings
    )
    options = {"stop_confidence": 0.97, "approach": case.approach, "seed": new_seed(rng)}
    options |= case.timings if case.is_told else {}
    result = stepscout.locate(rig, 0, 1, case.eta, 1_000, algorithm="bayes", **options)
    return abs(result.estimate - rig.position) < case.eta, rig.seconds, result.readings_used


def report(trials: Trials) -> None:
    """Each rig as a sweep would take it, and with bayes: not told its timings, and told them."""
    names = ("A plain sweep, s", "`bayes` untimed, s", "`bayes`, s", "Hits, %", "Readings")
    print_heading("Rig", "σ, η", "Cross, settle, read, s", *names, "Checking for memory too, s")
    for rig in RIGS:
        question = Question(0, 1, rig.eta, step=STEP, sigma=rig.sigma, **rig.timings)
        hits, seconds, readings = trials.means(trial, rig)
        fewer = replace(trials, runs=max(trials.runs // 2, 1))
        untimed = fewer.means(trial, replace(rig, is_told=False))[1]
        checked = fewer.means(trial, replace(rig, approach=None))[1]
        print_row(
            rig.name,
            f"{rig.sigma:g}, 1/{1 / rig.eta:.0f}",
            f"{rig.cross_seconds:,g}, {rig.settle_seconds:g}, {rig.reading_seconds:g}",
            *map(_rounded, (best_sweep(question, 0.95).seconds or 0, untimed, seconds)),
            f"{100 * hits:.1f}",
            f"{readings:.0f}",
            _rounded(checked),
        )


def _rounded(seconds: float) -> str:
    return f"{round(seconds, -1):,.0f}"
