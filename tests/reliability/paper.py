"""The paper's rules in exact arithmetic, sharing no code with the service.

A `Turn` is what the readings so far call for next. Its readings come as {role: [values]}.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import mean, variance

ROLES = {
    "pilot": ("lower", "upper"),
    "sh": ("left", "middle", "right"),
    "shb": ("lower", "left", "middle", "right", "upper"),
}


@dataclass(frozen=True)
class Turn:
    algorithm: str
    phases: int
    """How many are left, counting this one. With none, the search is over."""
    nest: tuple = ((Fraction(0), Fraction(1)),)
    """The intervals zoomed through, the current one last."""

    @property
    def roles(self):
        return ROLES[self.algorithm]

    @property
    def least(self):
        """The fewest readings that finish the search from here."""
        return len(self.roles) * self.phases

    def share(self, role):
        left, right = self.nest[-1]
        shares = {"lower": 0, "left": left, "right": right, "upper": 1}
        return shares.get(role, (left + right) / 2)


class Paper:
    def __init__(self, settings):
        self.settings = settings
        self.halvings = (settings.upper - settings.lower) / (2 * settings.tolerance)

    def position(self, turn, role):
        lower, upper = self.settings.lower, self.settings.upper
        return lower + float(turn.share(role)) * (upper - lower)

    def first(self, algorithm):
        if algorithm == "sha":
            return Turn("pilot", 1)
        phases = math.log2(self.halvings) if algorithm == "sh" else 6 * math.log(self.halvings)
        return Turn(algorithm, math.ceil(phases))

    def pilot(self, budget):
        return self.settings.pilot or 2 * max(self._least_an_end, budget // 40)

    def after(self, turn, readings, budget):
        """The next turn, or None if the readings are too few to decide."""
        least = self._least_an_end if turn.algorithm == "pilot" else 1
        if any(len(values) < least for values in readings.values()):
            return None
        exact = {role: list(map(Fraction, values)) for role, values in readings.items()}
        if turn.algorithm == "pilot":
            return self.first(self._choice(exact["lower"], exact["upper"], budget))
        m = {role: mean(values) for role, values in exact.items()}
        left, right = turn.nest[-1]
        if turn.algorithm == "shb" and _backtracks(m["lower"], m["left"], m["right"], m["upper"]):
            nest = turn.nest[:-1] or turn.nest
        elif abs(m["left"] - m["middle"]) < abs(m["middle"] - m["right"]):
            nest = (*turn.nest, ((left + right) / 2, right))
        else:
            nest = (*turn.nest, (left, (left + right) / 2))
        return replace(turn, phases=turn.phases - 1, nest=nest)

    @property
    def _least_an_end(self):
        return 2 if self.settings.sigma is None else 1

    def _choice(self, lower, upper, budget):
        step = mean(upper) - mean(lower)
        if step == 0 or budget - self.pilot(budget) < self.first("shb").least:
            return "sh"
        if self.settings.sigma is None:
            squares = sum((len(end) - 1) * variance(end) for end in (lower, upper))
            noise = squares / (len(lower) + len(upper) - 2)
        else:
            noise = self.settings.sigma**2
        needed = (self.settings.gamma or 120) * noise * math.log(self.halvings) / step**2
        return "shb" if budget >= needed else "sh"


def _backtracks(m0, m1, m3, m4):
    q1 = abs((m0 + m1) / 2 - (m3 + m4) / 2)
    q2 = abs((m0 + m1 + m3) / 3 - m4)
    q3 = abs(m0 - (m1 + m3 + m4) / 3)
    return q1 < Fraction(3, 4) * max(q2, q3)
