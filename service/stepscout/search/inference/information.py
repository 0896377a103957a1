"""How much a measurement would teach about the step's position."""

import numpy as np

from stepscout.search.axis import Floats
from stepscout.search.inference.cells import phase, rise, slack
from stepscout.search.inference.noise import STRAY
from stepscout.search.inference.posterior import Posterior

# The posterior is stood for by evenly drawn steps, sorted by position into groups.
_GROUPS, _DRAWS = 8, 8
_SHARES = (np.arange(_GROUPS * _DRAWS) + 0.5) / (_GROUPS * _DRAWS)
_OUTCOMES = np.linspace(-2.6, 2.6, 14, dtype=np.float32)[:, None, None]
# Knowing the levels pays off in later rounds, which looking one round ahead would not see.
_LEVEL_WORTH = 0.3


def information(posterior: Posterior, at: Floats, count: int, pitch: float) -> Floats:
    """The worth, in nats, of `count` readings at each position.

    It is mostly the mutual information between their mean and the group that the step is in.
    """
    mean, noise, levels = _forecast(posterior, at, count, pitch)
    variance = noise + levels
    offset = mean - mean.mean(axis=0)
    spread = (offset * offset + variance).mean(axis=0)
    offset /= np.sqrt(spread)
    # An outcome narrower than the grid would fall between its points.
    sharpness = (-0.5 / np.maximum(variance / spread, 0.04)).astype(np.float32)
    chance = np.exp(np.maximum((_OUTCOMES - offset.astype(np.float32)) ** 2 * sharpness, -30))
    chance /= chance.sum(axis=0)
    given = chance.reshape(len(_OUTCOMES), _GROUPS, _DRAWS, len(at)).mean(axis=2)
    gain = (given * np.log(given / given.mean(axis=1, keepdims=True))).sum(axis=0).mean(axis=0)
    return np.asarray(gain + _LEVEL_WORTH * np.log1p(levels / noise).mean(axis=0) / 2)


def _forecast(
    posterior: Posterior, at: Floats, count: int, pitch: float
) -> tuple[Floats, Floats, Floats]:
    """For each drawn step and position: the mean, and its variance from noise and from levels."""
    cells, fits, sites = posterior.cells, posterior.fits, posterior.sites
    below = posterior.mass.cumsum()
    cell = below.searchsorted(_SHARES)
    centre = cells.low[cell] + cells.length[cell] * (below[cell] - _SHARES) / posterior.mass[cell]
    order = centre.argsort()
    phases = phase(at, centre[order], cells.width[cell[order]])
    cell = cell[order, None]

    risen = rise(phases).astype(np.float64)
    mean = fits.before[cell] + fits.step[cell] * risen
    levels = fits.pivot_variance[cell] + fits.step_variance[cell] * (risen - fits.pivot[cell]) ** 2
    if sites.pass_fail:
        return mean, np.maximum(mean * (1 - mean), 0.01) / count, levels

    # What is peculiar to a position shows in the readings already taken there, and would only
    # show again. That includes being far off, once a second reading has confirmed it.
    same = (np.abs(at[:, None] - sites.at) < pitch / 2) * sites.count
    earlier = same.sum(axis=1)
    off = same @ sites.mean / np.maximum(earlier, 1) - mean
    repeat = posterior.noise.of_repeat(risen)
    peculiar = posterior.noise.of_terrain(risen) + slack(phases) * fits.step[cell] ** 2
    confirmed = (earlier > 1) & (off**2 > STRAY * (repeat + peculiar + levels))
    peculiar = np.where(confirmed, off**2, peculiar)
    unknown = repeat / (repeat + earlier * peculiar)
    return mean + (1 - unknown) * off, repeat / count + unknown * peculiar, unknown**2 * levels
