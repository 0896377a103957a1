"""Rigs with a memory, on 3 to 18 K with a tolerance of 0.05 K and noise of 3% of the step."""

from dataclasses import dataclass

import numpy as np

import stepscout
from benchmarks.rigs.trials import MEMORY_WARNINGS, Trials, new_seed, print_heading, print_row
from stepscout_client import SimulatedInstrument

LOWER, UPPER, TOLERANCE, BUDGET = 3, 18, 0.05, 60
SURE = 0.9


@dataclass(frozen=True)
class Fault:
    name: str
    lag: float = 0
    hysteresis: float = 0
    """Either edge is a right answer."""
    backlash: float = 0
    """Only the middle is."""
    drift: float = 0
    """Over the whole budget. The right answer is where the step is at the last reading."""
    dies_after: int | None = None
    width: float = 0
    sigma: float = 0.03


SOUND = [Fault("None"), Fault("None, 0.4 K wide", width=0.4)]
FAULTS = [
    *(Fault(f"Lag of {100 * lag:g}%", lag=lag) for lag in (0.03, 0.1, 0.4)),
    Fault("Lag of 10%, 0.4 K wide", lag=0.1, width=0.4),
    *(Fault(f"Hysteresis of {size} K", hysteresis=size) for size in (0.15, 0.6, 3)),
    Fault("Hysteresis of 0.6 K, 0.4 K wide", hysteresis=0.6, width=0.4),
    Fault("Hysteresis of 0.6 K and lag of 20%", hysteresis=0.6, lag=0.2),
    *(Fault(f"Backlash of {size} K", backlash=size) for size in (0.12, 0.3)),
    *(Fault(f"Drift of {size} K", drift=size) for size in (0.15, 0.5, 2)),
    *(Fault(f"Dies after reading {last}", dies_after=last) for last in (6, 12, 30)),
]


def search(
    fault: Fault, rng: np.random.Generator, **options: object
) -> tuple[stepscout.Result, list[float]]:
    """The result, and the right answers."""
    rig = SimulatedInstrument(
        rng.uniform(LOWER + 2, UPPER - 2),
        sigma=fault.sigma,
        seed=new_seed(rng),
        start=LOWER,
        width=fault.width,
        lag=fault.lag,
        hysteresis=fault.hysteresis + fault.backlash,
        drift=rng.choice([-1, 1]) * fault.drift / BUDGET,
        dies_after=fault.dies_after,
    )
    given = {"algorithm": "bayes", "budget": BUDGET, "seed": new_seed(rng), "unit": "K", **options}
    result = stepscout.locate(rig, LOWER, UPPER, TOLERANCE, **given)  # type: ignore[arg-type]
    now = rig.position + rig.drift * (rig.readings - 1)
    return result, [now - fault.hysteresis / 2, now + fault.hysteresis / 2]


def trial(case: tuple[Fault, dict[str, object]], rng: np.random.Generator) -> tuple[float, ...]:
    """Whether it was sure and wrong, right, warned of memory, and covered; and the readings."""
    result, answers = search(case[0], rng, **case[1])
    is_right = min(abs(result.estimate - each) for each in answers) < TOLERANCE
    return (
        result.confidence > SURE and not is_right,
        is_right,
        any(each.code in MEMORY_WARNINGS for each in result.warnings),
        any(result.low <= each <= result.high for each in answers),
        result.readings_used,
    )


def report(trials: Trials, faults: list[Fault]) -> None:
    """Each cell is for a search that spends its budget, and then for one that stops early."""
    print_heading("Fault", "Sure and wrong, %", "Right, %", "Warned, %", "Covered, %", "Readings")
    for fault in faults:
        both = [trials.means(trial, (fault, {"stop_confidence": stop})) for stop in (None, 0.95)]
        *shares, readings = np.transpose(both)
        cells = (f"{100 * whole:.0f}, {100 * early:.0f}" for whole, early in shares)
        print_row(fault.name, *cells, "{:.0f}, {:.1f}".format(*readings))
