"""Find an abrupt change in few measurements."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"
__all__ = [
    "Advice",
    "EdgePoint",
    "Plan",
    "ReadingError",
    "Result",
    "SettingsError",
    "Step",
    "Traced",
    "fit",
    "locate",
    "plan",
    "trace",
]

if TYPE_CHECKING:
    from stepscout.search.public import (
        Advice,
        EdgePoint,
        Plan,
        ReadingError,
        Result,
        SettingsError,
        Step,
        Traced,
        fit,
        locate,
        plan,
        trace,
    )
else:
    # NumPy is loaded only for a name that needs it, so that `stepscout --help` starts quickly.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("stepscout.search.public"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
