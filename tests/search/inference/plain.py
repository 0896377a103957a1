"""The posterior of docs/model.md, written slowly and straight from its formulas.

The readings' means are jointly normal given the position, width, kind of sides, scale and noise.
So each case is one multivariate density, and the noise is summed over on a grid.
"""

import numpy as np
from scipy.special import expit, logsumexp

from stepscout.search.inference import priors

FLAT = 1e7  # The variance that stands for no idea at all of the constant.
VARIANCES = np.geomspace(1e-5, 1e3, 120)  # Evenly in the logarithm, which is Jeffreys's prior.


def terms(x, position, width):
    """The terms that each kind of sides uses, other than the constant, and the step's own."""
    phase = np.log(9) * (x - position) / width if width else np.zeros(len(x))
    risen = expit(2 * phase) if width else 1.0 * (x > position)
    shortest = max(width, priors.SHORTEST_SIDE if width else priors.SEPARATION)
    before = (x - position) / max(position, shortest)
    after = (x - position) / max(1 - position, shortest)
    slopes = [before * (1 - risen), after * risen]
    bends = [priors.GENTLE * before**2 * (1 - risen), priors.GENTLE * after**2 * risen]
    stretch = 2 * priors.GENTLE * phase * risen * (1 - risen)
    shape = [stretch, stretch * phase]
    return [shape, slopes + shape, slopes + bends + shape], risen


def log_evidence(x, y, position, width):
    """The log density of the readings, up to a constant, given where the step is and how wide."""
    kinds, risen = terms(x, position, width)
    chances = priors.SIZE_CHANCES / (1 + priors.VISIBLE / (len(x) * priors.SIZES**2))
    cases = []
    for others, kind_chance in zip(kinds, priors.SIDES, strict=True):
        columns = np.array([*others, risen])
        for scale, chance in zip(priors.SIZES.clip(max=priors.QUIET), chances, strict=True):
            # In units of the noise's variance.
            covariance = np.eye(len(x)) + FLAT + scale**2 * columns.T @ columns
            inverse = np.linalg.inv(covariance)
            normal = -(np.linalg.slogdet(covariance)[1] + y @ inverse @ y / VARIANCES) / 2
            normal -= (len(x) - 1) / 2 * np.log(VARIANCES)
            # The step's prior is that normal one times its size squared, in units of the scale.
            mean = scale**2 * risen @ inverse @ y
            variance = scale**2 - scale**4 * risen @ inverse @ risen
            tilt = (mean**2 / VARIANCES + variance) / scale**2
            cases.append(np.log(kind_chance * chance) + logsumexp(normal + np.log(tilt)))
    return logsumexp(cases)


def width_prior(eta, count):
    """A sharp step and `count` widths, with their chances."""
    doublings = np.linspace(0, np.log2(2 / eta), 2 * count + 1)[1::2]
    widths, is_usual = eta / 2 * 2**doublings, doublings < np.log2(2 * priors.USUAL_WIDTHS)
    chances = priors.GRADUAL * (is_usual / is_usual.sum() + 1 / count) / 2
    chances /= 1 + (widths / priors.BROAD) ** 2
    return np.append(0, widths), np.append(1 - chances.sum(), chances)


def position_masses(x, y, eta, positions):
    """The posterior probability of each of evenly spaced `positions`."""
    widths, chances = width_prior(eta, 8)
    logs = [[log_evidence(x, y, at, width) for width in widths] for at in positions]
    logs = logsumexp(logs + np.log(chances), axis=1)
    return np.exp(logs - logsumexp(logs))
