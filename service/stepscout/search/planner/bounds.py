"""Theorems 1 to 5 of Lazzaro and Pike-Burke, for a step 1 high and noise of `noise`."""

import math
from dataclasses import replace

from stepscout.search.checking import SMALLEST_SIZE
from stepscout.search.planner.answer import Bound
from stepscout.search.policies.sh import SH
from stepscout.search.policies.sha import DEFAULT_GAMMA, pilot_size
from stepscout.search.settings import Settings

# Theorem 1's constants. The proof of Theorem 5 carries them over as c₁ = c₂ and c₃ / ln 2.
_C1, _C2 = 1 / 600, 13


def regime_threshold(eta: float, noise: float) -> float:
    """T₁. The formula is negative for η > 1/6, where every budget counts as large."""
    return max(0.0, noise**2 * (1.59 * math.log(_cells(eta)) - 2 * math.log(2)))


def bounds(settings: Settings, noise: float, width: float = 0) -> tuple[Bound, ...]:
    """The algorithm's upper bound, if the paper has one, and the lower bound at its budget."""
    noise = max(noise, SMALLEST_SIZE)
    upper = {"shb": _theorem_1, "sh": _theorem_3, "sha": _theorem_5}.get(settings.algorithm)
    lower = _lower_bound(settings, noise)
    found = (upper(settings, noise), lower) if upper else (lower,)
    if not width:
        return found
    note = "It is for a sharp step."
    return tuple(replace(each, status="not_applicable", failure=None, note=note) for each in found)


def _theorem_1(settings: Settings, noise: float) -> Bound:
    eta = settings.axis.halving_eta
    nats = -math.log(2 * eta)
    if eta >= 0.25:
        return _not_applicable(1, "It needs a tolerance below a quarter of the range.")
    if settings.budget <= 60 * nats:
        return _not_applicable(1, f"It needs a budget above {math.floor(60 * nats):,}.")
    return _upper(1, _C2 * nats - _C1 * settings.budget / noise**2)


def _theorem_3(settings: Settings, noise: float) -> Bound:
    eta = settings.axis.halving_eta
    phases, each = SH().phases(eta), settings.budget // SH().single_pass(settings)
    stated = math.log(2 * phases) + settings.budget / (36 * noise**2 * math.log2(2 * eta))
    # The statement drops the rounding of J and t, and can then fall below the true failure rate.
    proved = math.exp(min(0.0, math.log(2 * phases) - each / (12 * noise**2)))
    if proved <= 1.05 * math.exp(min(0.0, stated)):
        return _upper(3, stated)
    return _upper(3, stated, f"With whole phases and readings, its proof gives only {proved:.2g}.")


def _theorem_5(settings: Settings, noise: float) -> Bound:
    budget, eta = settings.budget, settings.axis.halving_eta
    pilot, gamma = pilot_size(settings, budget), settings.gamma or DEFAULT_GAMMA
    share = pilot / budget
    least, most = (math.sqrt(104 / share) + math.sqrt(1.59)) ** 2, 1800 / (1 - share)
    if least >= most:
        return _not_applicable(
            5,
            f"No gamma meets its condition with a pilot of {share:.1%} of the budget: it would "
            f"have to be above {least:,.0f} and below {most:,.0f}.",
        )
    if not least < gamma < most:
        return _not_applicable(5, f"It needs gamma between {least:,.0f} and {most:,.0f}.")
    if not 2 < pilot < budget - 2:
        return _not_applicable(5, "It needs more than 2 readings in the pilot and after it.")
    bits, decay = -math.log2(2 * eta), _C1 * (budget - pilot) / noise**2
    if budget < regime_threshold(eta, noise):
        return _upper(5, math.log(4 * math.ceil(bits)) - decay / bits)
    return _upper(5, math.log(5) - share * decay + _C2 * math.log(2) * bits)


def _lower_bound(settings: Settings, noise: float) -> Bound:
    eta = settings.axis.eta
    cells, signal = _cells(eta), settings.budget / noise**2
    if settings.budget < regime_threshold(eta, noise):
        theorem, failure = 4, math.exp(-(signal + 2 * math.log(2)) / math.log(cells))
    else:
        theorem, failure = 2, math.sqrt((cells - 1) / 2) * math.exp(-signal / 2) / 8
    if failure > 0:
        return Bound(theorem=theorem, kind="lower", status="holds", failure=failure)
    note = "It is 0 here, which says nothing."
    return Bound(theorem=theorem, kind="lower", status="vacuous", failure=0.0, note=note)


def _cells(eta: float) -> int:
    """⌊1/2η⌋, where rounding must not turn a whole number into the one below."""
    return math.floor(0.5 / eta * (1 + 1e-15))


def _upper(theorem: int, log_failure: float, note: str = "") -> Bound:
    if log_failure >= 0:
        note = "It is 1 or more here, which says nothing."
        return Bound(theorem=theorem, kind="upper", status="vacuous", failure=1.0, note=note)
    failure = math.exp(log_failure)
    return Bound(theorem=theorem, kind="upper", status="holds", failure=failure, note=note)


def _not_applicable(theorem: int, note: str) -> Bound:
    return Bound(theorem=theorem, kind="upper", status="not_applicable", failure=None, note=note)
