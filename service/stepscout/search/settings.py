"""What a search is asked to do. Each setting is declared here, and nowhere else."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal

from stepscout.declarations import About, Rule, declared
from stepscout.search.axis import Axis, Scale, as_typed
from stepscout.search.checking import A_TIME, POSITIVE, SMALLEST_SIZE, SettingsError, check_fields
from stepscout.search.labels import Tags
from stepscout.search.timing import Timings

# Each is a module of `policies`.
Algorithm = Literal["sh", "shb", "sha", "bayes"]
Approach = Literal["any", "below", "above", "both"]
Direction = Literal["up", "down"]

MAX_BUDGET = 1_000_000
MAX_SEED = 2**53 - 1  # The largest integer that every JSON reader keeps exactly.
MAX_STEPS = 12
MAX_UNIT = 32
MIN_ETA = 1e-13
TIMED_CONFIDENCE = 0.99

_DIRECTIONS: dict[Approach | None, tuple[Direction, ...]] = {
    "below": ("up",),
    "above": ("down",),
    "both": ("up", "down"),
}


@dataclass(frozen=True)
class Settings:
    """The problem, in the user's units, and the algorithm's options."""

    lower: Annotated[float, About("The low end of the range.", label="Lower end")]
    upper: Annotated[float, About("The high end of the range.", label="Upper end")]
    tolerance: Annotated[
        float,
        About(
            "How near the step the estimate must be. On a log scale, 0.05 means within 5%.",
            rule=POSITIVE,
            label="Tolerance",
        ),
    ]
    budget: Annotated[
        int, About("The most readings to take.", within=(1, MAX_BUDGET), label="Budget")
    ]
    _: KW_ONLY
    algorithm: Annotated[Algorithm, About("How to choose positions.", label="Algorithm")] = "sha"
    scale: Annotated[Scale, About("How the range is divided.", label="Scale")] = "linear"
    resolution: Annotated[
        float | None,
        About(
            "The instrument can set only multiples of this.",
            rule=POSITIVE,
            label="Resolution",
            unit="{unit}",
        ),
    ] = None
    unit: Annotated[
        str,
        About(
            "The unit of positions, such as K. Nothing is converted.",
            longest=MAX_UNIT,
            label="Unit",
        ),
    ] = ""
    sigma: Annotated[
        float | None,
        About(
            "The standard deviation of one reading, for sha, which otherwise estimates it.",
            rule=Rule(lambda sigma: sigma >= 0, "is a standard deviation and must not be negative"),
            label="Noise given",
            unit="{y_unit}",
        ),
    ] = None
    seed: Annotated[
        int,
        About(
            "The same seed and readings give the same decisions.",
            within=(0, MAX_SEED),
            label="Seed",
            expert=True,
        ),
    ] = 0
    gamma: Annotated[
        float | None,
        About(
            "The paper's γ, 120 unless set. Larger favours sh over shb.",
            rule=POSITIVE,
            only=("sha",),
            label="Gamma",
            expert=True,
        ),
    ] = None
    pilot: Annotated[
        int | None,
        About(
            "The paper's L: readings taken at the ends first. A twentieth of the budget unless "
            "set.",
            within=(2, MAX_BUDGET),
            rule=Rule(lambda pilot: pilot % 2 == 0, "must be even: half is read at each end"),
            only=("sha",),
            label="Pilot",
            unit="readings",
            expert=True,
        ),
    ] = None
    stop_confidence: Annotated[
        float | None,
        About(
            "Stop early once the confidence reaches this, such as 0.97. With any of the rig's "
            f"timings it is {TIMED_CONFIDENCE} unless set.",
            rule=Rule(lambda p: 0.5 <= p < 1, "must be at least 0.5 and below 1, such as 0.95"),
            only=("bayes",),
            label="Confidence to stop at",
        ),
    ] = None
    max_rounds: Annotated[
        int | None,
        About(
            "The most rounds, which caps how often the rig must move.",
            within=(1, 1_000),
            only=("bayes",),
            label="Most rounds",
        ),
    ] = None
    steps: Annotated[
        int | Literal["auto"],
        About(
            f"How many steps to find, from 1 to {MAX_STEPS}, or auto for as many as there are.",
            within=(1, MAX_STEPS),
            since=2,
            label="Steps to find",
        ),
    ] = 1
    guess: Annotated[
        float | None,
        About(
            "Where you expect the step. A wrong guess costs readings, never the answer.",
            since=2,
            label="Expected position",
            unit="{unit}",
        ),
    ] = None
    guess_spread: Annotated[
        float | None,
        About(
            "The standard deviation of that guess. A tenth of the range unless set.",
            rule=POSITIVE,
            since=2,
            label="Give or take",
            unit="{unit}",
        ),
    ] = None
    level: Annotated[
        float,
        About(
            "Which point of a gradual step to report, counted from the low end of the range: 0.1 "
            "is near its start, 0.5 is half height, and 0.9 is near its end.",
            within=(0.01, 0.99),
            since=2,
            label="Level",
        ),
    ] = 0.5
    speed: Annotated[
        float | None,
        About(
            "How fast the rig moves, in the range's unit per second. With this or another of the "
            "rig's timings, bayes saves time and not readings.",
            rule=Rule(
                lambda speed: speed >= SMALLEST_SIZE,
                "must be greater than 0; leave it out if moves are free",
            ),
            since=3,
            label="Speed",
            unit="{unit}/s",
        ),
    ] = None
    settle_seconds: Annotated[
        float | None,
        About("The wait after each move.", rule=A_TIME, since=3, label="Time to settle", unit="s"),
    ] = None
    reading_seconds: Annotated[
        float | None,
        About(
            "The time that one reading takes.",
            rule=A_TIME,
            since=3,
            label="Time for a reading",
            unit="s",
        ),
    ] = None
    start: Annotated[
        float | None,
        About(
            "Where the rig stands at first. It is the low end of the range unless set.",
            since=3,
            label="Rig starts at",
            unit="{unit}",
        ),
    ] = None
    approach: Annotated[
        Approach | None,
        About(
            "Unless this is set, the readings are checked for lag, hysteresis and drift. With any, "
            "you vouch that there is none. With below, above or both, bayes finds the edge that "
            "the rig meets when it comes from that side.",
            since=3,
            label="Approach",
        ),
    ] = None
    one_way: Annotated[
        bool,
        About(
            "Never move back towards the start, and stop soon after the step, as in a titration. "
            "Lag cannot be checked for then.",
            only=("bayes",),
            since=3,
            label="One way only",
        ),
    ] = False
    # The rest say nothing about the search, so two that differ only in these are equal.
    x_label: Annotated[
        str,
        About("What the positions are, such as Temperature.", since=4, label="Quantity set"),
    ] = field(default="", compare=False)
    y_label: Annotated[
        str,
        About("What the readings are, such as Resistance.", since=4, label="Quantity read"),
    ] = field(default="", compare=False)
    tags: Annotated[
        Tags,
        About("Words to find it by, with commas between them.", since=4, label="Tags"),
    ] = field(default=(), compare=False)
    metadata: Annotated[
        dict[str, Any] | None,
        About(
            "A JSON object of your own, which is only kept.", since=4, label="Metadata", expert=True
        ),
    ] = field(default=None, compare=False)

    def __post_init__(self) -> None:
        check_fields(self, Settings)
        self._check_options()
        self._check_range()
        self._check_tolerance()
        self._check_guess()
        self._check_motion()

    @cached_property
    def axis(self) -> Axis:
        """The range to search: the one given, drawn in to positions the instrument can set."""
        lower, upper = self.lower, self.upper
        if self.resolution is not None:
            pitch = as_typed(self.resolution)
            # The slack lets an end computed in floats, such as 0.1 + 0.2, mean what it looks like.
            slack = as_typed(1e-9)
            first = math.ceil(as_typed(lower) / pitch - slack)
            lower = float((max(first, 1) if self.scale == "log" else first) * pitch)
            upper = float(math.floor(as_typed(upper) / pitch + slack) * pitch)
        return Axis(lower, upper, self.tolerance, self.scale, self.resolution)

    @cached_property
    def timings(self) -> Timings:
        return Timings(self.speed, self.settle_seconds, self.reading_seconds)

    @property
    def enough_confidence(self) -> float | None:
        """The confidence at which bayes stops, if it is to stop early."""
        return self.stop_confidence or (TIMED_CONFIDENCE if self.timings.are_given else None)

    @property
    def origin(self) -> float:
        """Where the rig stands before its first reading."""
        return self.lower if self.start is None else self.start

    @property
    def directions(self) -> tuple[Direction, ...]:
        """The ways of travel whose edges are sought. There are none if the way does not matter."""
        if self.one_way and self.approach not in ("below", "above"):
            return ("up",) if self.axis.to_unit(self.origin) <= 0.5 else ("down",)
        return _DIRECTIONS.get(self.approach, ())

    def _check_motion(self) -> None:
        if self.scale == "log" and self.origin < SMALLEST_SIZE:
            raise SettingsError("start", "must be positive on a log scale")
        if self.approach in _DIRECTIONS and self.algorithm != "bayes":
            raise SettingsError(
                "approach",
                f"can be {self.approach} only with algorithm bayes: {self.algorithm} takes its "
                "positions in the order of the paper",
            )
        if self.one_way and self.approach == "both":
            raise SettingsError("approach", "cannot be both with one_way, which never turns back")
        if self.one_way:
            is_upwards = self.directions == ("up",)
            if self.origin >= self.axis.upper if is_upwards else self.origin <= self.axis.lower:
                end = "lower" if is_upwards else "upper"
                raise SettingsError(
                    "start",
                    f"leaves one_way no room to come from {self.approach}; start at the {end} end",
                )

    def _check_options(self) -> None:
        for name, option in declared(Settings).items():
            only = option.about.only
            if only and self.algorithm not in only and getattr(self, name) != option.default:
                owners = " or ".join(only)
                raise SettingsError(name, f"is for algorithm {owners}; choose that or leave it out")
        if self.pilot == 2 and self.sigma is None:
            raise SettingsError("pilot", "must be 4 or more, unless you give sigma")

    def _check_guess(self) -> None:
        if self.guess is None and self.guess_spread is not None:
            raise SettingsError("guess_spread", "needs a guess; give one or leave it out")
        if self.guess is not None and not self.lower <= self.guess <= self.upper:
            raise SettingsError("guess", f"must lie in the range, {self.lower:g} to {self.upper:g}")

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


ABOUT = {name: each.about for name, each in declared(Settings).items()}
"""For a function that takes some of the settings."""
