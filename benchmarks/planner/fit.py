"""Run the real bayes policy on random problems, and fit the planner's model of it.

Each search has a problem of its own. They come in batches, and each batch puts its budgets where
the model so far says that the success rate is still changing, or should have stopped changing.
"""

import argparse
import json
import sys
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from benchmarks.planner.runs import Search, search
from stepscout.search.planner import bayes_model
from stepscout.search.planner.bayes_model import MARGIN, MAX_NOISE, Model
from stepscout.search.policies import POLICIES
from stepscout.search.settings import MIN_ETA, Settings

BATCHES = 8
MAX_GENEROUS = 50_000  # Budgets beyond the need stop here, since they are slow to run.
FUNDED = 0.998  # A budget is ample where the curve, less its margin, is above this.
RECORD = np.dtype([(name, float) for name in ("eta", "noise", "budget", *Search._fields)])
FIRST_GUESS = Model(
    median=[1, 1, 0.1, 1.5, 12, 0.1],
    spread=[0.05, 8, 1, 0.01, 0.2, 0.01],
    moves=[],
    travel=[],
    funded_runs=0,
    funded_hits=0,
)


def record(model: Model, count: int, rng: np.random.Generator) -> np.ndarray:
    """Searches on random problems, most of them at the coarser tolerances that labs ask for."""
    eta = 0.45 * (rng.choice([1e-4, MIN_ETA], count) / 0.45) ** rng.random(count)
    noise = np.exp(rng.uniform(np.log(0.04), np.log(MAX_NOISE), count))
    noise *= rng.choice([0, 0.1, 1], count, p=[0.04, 0.06, 0.9])
    odds = np.exp(rng.uniform(-2.5, 6, count))
    budgets = _budget_for(model, eta, noise, 1 - (1 - 2 * eta) / (1 + odds))
    ample = MARGIN * _budget_for(model, eta, noise, np.full(count, FUNDED))
    generous = np.minimum(ample * 30 ** (rng.random(count) ** 3), np.maximum(ample, MAX_GENEROUS))
    budgets = np.where(rng.random(count) < 0.2, generous, budgets)
    runs = []
    for each_eta, each_noise, budget in zip(eta, noise, np.ceil(budgets), strict=True):
        settings = Settings(lower=0, upper=1, tolerance=each_eta, budget=budget, algorithm="bayes")
        settings = replace(settings, budget=POLICIES["bayes"].minimum_budget(settings))
        runs.append((each_eta, each_noise, settings.budget, *search(settings, each_noise, rng)))
    return np.array(runs, dtype=RECORD)


def fit(runs: np.ndarray) -> Model:
    """Success by maximum likelihood, then moves and travel by Poisson regression."""
    eta, noise, budget, hit = runs["eta"], runs["noise"], runs["budget"], runs["hit"] > 0

    def curve(logs: np.ndarray) -> Model:
        median, spread = np.split(np.exp(logs), 2)
        return replace(FIRST_GUESS, median=median.tolist(), spread=spread.tolist())

    def misfit(logs: np.ndarray) -> float:
        # The odd miss on an ample budget belongs to the cap, and must not bend the curve.
        rate = 0.9995 * curve(logs).success(eta, noise, budget)
        return -np.log(np.where(hit, rate, 1 - rate)).sum()

    start = np.log(FIRST_GUESS.median + FIRST_GUESS.spread)
    model = curve(minimize(misfit, start, bounds=[(-12, 6)] * len(start)).x)
    funded = model.success(eta, noise, budget / MARGIN) >= FUNDED
    terms = model.effort_terms(eta, noise, budget)
    return replace(
        model,
        moves=log_linear(terms, runs["moves"]),
        travel=log_linear(terms, runs["travel"]),
        funded_runs=int(funded.sum()),
        funded_hits=int(hit[funded].sum()),
    )


def log_linear(terms: np.ndarray, values: np.ndarray) -> list[float]:
    """Coefficients for the logarithm of the mean, which the mean logarithm would understate."""
    coefficients = np.linalg.lstsq(terms.T, np.log(values))[0]
    for _ in range(10):
        mean = np.exp(coefficients @ terms)
        coefficients += np.linalg.lstsq((terms * mean) @ terms.T, terms @ (values - mean))[0]
    return coefficients.tolist()


def _budget_for(model: Model, eta: np.ndarray, noise: np.ndarray, rate: np.ndarray) -> np.ndarray:
    ladder = np.geomspace(2, 1e6, 700)
    return ladder[np.argmax([model.success(eta, noise, rung) >= rate for rung in ladder], axis=0)]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4000)
    parser.add_argument("--record", type=Path, help="a .npy file to keep searches in and resume")
    parser.add_argument(
        "--output", type=Path, default=Path(bayes_model.__file__).with_name("bayes_fit.json")
    )
    options = parser.parse_args(arguments)
    resumed = options.record and options.record.exists()
    runs = np.load(options.record) if resumed else np.empty(0, RECORD)
    model = fit(runs) if resumed else FIRST_GUESS
    while (left := options.runs - len(runs)) > 0:
        count = min(left, max(100, options.runs // BATCHES))
        runs = np.append(runs, record(model, count, np.random.default_rng(len(runs))))
        model = fit(runs)
        if options.record:
            np.save(options.record, runs)
        print(f"{len(runs):,} searches", file=sys.stderr)
    rounded = json.loads(json.dumps(asdict(model)), parse_float=lambda x: float(f"{float(x):.5g}"))
    options.output.write_text(json.dumps(rounded, indent=1) + "\n")
    print(f"On ample budgets, {model.funded_hits:,} of {model.funded_runs:,} searches hit.")
