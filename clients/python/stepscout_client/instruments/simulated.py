"""An instrument with a step in a known place, for rehearsals and tests."""

from __future__ import annotations

import dataclasses
import math
import random
import sys
import time
from dataclasses import dataclass, field
from typing import Literal, get_args

from stepscout_client.errors import FailedReadingError, StepscoutError

Noise = Literal["gaussian", "bounded", "heavy", "pass-fail"]


@dataclass
class SimulatedInstrument:
    """Reads `before` up to and at `position` and `after` beyond it. Call it with a position."""

    position: float
    before: float = 0
    after: float = 1
    sigma: float = 0
    """The standard deviation of the noise."""
    noise: Noise = "gaussian"
    """`bounded` is uniform, and `heavy` is Student's t with three degrees of freedom. With
    `pass-fail` a reading is 1 or 0, the levels are the chances of a 1, and `sigma` is unused."""
    seed: int = 0
    if sys.version_info >= (3, 10):
        _: dataclasses.KW_ONLY
    width: float = 0
    """The distance over which the response goes from 10% to 90% of the step."""
    slope_before: float = 0
    slope_after: float = 0
    outliers: float = 0
    """The share of readings that are off, up or down, by `outlier_size`."""
    outlier_size: float | None = None
    """By default ten times the step or the noise, whichever is larger."""
    failures: float = 0
    """The share of calls that raise `FailedReadingError`."""
    delay: float = 0
    """Seconds that a reading really waits."""
    lag: float = 0
    """The share of its way to the position that the sample has still to go at each reading."""
    hysteresis: float = 0
    """The step is half of this above `position` going up, and half of it below going down. After a
    turn the response holds until the rig has crossed that width, as with backlash in a stage."""
    drift: float = 0
    """How far the step moves with each reading."""
    dies_after: int | None = None
    """After this many readings it gives `before` and noise, wherever it is."""
    start: float | None = None
    """Where the rig stands at first. Unless set, it is already at the first position."""
    speed: float | None = None
    settle_seconds: float = 0
    reading_seconds: float = 0
    """With `speed` and `settle_seconds`, what goes into `seconds`. Nothing waits for them."""
    seconds: float = field(default=0, init=False, compare=False)
    """The time that a real rig would have taken so far."""
    readings: int = field(default=0, init=False, compare=False)
    """How many it has given."""
    _random: random.Random = field(init=False, repr=False, compare=False)
    _places: tuple[float, float, float] | None = field(
        default=None, init=False, repr=False, compare=False
    )

    def __post_init__(self) -> None:
        if self.noise not in get_args(Noise):
            raise StepscoutError(f"noise must be one of {', '.join(get_args(Noise))}.")
        self._check("a finite number", -math.inf, math.inf, "position", "before", "after")
        self._check("a finite number", -math.inf, math.inf, "slope_before", "slope_after")
        self._check("0 or more", 0, math.inf, "sigma", "width", "delay")
        self._check("0 or more", 0, math.inf, "hysteresis", "settle_seconds", "reading_seconds")
        self._check("a finite number", -math.inf, math.inf, "drift", "start")
        self._check("greater than 0", sys.float_info.min, math.inf, "speed")
        self._check("0 or more", 0, math.inf, "dies_after")
        self._check("a share from 0 to 1", 0, 1, "lag")
        self._check("a share from 0 to 1", 0, 1, "outliers", "failures")
        if self.noise == "pass-fail":
            self._check("a chance from 0 to 1 with pass-fail noise", 0, 1, "before", "after")
        self._random = random.Random(self.seed)

    def __call__(self, x: float) -> float:
        if self.delay:
            time.sleep(self.delay)
        felt = self._go_to(x) - self.drift * self.readings
        if self._random.random() < self.failures:
            raise FailedReadingError("The simulated instrument failed, as it was set to.")
        self.readings += 1
        is_dead = self.dies_after is not None and self.readings > self.dies_after
        mean = self.before if is_dead else self.mean(felt)
        outlier = self._random.random() < self.outliers
        if self.noise == "pass-fail":
            return float((self._random.random() < mean) != outlier)
        return mean + self.sigma * self._unit_noise() + (self._outlier() if outlier else 0)

    def mean(self, x: float) -> float:
        """The response without noise or memory."""
        offset = x - self.position
        if self.width:
            share = (1 + math.tanh(math.log(9) * offset / self.width)) / 2
        else:
            share = float(offset > 0)
        before = self.before + self.slope_before * offset
        after = self.after + self.slope_after * offset
        return (1 - share) * before + share * after

    def _go_to(self, x: float) -> float:
        """Move the rig, then the sample, and return the position that its response is that of."""
        start = x if self.start is None else self.start
        rig, sample, felt = self._places or (start, start, start)
        self.seconds += self.reading_seconds + self.settle_seconds * (x != rig)
        self.seconds += abs(x - rig) / (self.speed or math.inf)
        sample = x + self.lag * (sample - x)
        felt = min(max(felt, sample - self.hysteresis / 2), sample + self.hysteresis / 2)
        self._places = x, sample, felt
        return felt

    def _unit_noise(self) -> float:
        if self.noise == "bounded":
            return self._random.uniform(-math.sqrt(3), math.sqrt(3))
        normal = self._random.gauss(0, 1)
        if self.noise == "heavy":
            return normal / math.sqrt(self._random.gammavariate(1.5, 2))
        return normal

    def _outlier(self) -> float:
        size = self.outlier_size
        if size is None:
            size = 10 * max(abs(self.after - self.before), self.sigma)
        return self._random.choice((-size, size))

    def _check(self, meaning: str, least: float, most: float, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and least <= value <= most):
                raise StepscoutError(f"{name} must be {meaning}, not {value}.")
