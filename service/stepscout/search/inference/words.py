"""Positions, lengths and remedies as a warning gives them."""

import math
from dataclasses import dataclass

from stepscout.search.settings import Settings


@dataclass(frozen=True)
class Words:
    settings: Settings
    remedy: str | None = None
    """How to take further readings, where that is not by the settings' algorithm."""

    @property
    def measure_more(self) -> str:
        settings = self.settings
        if self.remedy:
            return self.remedy
        if settings.one_way:
            return "run a new search on a larger budget, with this estimate as its guess"
        if settings.algorithm == "bayes" and settings.max_rounds is None:
            return "extend the budget"
        return (
            "start a bayes search from these readings once this one is over"
            if settings.algorithm == "bayes"
            else "refine the search with bayes once it has ended"
        )

    def position(self, x: float) -> str:
        """With enough digits to show a tenth of the tolerance."""
        tolerance = self.settings.tolerance * (x if self.settings.scale == "log" else 1)
        digits = math.ceil(math.log10(max(abs(x), tolerance)) - math.log10(tolerance)) + 1
        return self._with_unit(f"{float(f'{x:.{digits}g}'):.15g}")

    def length(self, size: float) -> str:
        return self._with_unit(f"{float(f'{size:.2g}'):g}")

    @property
    def tolerance(self) -> str:
        if self.settings.scale == "log":
            return f"{100 * self.settings.tolerance:g}%"
        return self._with_unit(f"{self.settings.tolerance:g}")

    @property
    def height(self) -> str:
        level = self.settings.level
        return "half height" if level == 0.5 else f"{100 * level:g}% of the step"

    def _with_unit(self, number: str) -> str:
        return f"{number} {self.settings.unit}".rstrip()
