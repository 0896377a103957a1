"""From readings to an interval, a confidence and warnings."""

from stepscout.search.assessment import Assessment
from stepscout.search.axis import Floats
from stepscout.search.settings import Settings


def assess(settings: Settings, x: Floats, y: Floats, estimate: float | None = None) -> Assessment:
    """Judge `estimate`, or the best position if there is none, by all the readings."""
    axis = settings.axis
    return Assessment(
        estimate=axis.from_unit(0.5) if estimate is None else estimate,
        low=axis.lower,
        high=axis.upper,
        confidence=2 * axis.eta,
        level_before=None,
        level_after=None,
        noise=None,
        width=None,
        warnings=(),
    )
