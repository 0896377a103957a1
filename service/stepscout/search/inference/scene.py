"""All that the readings say once their order is allowed for. Results and bayes both start here."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stepscout.search.axis import Floats, Indices
from stepscout.search.history import NO_RIG, History
from stepscout.search.inference import priors
from stepscout.search.inference.distribution import Distribution
from stepscout.search.inference.memory.branches import Branch
from stepscout.search.inference.memory.recall import Memory
from stepscout.search.inference.memory.visits import NO_VISIT, follow
from stepscout.search.inference.picture import Doubt, Located, Picture
from stepscout.search.settings import Direction


@dataclass(frozen=True)
class View:
    """The picture that one branch gives, or that all readings give where there is no loop."""

    picture: Picture
    readings: Indices
    """Which of the readings it rests on."""
    memory: Memory | None = None
    branch: Branch | None = None

    @property
    def direction(self) -> Direction | None:
        settings = self.picture.settings
        if settings.one_way:
            return settings.directions[0]
        return self.branch.direction if self.branch else None

    @cached_property
    def sought(self) -> list[Located]:
        """The picture's, the largest with the doubt that other kinds of memory add to it."""
        largest, *others = self.picture.sought
        if self.memory is None or largest.fit is None:
            return [largest, *others]
        return [replace(largest, doubts=(self.memory.doubt(self.direction),)), *others]


class Scene:
    def __init__(self, plain: Picture, x: Floats, y: Floats, history: History | None) -> None:
        """`plain` takes the readings at face value. With no `history`, so does all the rest."""
        self.plain = plain
        self.settings = settings = plain.settings
        self.memory: Memory | None = None
        self.views = [View(plain, np.arange(len(x)))]
        """One, or the branch going up and then the branch going down."""
        if history is None or settings.one_way or settings.approach == "any":
            return
        if not (settings.directions or (history.rig != NO_RIG).any()):
            return
        visits, visit_of = follow(plain, y, history)
        fit = plain.largest.fit
        if fit and np.count_nonzero(visits.count) > priors.BELIEVED:
            self.memory = Memory(plain, fit, visits)
        memory, is_own = self.memory, visit_of != NO_VISIT
        directions = memory.directions if memory else settings.directions
        if not (directions or (memory and memory.shown)):
            self.views = [replace(self.views[0], memory=memory)]
            return

        kept = np.ones(len(x), dtype=np.bool_)
        if memory:
            offsets, dead = (each[visit_of] for each in memory.corrections)
            kept = ~(is_own & dead)
            # Readings that are all but in one place must stay repeats, which show the noise.
            is_off = is_own & (np.abs(offsets) > settings.axis.eta / 10)
            x = np.where(is_off, settings.axis.positions(visits.at[visit_of] + offsets), x)

        def view(branch: Branch | None) -> View:
            counts = kept & is_own & np.append(branch.counts, False)[visit_of] if branch else kept
            picture = Picture(settings, x[counts], y[counts], plain.near)
            return View(picture, np.flatnonzero(counts), memory, branch)

        branches = [Branch(settings, each, visits, memory) for each in directions]
        self.views = [view(branch) for branch in branches] or [view(None)]

    def spread(self, view: View) -> Doubt | None:
        """Where else the step is, if it proves to have no one position that the user asked for."""
        if self.memory is None or self.memory.shown is None or view.picture.largest.fit is None:
            return None
        if len(self.views) > len(self.settings.directions or [None]):
            other = next(each for each in self.views if each is not view)
            return Doubt(other.sought[0].belief, 0.5)
        drift, axis = self.memory.lead.drift, self.settings.axis
        if abs(drift) <= axis.eta:
            return None
        now = float(axis.to_unit(view.picture.largest.estimate))
        path = sorted((now - drift, now - math.copysign(axis.eta, drift)))
        return Doubt(Distribution.uniform(*path), 1 - axis.eta / abs(drift))
