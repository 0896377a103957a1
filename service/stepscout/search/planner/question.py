"""What the planner is asked, checked once."""

from dataclasses import dataclass, replace

from stepscout.search.axis import Scale
from stepscout.search.settings import (
    MAX_BUDGET,
    SMALLEST_SIZE,
    Algorithm,
    Settings,
    SettingsError,
    as_number,
)

DEFAULT_SUCCESS = 0.95
MAX_SUCCESS = 0.999  # Ten thousand simulated searches cannot vouch for more.


@dataclass(frozen=True, kw_only=True)
class Question:
    """The arguments of `plan`."""

    lower: float
    upper: float
    tolerance: float
    step: float
    sigma: float
    budget: int | None = None
    success: float | None = None
    scale: Scale = "linear"
    resolution: float | None = None
    gamma: float | None = None
    pilot: int | None = None
    reading_seconds: float | None = None
    settle_seconds: float | None = None
    speed: float | None = None

    def __post_init__(self) -> None:
        as_number(self, "sigma")
        if abs(as_number(self, "step")) < SMALLEST_SIZE:
            raise SettingsError("step", "is the change in the response, and must not be 0")
        checked = self.settings("sha", MAX_BUDGET if self.budget is None else self.budget)
        if self.budget is not None:
            object.__setattr__(self, "budget", checked.budget)
            if self.success is not None:
                raise SettingsError("success", "follows from the budget; give only one of the two")
        elif self.success is None:
            object.__setattr__(self, "success", DEFAULT_SUCCESS)
        elif not 0 < as_number(self, "success") <= MAX_SUCCESS:
            raise SettingsError(
                "success",
                f"must be a rate such as 0.95, above 0 and at most {MAX_SUCCESS}, "
                "the most that the planner can vouch for",
            )
        self._check_timings()

    @property
    def noise(self) -> float:
        """The noise as a share of the step, which is all that the algorithms feel of either."""
        return self.sigma / abs(self.step)

    def settings(self, algorithm: Algorithm, budget: int) -> Settings:
        """The session that a forecast is about."""
        settings = Settings(
            lower=self.lower,
            upper=self.upper,
            tolerance=self.tolerance,
            budget=budget,
            algorithm=algorithm,
            scale=self.scale,
            resolution=self.resolution,
            sigma=self.sigma,
        )
        if algorithm == "sha":
            return replace(settings, gamma=self.gamma, pilot=self.pilot)
        return settings

    def seconds(self, readings: float, moves: float, travel: float) -> float | None:
        """The time that the rig takes, counting the timings given, or None if none was."""
        if self.reading_seconds is None and self.settle_seconds is None and self.speed is None:
            return None
        moving = travel / self.speed if self.speed else 0
        return readings * (self.reading_seconds or 0) + moves * (self.settle_seconds or 0) + moving

    def _check_timings(self) -> None:
        for field in ("reading_seconds", "settle_seconds"):
            if getattr(self, field) is not None and as_number(self, field) < 0:
                raise SettingsError(field, "is a time and must not be negative")
        if self.speed is not None and as_number(self, "speed") < SMALLEST_SIZE:
            raise SettingsError("speed", "must be greater than 0; leave it out if moves are free")
