"""What the readings say about the step, and how surely."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Advice:
    """A warning: a stable code, and plain words that say what to do next."""

    code: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """Positions are in the user's units. Every number is finite, or None where unknown."""

    estimate: float
    low: float
    high: float
    """A 95% interval for the position of the step."""
    confidence: float
    """The probability that `estimate` is within the tolerance."""
    level_before: float | None
    level_after: float | None
    """The response below and above the step's position."""
    noise: float | None
    """The standard deviation of one reading."""
    width: float | None
    """The 10-90% width of a transition found to be gradual."""
    warnings: tuple[Advice, ...]
    curve: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    """Points (x, y) of the fitted response, to be joined by straight lines."""
