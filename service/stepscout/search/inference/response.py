"""One curve through the sites: the levels, width and noise that a result reports."""

from dataclasses import dataclass

import numpy as np

from stepscout.search.axis import Floats
from stepscout.search.inference.cells import WIDEST, phase, rise
from stepscout.search.inference.posterior import Posterior
from stepscout.search.inference.sites import Mask, Sites

_FAR = 20.0  # Variances from the fit, past which a site is reported as an outlier.
_WIDTHS = 2.0 ** np.linspace(-1.2, 1.2, 49)


@dataclass(frozen=True, kw_only=True)
class Response:
    """A logistic step. Positions are shares of the range, and heights are the sites' values."""

    before: float
    after: float
    centre: float = 0.5
    width: float = 0.0
    noise: float | None
    strays: Mask
    """The sites that were left out of the fit."""

    def risen(self, at: Floats) -> Floats:
        return _risen(at, self.centre, np.array([self.width])).ravel()

    def height(self, at: Floats) -> Floats:
        return self.before + (self.after - self.before) * self.risen(at)


def flat(sites: Sites, posterior: Posterior | None) -> Response:
    """The response where there is no sign of a step."""
    strays = _strays(posterior) if posterior else np.zeros(len(sites), dtype=np.bool_)
    level = float(np.average(sites.mean, weights=sites.count * ~strays))
    noise = _noise(sites, sites.mean - level, strays, fitted=1)
    return Response(before=level, after=level, noise=noise, strays=strays)


def stepped(posterior: Posterior) -> Response:
    """The least-squares step at the posterior's median, free of the pull of any prior."""
    sites, average = posterior.sites, posterior.average
    strays, centre = _strays(posterior), posterior.position.median
    weight = ~strays / posterior.variance
    width = 0.0
    if posterior.gradual > 0.5:
        # The posterior's ladder is coarse and heeds the middle most; the width is the shoulders'.
        widths = np.minimum(posterior.width * _WIDTHS, WIDEST)
        misfit = sites.mean - average.before - average.step * _risen(sites.at, centre, widths)
        evenly = ~strays / (posterior.variance * average.trust + (0.05 * average.step) ** 2)
        cost = misfit**2 @ evenly + np.log(_WIDTHS) ** 2
        width = float(widths[cost.argmin()])

    risen = _risen(sites.at, centre, np.array([width]))[0]
    before, step = average.before, average.step
    if np.ptp(risen[~strays]) > 0.5:
        pivot, level = (np.average(each, weights=weight) for each in (risen, sites.mean))
        weighted = weight * (risen - pivot)
        step = weighted @ (sites.mean - level) / (weighted @ (risen - pivot))
        before = level - step * pivot
    ends = np.array([before, before + step]).round(12)
    before, after = (ends.clip(0, 1) if sites.pass_fail else ends).tolist()
    noise = _noise(sites, sites.mean - before - (after - before) * risen, strays, fitted=2)
    return Response(
        before=before, after=after, centre=centre, width=width, noise=noise, strays=strays
    )


def _risen(at: Floats, centre: float, widths: Floats) -> Floats:
    return rise(phase(at, np.full_like(widths, centre), widths)).astype(np.float64)


def _strays(posterior: Posterior) -> Mask:
    sites, average = posterior.sites, posterior.average
    squares = (sites.mean - average.fitted) ** 2
    limit = _FAR * (posterior.variance + average.fitted_variance) + (0.1 * average.step) ** 2
    strays: Mask = squares > limit
    return strays & (not sites.pass_fail and 2 * strays.sum() < len(sites))


def _noise(sites: Sites, residuals: Floats, strays: Mask, fitted: int) -> float | None:
    """The scatter about the fit, or that of repeats where the fit clearly adds to it."""
    count, scatter = sites.count[~strays], sites.scatter[~strays].sum()
    if count.sum() <= fitted:
        return None
    variance = (scatter + count @ residuals[~strays] ** 2) / (count.sum() - fitted)
    repeats = count.sum() - len(count)
    if repeats >= 5 and 1e-12 * variance < scatter / repeats * (1 + 4 / repeats**0.5) < variance:
        variance = scatter / repeats
    return float(np.sqrt(variance))
