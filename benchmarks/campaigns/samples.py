"""24 samples on a smooth trend, with noise of a quarter of the step and η of 1/300."""

from functools import partial

import numpy as np

import stepscout
from benchmarks.campaigns.maps import SIGMA, STEP, smooth
from benchmarks.rigs.trials import new_seed

PARAMETERS = np.linspace(0, 1, 24)
TOLERANCE, ENOUGH, BUDGET = 1 / 300, 0.97, 100


def trial(way: str, rng: np.random.Generator) -> tuple[float, ...]:
    """Readings a sample, hits, and for the odd one: a hit, its readings, and being called odd."""
    edges, odd = smooth(rng)(PARAMETERS), int(rng.integers(len(PARAMETERS)))
    edges[odd] += (way == "one odd") * rng.choice([-1, 1]) * rng.uniform(0.05, 0.2)
    truth, used = dict(zip(PARAMETERS.tolist(), edges, strict=True)), dict.fromkeys(PARAMETERS, 0)

    def measure(parameter: float, x: float) -> float:
        used[parameter] += 1
        return float(STEP * (x > truth[parameter]) + rng.normal(0, SIGMA))

    options = {"algorithm": "bayes", "stop_confidence": ENOUGH, "seed": new_seed(rng)}
    if way == "apart":
        found = [
            stepscout.locate(partial(measure, p), 0, 1, TOLERANCE, BUDGET, **options) for p in truth
        ]
        is_called_odd = False
    else:
        total = BUDGET * len(truth)
        traced = stepscout.trace(measure, 0, 1, TOLERANCE, total, at=PARAMETERS, **options)
        found, is_called_odd = traced.edge, any(w.code == "odd_sample" for w in traced.warnings)
    hits = np.abs([each.estimate for each in found] - edges) <= TOLERANCE
    return (
        np.mean(list(used.values())),
        hits.mean(),
        hits[odd],
        used[PARAMETERS[odd]],
        is_called_odd,
    )
