"""What a search is asked to do, checked once."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from stepscout.search.axis import Axis, Scale, as_typed
from stepscout.search.readings import ReadingError, to_number

Algorithm = Literal["sh", "shb", "sha", "bayes"]

MAX_BUDGET = 1_000_000
MAX_ROUNDS = 1_000
MAX_SEED = 2**53 - 1  # The largest integer that every JSON reader keeps exactly.
MIN_ETA = 1e-13
SMALLEST_SIZE = 1e-100  # Keeps every ratio of two settings inside the range of a float.

_OWNERS = {"gamma": "sha", "pilot": "sha", "max_rounds": "bayes", "stop_confidence": "bayes"}


class SettingsError(ValueError):
    """A setting that cannot work. The message names it and the mend."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.field} {self.problem}"


class BudgetTooSmallError(SettingsError):
    """The algorithm cannot finish on this budget. `minimum` is the smallest that works."""

    minimum: int


def as_number(owner: object, field: str) -> float:
    """Turn a field of a frozen dataclass into a finite float, in place. Raises `SettingsError`."""
    try:
        number = to_number(getattr(owner, field))
    except ReadingError as error:
        raise SettingsError(field, str(error)) from None
    object.__setattr__(owner, field, number)
    return number


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The problem, in the user's units, and the algorithm's options."""

    lower: float
    upper: float
    tolerance: float
    budget: int
    algorithm: Algorithm = "sha"
    scale: Scale = "linear"
    resolution: float | None = None
    unit: str = ""
    sigma: float | None = None
    seed: int = 0
    gamma: float | None = None
    pilot: int | None = None
    max_rounds: int | None = None
    stop_confidence: float | None = None

    def __post_init__(self) -> None:
        self._choose("algorithm", get_args(Algorithm))
        self._choose("scale", get_args(Scale))
        as_number(self, "lower")
        as_number(self, "upper")
        self._positive("tolerance")
        self._whole("budget", 1, MAX_BUDGET)
        self._whole("seed", 0, MAX_SEED)
        self._check_options()
        self._check_range()
        self._check_tolerance()

    @cached_property
    def axis(self) -> Axis:
        """The range to search: the one given, drawn in to positions the instrument can set."""
        lower, upper = self.lower, self.upper
        if self.resolution is not None:
            step = as_typed(self.resolution)
            # The slack lets an end computed in floats, such as 0.1 + 0.2, mean what it looks like.
            slack = as_typed(1e-9)
            first = math.ceil(as_typed(lower) / step - slack)
            lower = float((max(first, 1) if self.scale == "log" else first) * step)
            upper = float(math.floor(as_typed(upper) / step + slack) * step)
        return Axis(lower, upper, self.tolerance, self.scale, self.resolution)

    def _check_options(self) -> None:
        for field, owner in _OWNERS.items():
            if getattr(self, field) is not None and self.algorithm != owner:
                raise SettingsError(field, f"is for algorithm {owner}; choose that or leave it out")
        for field in ("resolution", "gamma"):
            if getattr(self, field) is not None:
                self._positive(field)
        if self.sigma is not None and as_number(self, "sigma") < 0:
            raise SettingsError("sigma", "is a standard deviation and must not be negative")
        if self.pilot is not None:
            least = 4 if self.sigma is None else 2
            if self._whole("pilot", least, MAX_BUDGET) % 2:
                raise SettingsError("pilot", "must be even: half is read at each end")
        if self.max_rounds is not None:
            self._whole("max_rounds", 1, MAX_ROUNDS)
        if self.stop_confidence is not None and not 0.5 <= as_number(self, "stop_confidence") < 1:
            raise SettingsError("stop_confidence", "must be at least 0.5 and below 1, such as 0.95")

    def _check_range(self) -> None:
        if self.upper <= self.lower:
            raise SettingsError("upper", f"must be greater than lower ({self.lower:g})")
        if self.scale == "log" and self.lower < SMALLEST_SIZE:
            raise SettingsError("lower", f"must be positive ({SMALLEST_SIZE:g} up) on a log scale")
        if self.axis.upper <= self.axis.lower:
            raise SettingsError(
                "resolution", "leaves fewer than two positions in the range; make it finer"
            )

    def _check_tolerance(self) -> None:
        axis = self.axis
        if self.scale == "log":
            float_limit = MIN_ETA * max(1.0, math.log(axis.upper / axis.lower))
            grid_limit = math.sqrt(1 + (self.resolution or 0) / axis.lower) - 1
            half_range = math.sqrt(axis.upper / axis.lower) - 1
        else:
            largest = max(abs(axis.lower), abs(axis.upper))
            float_limit = max(MIN_ETA * (axis.upper - axis.lower), 16 * math.ulp(largest))
            grid_limit = (self.resolution or 0) / 2
            half_range = (axis.upper - axis.lower) / 2
        for limit, cause in ((grid_limit, "the resolution"), (float_limit, "floating point")):
            if self.tolerance < limit:
                enough = limit if float(f"{limit:.3g}") >= limit else limit * 1.01
                raise SettingsError(
                    "tolerance", f"is finer than {cause} can give; use {enough:.3g} or more"
                )
        if axis.eta >= 0.5:
            meaning = " (a ratio on a log scale: 0.05 is 5%)" if self.scale == "log" else ""
            raise SettingsError(
                "tolerance",
                f"must be below {half_range:.6g}{meaning}, or the middle of the range is already "
                "close enough",
            )

    def _choose(self, field: str, choices: tuple[str, ...]) -> None:
        choice = str(getattr(self, field)).strip().lower()
        if choice not in choices:
            raise SettingsError(field, f"must be one of {', '.join(choices)}")
        object.__setattr__(self, field, choice)

    def _positive(self, field: str) -> None:
        if as_number(self, field) < SMALLEST_SIZE:
            raise SettingsError(field, f"must be greater than 0 ({SMALLEST_SIZE:g} or more)")

    def _whole(self, field: str, least: int, most: int) -> int:
        number = as_number(self, field)
        if not number.is_integer() or not least <= number <= most:
            raise SettingsError(field, f"must be a whole number from {least} to {most:,}")
        object.__setattr__(self, field, int(number))
        return int(number)
