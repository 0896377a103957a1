"""A recorded hysteresis loop, replayed as an instrument that remembers its branch."""

import csv
import json
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import stepscout
from benchmarks.rigs.trials import Trials, new_seed, print_heading, print_row
from stepscout_client import ReplayInstrument

NAME, BUDGET = "al_bar_hysteresis", 80


@dataclass(frozen=True)
class Loop:
    """The record does not say what happens on turning back within the loop, so both are tried."""

    turns_at_once: bool
    folder: Path = field(repr=False)


class Recorded:
    """It changes branch on passing right through a transition, or else at every turn."""

    def __init__(self, loop: Loop) -> None:
        shapes = loop.folder / "shapes"
        about = json.loads((shapes / "references.json").read_text())[NAME]
        self.tolerance: float = about["tolerance"]
        self.edges: dict[str, float] = {way: about[way] for way in ("up", "down")}
        with (shapes / f"{NAME}.csv").open() as file:
            rows = list(csv.DictReader(file))
        self._branches = {
            way: ReplayInstrument(
                *([float(r[c]) for r in rows if r["branch"] == way] for c in "xy")
            )
            for way in self.edges
        }
        self.lower, self.upper = self._branches["up"].lower, self._branches["up"].upper
        self._turns_at_once, self._way, self._at = loop.turns_at_once, "up", self.lower

    def __call__(self, x: float) -> float:
        if self._turns_at_once and x != self._at:
            self._way = "up" if x > self._at else "down"
        self._at, y = x, self._branches[self._way](x)
        if not self._turns_at_once and x > self.edges["up"] + self.tolerance:
            self._way = "down"
        if not self._turns_at_once and x < self.edges["down"] - self.tolerance:
            self._way = "up"
        return y


def trial(loop: Loop, rng: np.random.Generator) -> tuple[float, ...]:
    """Whether it found both edges and no others, and how many of them their intervals held."""
    rig = Recorded(loop)
    options = {"algorithm": "bayes", "approach": "both", "seed": new_seed(rng)}
    result = stepscout.locate(rig, rig.lower, rig.upper, rig.tolerance, BUDGET, **options)
    ways = ["down", "up"]
    if [step.direction for step in result.steps] != ways:
        return False, False
    found = list(zip(result.steps, (rig.edges[way] for way in ways), strict=True))
    return (
        all(abs(step.estimate - edge) < rig.tolerance for step, edge in found),
        np.mean([step.low <= edge <= step.high for step, edge in found]),
    )


def report(trials: Trials, folder: Path) -> None:
    print_heading("The instrument changes branch", "Hits, %", "Covered, %")
    for turns_at_once in (False, True):
        shares = trials.means(trial, Loop(turns_at_once, folder))
        when = "At every turn" if turns_at_once else "Once it is past a transition"
        print_row(when, *(f"{100 * each:.1f}" for each in shares))
