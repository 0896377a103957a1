"""Other ways to find the edge. Each returns the share of it that is within the tolerance."""

from functools import partial

import numpy as np
from scipy.interpolate import make_smoothing_spline

import stepscout
from benchmarks.campaigns.maps import SCORED, SIGMA, STEP, TOLERANCE, Case, Map
from benchmarks.rigs.trials import new_seed
from stepscout.search.axis import Floats

_HEIGHTS = np.linspace(0, 1, 201)


def grid(case: tuple[Case, int], rng: np.random.Generator) -> tuple[float]:
    """So many even columns, each swept and split where that fits best. It knows the levels."""
    found, columns = case[0].draw(rng), np.linspace(0, 1, case[1])
    bounds = np.linspace(0, 1, case[0].budget // len(columns) + 1)
    rows = (bounds[1:] + bounds[:-1]) / 2
    values = np.array([[found.measure(p, x) for x in rows] for p in columns]) - STEP / 2
    edges = bounds[np.pad(values.cumsum(axis=1), ((0, 0), (1, 0))).argmin(axis=1)]
    return (_through(found, columns, edges),)


def column_by_column(case: tuple[Case, int], rng: np.random.Generator) -> tuple[float]:
    """So many even columns, each searched by itself with bayes."""
    found, columns = case[0].draw(rng), np.linspace(0, 1, case[1])
    search, options = (
        (0, 1, TOLERANCE, case[0].budget // len(columns)),
        {"algorithm": "bayes", "approach": "any"},
    )
    edges = [
        stepscout.locate(partial(found.measure, p), *search, seed=new_seed(rng), **options).estimate  # type: ignore[arg-type]
        for p in columns
    ]
    return (_through(found, columns, np.array(edges)),)


def straddle(case: tuple[Case, tuple[float, float]], rng: np.random.Generator) -> tuple[float]:
    """A Gaussian process that reads where 1.96 σ less the distance from the threshold is largest.

    It is told the threshold, the noise, the size of the step, and its two length scales.
    """
    found, scales = case[0].draw(rng), np.array(case[1])
    points = np.stack(np.meshgrid(SCORED, _HEIGHTS, indexing="ij"), axis=-1).reshape(-1, 2)
    mean, variance = np.zeros(len(points)), np.full(len(points), (STEP / 2) ** 2)
    factors = np.empty((case[0].budget, len(points)), dtype=np.float32)
    for taken in range(case[0].budget):
        best = (1.96 * np.sqrt(variance) - np.abs(mean) + 1e-9 * rng.random(len(points))).argmax()
        prior = (STEP / 2) ** 2 * np.exp(-(((points - points[best]) / scales) ** 2).sum(axis=1) / 2)
        doubt = np.sqrt(variance[best] + SIGMA**2)
        factors[taken] = (prior - factors[:taken, best] @ factors[:taken]) / doubt
        mean += factors[taken] * (found.measure(*points[best]) - STEP / 2 - mean[best]) / doubt
        variance = (variance - factors[taken] ** 2).clip(min=0)
    edges = _HEIGHTS[mean.reshape(len(SCORED), -1).cumsum(axis=1).argmin(axis=1)] + _HEIGHTS[1] / 2
    return (float(np.mean(np.abs(edges - found.edge) <= TOLERANCE)),)


def _through(found: Map, columns: Floats, edges: Floats) -> float:
    """By straight lines or by a smoothing spline, whichever proves better."""
    curves = np.interp(SCORED, columns, edges), make_smoothing_spline(columns, edges)(SCORED)
    return max(float(np.mean(np.abs(each - found.edge) <= TOLERANCE)) for each in curves)
