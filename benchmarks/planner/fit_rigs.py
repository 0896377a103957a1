"""Run the real bayes policy on wide transitions and timed rigs, and fit the planner's model."""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar

from benchmarks.planner.fit import log_linear
from benchmarks.planner.runs import Search, search
from stepscout.search.planner import bayes_model, rig_model
from stepscout.search.planner.rig_model import Case, Model
from stepscout.search.settings import Settings

MOST_READINGS = 5_000
FIRST_GUESS = Model(blur=2, readings=[], moves=[], travel=[], runs=0, hits=0)


def draw(count: int, rng: np.random.Generator, *, is_timed: bool) -> Case:
    def spread(span: tuple[float, float]) -> np.ndarray:
        return np.exp(rng.uniform(*np.log(span), count))

    eta, noise = spread(rig_model.ETAS), spread(rig_model.NOISES)
    width = np.minimum(spread(rig_model.WIDTHS), 0.1 / eta)
    width *= rng.random(count) < (0.3 if is_timed else 1)
    timings = spread(rig_model.CROSSINGS), spread(rig_model.READINGS)
    case = Case(eta, noise, np.minimum(width, 5 / noise), np.zeros(count), *timings)
    surplus = spread(rig_model.SURPLUSES if is_timed else (0.3, 1.2))
    return replace(case, budget=np.ceil(FIRST_GUESS.need(case) * surplus).clip(8, MOST_READINGS))


def one(values: tuple[float, ...], is_timed: bool, seed: int) -> Search:
    eta, noise, width, budget, crossing, reading = values
    settings = Settings(0, 1, eta, int(budget), algorithm="bayes")
    if is_timed:
        timings = {"speed": 1 / crossing, "reading_seconds": reading, "settle_seconds": 1 - reading}
        settings = replace(settings, **timings)
    return search(settings, noise, np.random.default_rng(seed), width=width * eta)


def record(case: Case, pool: ProcessPoolExecutor, *, is_timed: bool) -> np.ndarray:
    """A row for each field of `Search`."""
    rows = list(zip(*(each.tolist() for each in asdict(case).values()), strict=True))
    return np.array(list(pool.map(one, rows, [is_timed] * len(rows), range(len(rows))))).T


def fit_blur(case: Case, hit: np.ndarray) -> float:
    found = bayes_model.fitted().success(case.eta, case.noise, case.budget)

    def misfit(blur: float) -> float:
        rate = (found * replace(FIRST_GUESS, blur=blur).placed(case)).clip(0.01, 0.99)
        return -np.log(np.where(hit > 0, rate, 1 - rate)).sum()

    return float(minimize_scalar(misfit, bounds=(0.9, 5)).x)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--runs", type=int, default=480, help="timed ones, and a third as many wide"
    )
    parser.add_argument(
        "--output", type=Path, default=Path(rig_model.__file__).with_name("rig_fit.json")
    )
    options, rng = parser.parse_args(), np.random.default_rng(0)
    wide, timed = (
        draw(options.runs // 3, rng, is_timed=False),
        draw(options.runs, rng, is_timed=True),
    )
    with ProcessPoolExecutor() as pool:
        model = replace(FIRST_GUESS, blur=fit_blur(wide, record(wide, pool, is_timed=False)[0]))
        hit, readings, moves, travel = record(timed, pool, is_timed=True)
    terms, is_ample = model.terms(timed), timed.budget > 2.5 * model.need(timed)
    model = replace(
        model,
        readings=log_linear(terms, readings),
        moves=log_linear(terms, moves),
        travel=log_linear(terms, travel),
        runs=int(is_ample.sum()),
        hits=int(hit[is_ample].sum()),
    )
    rounded = json.loads(json.dumps(asdict(model)), parse_float=lambda x: float(f"{float(x):.5g}"))
    options.output.write_text(json.dumps(rounded, indent=1) + "\n")
    print(f"On ample budgets, {model.hits:,} of {model.runs:,} timed searches hit.")
