"""What a sample's own readings say of its step, for its neighbours to borrow from.

What the sample borrowed is divided out, as in expectation propagation. Otherwise a guess would go
round from sample to sample and come back as knowledge.
"""

import math
from dataclasses import dataclass

import numpy as np

from stepscout.search.assessment import Assessment
from stepscout.search.axis import Floats
from stepscout.search.inference import priors
from stepscout.search.inference.borrowed import Borrowed
from stepscout.search.inference.distribution import Distribution
from stepscout.search.inference.sites import gather
from stepscout.search.loan import KNOTS, WIDTHS, Likeness, Pair
from stepscout.search.settings import Settings

_FEWEST = 6  # Readings, below which two values are no sign of a pass/fail test.
_CLEAR = 0.95  # The probability of a step at which a sample has something to lend.


@dataclass(frozen=True, kw_only=True)
class Shown:
    """Fields that are not explained are as in a `Likeness`."""

    position: float
    spread: float
    """The standard deviation of `position`. On a log scale it is that of its logarithm."""
    blur: float
    """A further one, which all samples have in common."""
    levels: Pair
    doubts: Pair
    slopes: Pair
    noise: float
    freedom: float
    widths: tuple[float, ...]
    """The likelihood of each of `WIDTHS`."""
    uneven: float
    """The logarithm of the Bayes factor for uneven sides."""
    is_pass_fail: bool


def shown_with_a_loan(borrowed: Borrowed) -> Shown | None:
    if borrowed.no_step > 1 - _CLEAR:
        return None
    # The readings are applied to a vague normal prior, about where they put the step.
    low, centre, high = borrowed.position.between(0, 1).quantile([0.1, 0.5, 0.9]).tolist()
    vague = max(high - low, borrowed.eta / 8)
    shifts = vague * np.linspace(-4, 4, 161)
    prior = np.diff(np.interp(borrowed.edges, *borrowed.prior))
    cell = (borrowed.edges.searchsorted(centre + shifts) - 1).clip(0, len(prior) - 1)
    weight = (borrowed.cells.sum(axis=0) / (prior + 1e-300))[cell] + 1e-300
    weight *= np.exp(-((shifts / vague) ** 2) / 2)
    mean = np.average(shifts, weights=weight)
    variance = np.average((shifts - mean) ** 2, weights=weight) + (vague / 40) ** 2
    shift, spread = _divided(np.array(mean), np.array(variance), np.array(vague**2), 0.2)
    return _shown(borrowed, centre + float(shift), float(spread))


def shown_alone(settings: Settings, x: Floats, y: Floats, result: Assessment) -> Shown | None:
    """The full model's largest step, put in the terms that neighbours borrow in."""
    if not result.steps:
        return None
    axis, step = settings.axis, min(result.steps, key=lambda each: abs(each.low - result.low))
    x, y = (np.delete(each, result.outliers) for each in (x, y))
    sites, site_of = gather(axis, x, y)
    size, levels = abs(step.level_after - step.level_before), (step.level_before, step.level_after)
    is_pass_fail = sites.pass_fail and len(y) >= _FEWEST
    if is_pass_fail:
        ends = sites.reading(0), sites.reading(1)
        levels = ends if levels[0] < levels[1] else ends[::-1]
    per_length = step.estimate if axis.scale == "log" else 1
    like = Likeness(
        levels=levels,
        doubts=(0, 0) if is_pass_fail else (size / 10, size / 10),
        slopes=(step.slope_before * per_length, step.slope_after * per_length),
        noise=size / 10 if result.noise is None else result.noise,
        freedom=4,
        widths=(1.0,) * len(WIDTHS),
        uneven=priors.UNEVEN,
        no_step=0,
        is_pass_fail=is_pass_fail,
    )
    low, high = axis.to_unit([result.low, result.high]).tolist()
    guess = Distribution(low + (high - low) * KNOTS, KNOTS)
    borrowed = Borrowed(settings, sites, site_of, guess, like)
    return _shown(borrowed, float(axis.to_unit(step.estimate)), (high - low) / 3.5)


def _shown(borrowed: Borrowed, position: float, spread: float) -> Shown:
    axis, like, scale = borrowed.settings.axis, borrowed.like, borrowed.scale
    shifts, doubts = np.zeros((2, 2)) if like.is_pass_fail else _divided(*borrowed.loosely(), 0.05)
    (before, after), (doubt_before, doubt_after) = like.levels + scale * shifts, scale * doubts
    squares, freedom = _noise(borrowed)
    widths = (borrowed.width_chances + 1e-12) / borrowed.width_priors
    widths = np.pad(widths / widths.max(), (0, len(WIDTHS) - len(widths)))
    return Shown(
        position=float(axis.positions(position)),
        spread=spread * axis.length,
        blur=borrowed.blur * axis.length,
        levels=(float(before), float(after)),
        doubts=(float(doubt_before), float(doubt_after)),
        slopes=like.slopes,
        noise=scale * math.sqrt(squares / freedom),
        freedom=freedom,
        widths=tuple(widths.round(6).tolist()),
        uneven=_log_odds(borrowed.uneven) - _log_odds(like.uneven),
        is_pass_fail=like.is_pass_fail,
    )


def _noise(borrowed: Borrowed) -> Pair:
    """A sum of squares, in steps squared, and its degrees of freedom."""
    (mean, doubt, slack), draws = borrowed.forecast(borrowed.at), borrowed.draws
    trust = (1 + slack * borrowed.count / borrowed.variance) ** -2.0 * (1 - borrowed.strays)
    squares = borrowed.count * ((borrowed.mean - mean) ** 2 + doubt * draws.factor[:, None])
    squares = np.minimum(squares, priors.OUTLIER**2 * borrowed.variance * draws.factor[:, None])
    total, freedom = (draws.weight @ each.sum(axis=1) for each in (squares * trust, trust))
    repeats = borrowed.count.sum() - len(borrowed.at)
    # Half a reading's worth of the noise that was lent carries it on where nothing else shows it.
    lent = (borrowed.like.noise / borrowed.scale) ** 2
    return float(total + borrowed.scatter + lent / 2), float(freedom + repeats + 0.5)


def _divided(mean: Floats, variance: Floats, prior: Floats, least: float) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the likelihood that turns a prior about 0 into this."""
    precision = np.maximum(1 / variance - 1 / prior, least / prior)
    return mean * (1 + 1 / (prior * precision)), precision**-0.5


def _log_odds(chance: float) -> float:
    return math.log((chance + 1e-3) / (1 - chance + 1e-3))
