"""How much a measurement would teach about a step's position."""

import numpy as np

from stepscout.search.axis import Floats
from stepscout.search.inference import priors
from stepscout.search.inference.posterior import DRAWS, Posterior
from stepscout.search.inference.terms import STEP

_GROUPS = 8  # The posterior's draws are sorted by position into this many.
_OUTCOMES = np.linspace(-2.6, 2.6, 14, dtype=np.float32)[:, None, None]
# Knowing the sides pays off in later rounds, which looking one round ahead would not see.
_WORTH_OF_SIDES = 0.3


def information(
    posterior: Posterior, at: Floats, count: Floats | int, pitch: float, for_sides: Floats | int = 1
) -> Floats:
    """The worth, in nats, of `count` readings at each position.

    It is mostly the mutual information between their mean and the group that the step is in.
    Where `for_sides` is 0, it is nothing else.
    """
    order = posterior.draws.position.argsort()
    mean, noise, sides = (each[order] for each in _forecast(posterior, at, count, pitch))
    chance = outcomes(mean, noise + sides)
    given = chance.reshape(len(chance), _GROUPS, DRAWS // _GROUPS, len(at)).mean(axis=2)
    gain = (given * np.log(given / given.mean(axis=1, keepdims=True))).sum(axis=0).mean(axis=0)
    return np.asarray(gain + for_sides * _WORTH_OF_SIDES * np.log1p(sides / noise).mean(axis=0) / 2)


def outcomes(mean: Floats, variance: Floats) -> Floats:
    """The chances of some readings that span all forecasts, indexed by reading, draw and place."""
    offset = mean - mean.mean(axis=0)
    spread = (offset * offset + variance).mean(axis=0)
    offset /= np.sqrt(spread)
    # An outcome narrower than the grid would fall between its points.
    sharpness = (-0.5 / np.maximum(variance / spread, 0.04)).astype(np.float32)
    chance = np.exp(np.maximum((_OUTCOMES - offset.astype(np.float32)) ** 2 * sharpness, -30))
    return np.asarray(chance / chance.sum(axis=0))


def _forecast(
    posterior: Posterior, at: Floats, count: Floats | int, pitch: float
) -> tuple[Floats, Floats, Floats]:
    """For each draw and position: the mean, and its variance from noise and from the terms."""
    draws, sites = posterior.draws, posterior.sites
    shapes = draws.shapes(at)
    mean, sides = draws.response(at, shapes.risen)
    if sites.pass_fail:
        return mean, np.maximum(mean * (1 - mean), 0.01) / count, sides

    # What is peculiar to a position shows in the readings already taken there, and would only
    # show again. That includes being far off, once a second reading has confirmed it.
    same = (np.abs(at[:, None] - sites.at) < pitch / 2) * sites.count
    earlier = same.sum(axis=1)
    off = same @ sites.mean / np.maximum(earlier, 1) - mean
    repeat = posterior.noise.of_repeat(shapes.risen)
    peculiar = posterior.noise.of_terrain(shapes.risen)
    peculiar += shapes.slack(posterior.noise.shoulder) * draws.mean[:, STEP, None] ** 2
    confirmed = (earlier > 1) & (off**2 > priors.STRAY * (repeat + peculiar + sides))
    peculiar = np.where(confirmed, off**2, peculiar)
    unknown = repeat / (repeat + earlier * peculiar)
    return mean + (1 - unknown) * off, repeat / count + unknown * peculiar, unknown**2 * sides
