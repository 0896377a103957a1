"""From readings to an interval, a confidence and warnings."""

import numpy as np

from stepscout.search.assessment import Advice, Assessment
from stepscout.search.axis import Floats
from stepscout.search.settings import Settings


def posterior(settings: Settings, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The distribution function of an ideal step's position, as shares of the range."""
    if len(y) < 3 or y.min() == y.max():
        return np.array([0.0, 1.0]), np.array([0.0, 1.0])
    y = (y - y.min()) / (y.max() - y.min())
    y = y - y.mean()
    at, which = np.unique(np.clip(settings.axis.to_unit(x), 0, 1), return_inverse=True)
    below = np.concatenate(([0], np.cumsum(np.bincount(which))))
    total = np.concatenate(([0], np.cumsum(np.bincount(which, y))))
    weight = below * (len(y) - below) / len(y)
    left = np.maximum(y @ y - total**2 / (weight + 0.01), 1e-12)
    log = -0.5 * np.log(weight + 0.01) - 0.5 * (len(y) - 1) * np.log(left)
    edges = np.concatenate(([0], at, [1]))
    mass = np.concatenate(([0], np.cumsum((np.exp(log - log.max()) + 1e-300) * np.diff(edges))))
    return edges, mass / mass[-1]


def assess(settings: Settings, x: Floats, y: Floats, estimate: float | None = None) -> Assessment:
    """Judge `estimate`, or the best position if there is none, by all the readings."""
    axis = settings.axis
    edges, cdf = posterior(settings, x, y)
    low, middle, high = (axis.from_unit(u) for u in np.interp([0.025, 0.5, 0.975], cdf, edges))
    estimate = middle if estimate is None else estimate
    near = axis.to_unit(estimate) + np.array([-axis.eta, axis.eta])
    confidence = float(np.diff(np.interp(near, edges, cdf))[0])
    before, after = (float(v.mean()) if len(v) else None for v in (y[x <= middle], y[x > middle]))
    curve: tuple[tuple[float, float], ...] = ()
    if before is not None and after is not None:
        curve = ((axis.lower, before), (middle, before), (middle, after), (axis.upper, after))
    doubt = Advice("low_confidence", "The step is not yet pinned down. Take more readings.")
    return Assessment(
        estimate=estimate,
        low=low,
        high=high,
        confidence=confidence,
        level_before=before,
        level_after=after,
        noise=None,
        width=None,
        warnings=(doubt,) if confidence < 0.9 else (),
        curve=curve,
    )
