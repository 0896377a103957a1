"""The next stop of a sample that borrows from its neighbours. Positions are shares of the range."""

import math

import numpy as np

from stepscout.search.axis import Floats
from stepscout.search.inference.borrowed import Borrowed
from stepscout.search.inference.information import outcomes
from stepscout.search.policies.bayes.hurry import THRIFT
from stepscout.search.policies.bayes.obstacles import Obstacles
from stepscout.search.policies.bayes.situation import Situation
from stepscout.search.policies.policy import Stop

_CANDIDATES = np.array([0.01, 0.05, 0.15, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 0.95, 0.99])
_BESIDE = np.array([-0.95, -0.6, 0.6, 0.95])  # In tolerances from the estimate.
_GROUPS = 4  # To each side of the estimate.


def next_stop(borrowed: Borrowed, situation: Situation) -> Stop | None:
    """None once the sample is sure enough, or if all that would help is out of reach."""
    settings, axis = situation.settings, situation.settings.axis
    enough = settings.enough_confidence or math.inf
    if len(borrowed.at) > 1 and 1 - borrowed.doubt >= enough:
        return None
    at = _candidates(borrowed, axis.to_unit(situation.evidence.skipped))
    if not len(at):
        return None
    # Enough readings to show a sign of the side, and more as the search drags on.
    count = max(math.floor(2 * borrowed.variance), situation.evidence.spent // 12, 1)
    count = min(count, situation.left)
    worth = _worth(borrowed, at, count)
    if not settings.timings.are_moves_free:
        worth *= worth >= THRIFT * worth.max()
        worth /= situation.seconds(situation.here, at, np.full(len(at), float(count))) + 1e-9
    return Stop(axis.settable(float(at[worth.argmax()])), count)


def _candidates(borrowed: Borrowed, skipped: Floats) -> Floats:
    axis, position, centre = borrowed.settings.axis, borrowed.position, borrowed.estimate
    width = float(borrowed.widths @ borrowed.width_chances)
    near = centre + np.outer([axis.eta, max(2 * width, 3 * axis.eta)], _BESIDE).ravel()
    wanted = np.concatenate((position.quantile(_CANDIDATES), near, [0, 1])).clip(0, 1)
    obstacles = Obstacles(skipped, borrowed.at, axis.eta)
    free = [share for each in wanted.tolist() if (share := obstacles.around(each)) is not None]
    if axis.resolution is None:
        return np.unique(free)
    return np.unique(axis.to_unit([axis.settable(each) for each in free]))


def _worth(borrowed: Borrowed, at: Floats, count: int) -> Floats:
    """The mutual information between the readings' mean and roughly where the step is."""
    draws, eta = borrowed.draws, borrowed.eta
    mean, doubt, slack = borrowed.forecast(at)
    # What is peculiar to a position would only show again.
    visits = (np.abs(at[:, None] - borrowed.at) < eta / 10) @ borrowed.count
    variance = borrowed.variance / count + doubt + slack * (1 + visits) ** 2
    chance = outcomes(mean, variance * draws.factor[:, None])

    low, high = borrowed.belief.quantile([0.25, 0.75])
    # The first reading tests the guess however close it is. Readings that only ever bracketed it
    # would hand it on from sample to sample, and it would pass for something measured.
    finest = eta if len(borrowed.at) else eta / 1e3
    offset = (draws.position - borrowed.estimate) / max(finest, (high - low) / 4)
    group = np.where(np.abs(draws.position - 0.5) > 0.5, 99, offset.round().clip(-_GROUPS, _GROUPS))
    members = np.equal.outer(np.unique(group), group) * draws.weight
    joint = members @ chance
    apart = joint.sum(axis=1, keepdims=True) * members.sum(axis=1)[:, None]
    return np.asarray((joint * np.log(joint / apart)).sum(axis=(0, 1)))
