"""The making of one round. Positions are shares of the range."""

import math

import numpy as np

from stepscout.search.inference import priors
from stepscout.search.inference.candidate import Fit
from stepscout.search.inference.cells import gaps
from stepscout.search.inference.information import information
from stepscout.search.inference.memory.effects import Cause
from stepscout.search.inference.picture import expectation
from stepscout.search.inference.rough import doubtful_ends
from stepscout.search.inference.scene import View
from stepscout.search.policies.bayes.hurry import Hurry
from stepscout.search.policies.bayes.places import Lattice, interleaved, widest_gaps
from stepscout.search.policies.bayes.situation import Plan, Situation

OPENING = 4  # Evenly spaced stops, ends included.
SETTLED = 0.995  # Past this confidence, readings go to checking the picture.

_MOST_STOPS = 1_000
_MOST_PLACES = 250  # Checking the sides stops short of where positions would be binned.
_LAST_LOOKS = 4  # Kept back for the step itself, to show that it is still there at the end.
_CANDIDATES = np.array([0.01, 0.04, 0.12, 0.24, 0.37, 0.5, 0.63, 0.76, 0.88, 0.96, 0.99])


class Turn:
    def __init__(self, view: View, situation: Situation) -> None:
        picture = view.picture
        self._lags = view.shown is not None and view.shown.shown is Cause.LAG
        """If so it stays near the step until that is placed, since long moves miss their mark."""
        self._picture, self._situation, self._evidence = picture, situation, situation.evidence
        self._settings, self._sites = picture.settings, picture.sites
        self._left = situation.to_last if self._settings.max_rounds else situation.left
        self._rounds_left = situation.rounds_left
        self._lattice = Lattice(picture)
        self._fits = [each.fit for each in picture.sought if each.fit]

    def has_seen_all(self) -> bool:
        """Whether every step that was asked for shows, and nothing else is in doubt."""
        picture = self._picture
        if self._survey() or picture.suspects:
            return False
        return sum(fit in picture.seen for fit in self._fits) >= picture.wanted

    def is_settled(self) -> bool:
        return bool(self._fits) and not self._unsettled()

    def plan(self) -> Plan:
        size = self._size()
        if hurried := not self._survey() and self._hurried(size):
            return Plan(hurried.shares, min(hurried.size, self._left))
        plan = self._survey() or self._detour(size) or self._main(size)
        size = min(plan.size, self._left)
        return Plan(self._lattice.fine(plan.shares[:size]).tolist(), size)

    def _unsettled(self) -> list[Fit]:
        return [fit for fit in self._fits + self._picture.suspects if not self._settled(fit)]

    def _hurried(self, size: int) -> Plan | None:
        """Where moves take time, one stop at a time, for as long as the rounds allow that."""
        here, is_one = self._situation.here, self._settings.steps == 1
        if self._settings.timings.are_moves_free or self._stops(1, _MOST_STOPS) > 1:
            return None
        # Readings that differ only by the jitter of their positions are still in one place.
        if not self._fits or np.ptp(self._sites.at) < self._lattice.pitch:
            return Hurry(self._picture, self._situation).explore()
        if unsettled := self._unsettled():
            if self._missed_last_stop():
                return None
            nearest = min(unsettled, key=lambda fit: abs(fit.position - here))
            return Hurry(self._picture, self._situation).close_in(nearest)
        if not (is_one or self.has_seen_all()):
            return None
        # What doubt is left is about the shape, or about a side that has hardly been seen.
        least_sure = min(self._picture.sought, key=lambda each: each.confidence(each.estimate))
        fit = least_sure.fit or self._fits[0]
        return Plan(self._lattice.fine(self._around(fit)).tolist(), max(size, 4))

    def _main(self, size: int) -> Plan:
        if not self._fits:
            return self._open(size)
        if not (unsettled := self._unsettled()):
            scale = self._evidence.spent if self._settings.enough_confidence else self._left
            return self._check(max(size, scale // 2, 8))
        if self._missed_last_stop():
            return self._check(max(size, 4))
        each = max(size // len(unsettled), 1)
        shares = interleaved([self._close_in(fit, each) for fit in unsettled])
        return Plan(shares, max(size, len(unsettled)))

    def _survey(self) -> Plan | None:
        """Several steps are first looked for evenly, so closely that no level is passed over."""
        if self._settings.steps == 1 or self._evidence.rounds:
            return None
        size, at = self._size(), self._sites.at
        affordable = round(0.4 * self._situation.to_last)
        stops = max(min(round(2 / priors.SEPARATION), affordable), OPENING)
        stops = max(stops, self._stops(1, size))
        shares = np.linspace(0, 1, stops).tolist()
        if len(at):  # Imported readings have done some or all of it.
            shares = widest_gaps(at, int((np.diff(gaps(at)) * stops).astype(int).sum()))
        return Plan(shares, max(size, len(shares))) if shares else None

    def _detour(self, size: int) -> Plan | None:
        rounds, at = self._evidence.rounds, self._sites.at
        if not (self._situation.may_detour and self._fits) or self._lags:
            return None
        if ends := doubtful_ends(self._sites):
            return Plan([float(end != 0) for end in ends], max(size, 3))
        if strays := self._strays_to_read_again():
            return Plan(strays, len(strays))
        if self._settings.steps != 1:
            are_missing = sum(fit.is_clear for fit in self._picture.fits) < self._picture.wanted
            if are_missing or (self._settings.steps == "auto" and rounds % 4 == 3):
                return Plan(widest_gaps(at, min(size, 8)), size)
        if cut := [fit for fit in self._fits if fit.reach and fit.belief.open_end is not None]:
            return Plan(self._around(cut[0])[::-1], size)  # It may be a steep side of a sharp step.
        if self._rounds_left > 10 and any(map(self._puzzled, self._fits)):
            return Plan(widest_gaps(at, 1), size)
        return None

    def _size(self) -> int:
        """An even share of what is left, or less where more at one position would be wasted."""
        even = max(round(self._left / self._rounds_left), 1)
        spent, may_stop = max(self._evidence.spent, OPENING), self._settings.enough_confidence
        useful = spent / 5 if may_stop else even
        for fit in self._picture.seen:
            noise = fit.posterior.noise
            if may_stop:  # Enough to bring the standard error down to half the step.
                useful = min(useful, 4 * noise.repeat.mean() / (fit.size**2 + 1e-30))
            elif noise.terrain.any():  # Repeats do not average it out.
                useful = min(useful, noise.repeat.sum() / noise.terrain.sum())
        # Rounds that grow at this rate still spend the whole budget in time.
        needed = spent * ((1 + self._left / spent) ** (1 / self._rounds_left) - 1)
        return min(max(round(useful), round(needed), 1), even)

    def _stops(self, doubt: float, size: int) -> int:
        """One stop while the rounds left can halve `doubt` often enough, else several."""
        halvings = math.log2(1 + doubt / self._lattice.pitch) + 1
        return min(max(int(2 ** (1.5 * halvings / self._rounds_left)) - 1, 1), size, _MOST_STOPS)

    def _open(self, size: int) -> Plan:
        """With no sign of where the step is, spread out."""
        at = self._sites.at
        size = min(max(size, OPENING, self._evidence.spent // 2), self._left)
        stops = max(self._stops(1, size), OPENING)
        if len(at) >= OPENING:
            return Plan([*widest_gaps(at, stops - 2), 0, 1], size)
        inner, guess = np.linspace(0, 1, stops)[1:-1], expectation(self._settings)
        return Plan([0, 1, *self._lattice.coarse(guess.quantile(inner) if guess else inner)], size)

    def _close_in(self, fit: Fit, size: int) -> list[float]:
        """The most informative position and, if rounds are short, others at even quantiles."""
        lattice, (low, high) = self._lattice, fit.quantile([0.025, 0.975]).tolist()
        stops = self._stops(high - low, size)
        unseen = fit.on_range([] if self._lags else [0, 1, *widest_gaps(fit.posterior.sites.at, 2)])
        candidates = lattice.settable(np.append(fit.quantile(_CANDIDATES), unseen))
        at = (candidates - fit.start) / fit.length
        worth = information(fit.posterior, at, size // stops, lattice.pitch / fit.length)
        others = fit.quantile((np.arange(1, stops) - 0.5) / max(stops - 1, 1))
        return [candidates[worth.argmax()], *lattice.coarse(others)]

    def _check(self, size: int) -> Plan:
        """Test the picture: the unseen stretches, the shape of each transition, and each step."""
        at, fits, size = self._sites.at, self._fits, min(size, self._left)
        # A new place gets the readings that it takes to tell the sides apart.
        repeats = max(9 * fit.posterior.noise.repeat.mean() / (fit.size**2 + 1e-30) for fit in fits)
        if self._settings.approach != "any" and self._rounds_left > _LAST_LOOKS:
            look = math.ceil(min(repeats, self._left))
            if self._left < (_LAST_LOOKS + 1) * look:
                return Plan([self._around(fits[0])[self._evidence.rounds % 2]], look)
            size = min(size, self._left - _LAST_LOOKS * look)
        places = min(round(0.6 * size / max(repeats, 1)), (_MOST_PLACES - len(at)) // 2)
        far = widest_gaps(at, max(places, 2 * len(fits)))
        near = interleaved([self._around(fit) for fit in fits])
        return Plan(interleaved([far, near * max(len(far) // len(fits) // 4, 1)]), size)

    def _around(self, fit: Fit) -> list[float]:
        below, above, middle = self._lattice.coarse(fit.quantile([0.1, 0.9, 0.5])).tolist()
        if fit.reach:
            reach, level = max(fit.reach, 4 * self._lattice.pitch), self._settings.level
            across = middle + reach * (np.array([0, 1]) - level)
            shoulders = across + np.array([-reach, reach])
            within, beside = (
                widest_gaps(self._sites.at, 2, *ends.clip(0, 1)) for ends in (across, shoulders)
            )
            return [*within, middle, beside[0]]
        return [below, above, middle]

    def _settled(self, fit: Fit) -> bool:
        position, eta = fit.posterior.position, self._settings.axis.eta / fit.length
        return bool(position.within(eta, position.median) > SETTLED)

    def _strays_to_read_again(self) -> list[float]:
        """A few of the positions whose one reading is far from the fit."""
        sites, strays = self._sites, self._picture.strays
        at = sites.at[strays[sites.count[strays] == 1]]
        # One that was imported, or is where the rig missed its mark, cannot be visited again.
        asked = self._lattice.fine(at)
        return [float(each) for each in at[np.abs(asked - at) < 1e-6 * self._lattice.pitch][:4]]

    def _puzzled(self, fit: Fit) -> bool:
        """Whether a site belies the fit while much of the range is unseen.

        The search may then have closed in on the edge of a spike, and not on the step.
        """
        posterior = fit.posterior
        off = (posterior.sites.mean - posterior.fitted) ** 2 - 4 * posterior.fitted_variance
        limit = (0.4 * fit.size) ** 2 + 9 * posterior.noise.repeat.max() / posterior.sites.count
        is_unseen = np.diff(gaps(self._sites.at)).max() > 0.1
        return bool(is_unseen and (off > limit).any() and not self._settled(fit))

    def _missed_last_stop(self) -> bool:
        """Whether the rig fell back on a position read before, as it would if asked again."""
        last = self._evidence.last
        if last is None or len(last.stops) > 1 or self._lags:
            return False
        (stop,) = last.stops
        distances = np.abs(self._sites.at - self._settings.axis.to_unit(stop.x))
        nearest = distances.argmin()
        is_elsewhere = distances[nearest] > self._lattice.pitch / 2
        return bool(is_elsewhere and self._sites.count[nearest] > stop.count > 0)
