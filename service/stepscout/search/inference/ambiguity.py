"""Doubt about a gradual step's position that the fit alone does not show.

The position is where the response crosses half height. Where the sides slope or undulate, half
height itself depends on which stretch of them is taken for the level, and a flat spot in the
transition turns a little doubt in height into much doubt in position. Nor need the response be
smooth between two sites.
"""

import numpy as np
from scipy.special import ndtri, stdtrit

from stepscout.search.axis import Floats
from stepscout.search.inference.cells import phase, rise
from stepscout.search.inference.distribution import Distribution
from stepscout.search.inference.posterior import Posterior

_SHARES = (np.arange(55) + 0.5) / 55
_HEIGHTS = stdtrit(2, _SHARES)  # Heavy tails: most responses are benign, and a few far from it.
_JITTERS = ndtri(_SHARES)[np.arange(55) * 34 % 55]  # A Fibonacci lattice pairs the two evenly.
_WINDOW = np.linspace(-1, 1, 101)

# Set so that intervals hold the references of the sweeps in benchmarks/accuracy.
# The standard deviation of half height, from those of the terrain and of the misfit beside it:
_OF_TERRAIN, _OF_MISFIT = 0.7, 0.5
_MOST_HIDDEN, _MOST = 0.015, 0.08  # Shares of the step.
# That of the crossing, in gaps between sites: for an even response, and for a rough one.
_OF_GAP = 0.3, 0.5
_ROUGH = 0.025


def with_ambiguity(posterior: Posterior) -> Distribution:
    """The distribution of the position, widened by these doubts."""
    position, average = posterior.position, posterior.average
    if posterior.gradual < 0.3 or average.step_variance >= average.step**2:
        return position
    return position.mixed(position.blurred(_shifts(posterior)), posterior.gradual)


def _shifts(posterior: Posterior) -> Floats:
    """Equally likely distances from the fitted centre to the crossing."""
    sites, noise, step = posterior.sites, posterior.noise, posterior.average.step
    centre, width = posterior.position.median, posterior.width
    chance = noise.repeat.mean() / sites.count / step**2
    residuals = (sites.mean - posterior.average.fitted) / step
    # What neither the noise nor an ordinary shoulder accounts for.
    usual = np.sqrt(4 * chance + posterior.variance * (1 - posterior.average.trust) / step**2)
    misfit = np.sign(residuals) * (np.abs(residuals) - usual).clip(min=0)

    near = np.exp(-((4 * (sites.at - centre) / width).clip(-9, 9) ** 2))
    uneven = max(
        _OF_TERRAIN**2 * noise.terrain.mean() / step**2,
        _OF_MISFIT**2 * (near @ misfit**2) / near.sum(),
    )
    # Unevenness that the noise could hide is taken to be there.
    hidden = min(chance.mean() / len(sites), _MOST_HIDDEN**2)
    heights = 0.5 + min(np.sqrt(uneven + hidden), _MOST) * _HEIGHTS

    offsets = _WINDOW * width
    fitted = rise(phase(offsets, np.zeros(1), np.array([width])))[0].astype(np.float64)
    # Sorting makes the measured transition monotone without moving its bulk.
    measured = np.sort(fitted + np.interp(centre + offsets, sites.at, misfit))
    gap = np.interp(centre, (sites.at[1:] + sites.at[:-1]) / 2, sites.at[1:] - sites.at[:-1])
    # A rough response may cross anywhere up to the next site, whatever the one between reads.
    jitters = np.interp(np.sqrt(uneven), [0, _ROUGH], _OF_GAP) * min(gap, width / 2) * _JITTERS
    return np.ravel([np.interp(heights, curve, offsets) + jitters for curve in (fitted, measured)])
