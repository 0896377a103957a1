"""Hold the planner's figures for bayes against fresh searches by the real policy.

Exits with 1 if a rate is clearly outside the limits that the planner gave.
"""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from benchmarks.planner.runs import Search, search
from stepscout.search.planner import Forecast, Question
from stepscout.search.planner.forecasts import for_budget, for_success
from stepscout.search.planner.outcome import Rate
from stepscout.search.wording import figure, percent

# None of these is a problem that the model was fitted to. The step is 1 and the range 0 to 1.
CASES = (
    {"tolerance": 0.1, "sigma": 0.5, "success": 0.95},
    {"tolerance": 0.05, "sigma": 2, "success": 0.8},
    {"tolerance": 1e-3, "sigma": 0.5, "success": 0.95},
    {"tolerance": 1e-3, "sigma": 0.5, "success": 0.5},
    {"tolerance": 3e-3, "sigma": 0.1, "success": 0.99},
    {"tolerance": 1e-6, "sigma": 0, "success": 0.95},
    {"tolerance": 0.01, "sigma": 3, "success": 0.95},
    {"tolerance": 1e-8, "sigma": 1, "success": 0.9},
    {"tolerance": 0.01, "sigma": 0.3, "budget": 3000},
    {"tolerance": 0.005, "sigma": 0.4, "success": 0.9, "resolution": 0.01},
    {"tolerance": 0.02, "sigma": 0.4, "success": 0.9, "scale": "log", "lower": 1e-3},
    {"tolerance": 0.03, "sigma": 16, "success": 0.8},
    {"tolerance": 0.005, "sigma": 0.1, "success": 0.9, "width": 0.08},
    {"tolerance": 0.003, "sigma": 0.05, "speed": 0.001, "settle_seconds": 30, "reading_seconds": 2},
    {"tolerance": 0.002, "sigma": 0.5, "speed": 0.0002, "reading_seconds": 1},
)


class Comparison(NamedTuple):
    forecast: Forecast
    runs: int
    hits: int
    moves: float
    travel: float

    @property
    def agrees(self) -> bool:
        """Whether chance explains the hits, at 1 in 1,000, for some rate within the limits."""
        too_few = binom.cdf(self.hits, self.runs, self.forecast.success_low)
        too_many = binom.sf(self.hits - 1, self.runs, self.forecast.success_high)
        return min(too_few, too_many) > 0.001


def compare(case: dict, runs: int, seed: int = 1, each: Callable = map) -> Comparison:
    """`each` is `map`, or a pool's."""
    question = Question(**{"lower": 0, "upper": 1, "step": 1} | case)
    if question.budget:
        forecast = for_budget(question, "bayes", question.budget)
    else:
        forecast = for_success(question, "bayes", question.success)
    settings, rng = question.settings("bayes", forecast.budget), np.random.default_rng(seed)
    one = partial(search, settings, question.noise, width=question.width)
    mean = Search(*np.mean(list(each(one, rng.spawn(runs))), axis=0))
    return Comparison(forecast, runs, round(mean.hit * runs), mean.moves, mean.travel)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="searches a case")
    runs = parser.parse_args().runs
    print("| Asked | Budget | Forecast | Observed (95% interval) | Moves | Travel |")
    print("|---|---|---|---|---|---|")
    outside = 0
    for seed, case in enumerate(CASES, start=1):
        with ProcessPoolExecutor() as pool:
            found = compare(case, runs, seed, pool.map)
        said = found.forecast
        cells = (
            ", ".join(f"{name} {value}" for name, value in case.items()),
            f"{said.budget:,}",
            _rate(Rate(said.success, said.success_low, said.success_high)),
            _rate(Rate.counted(found.hits, runs)) + ("" if found.agrees else " OUTSIDE"),
            f"{said.moves:.0f} / {found.moves:.0f}",
            f"{figure(said.travel)} / {figure(found.travel)}",
        )
        print(f"| {' | '.join(cells)} |", flush=True)
        outside += not found.agrees
    sys.exit(1 if outside else 0)


def _rate(rate: Rate) -> str:
    return f"{percent(rate.value)} ({percent(rate.low)[:-1]}-{percent(rate.high)[:-1]})"
