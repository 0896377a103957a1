"""Figures as the pages show them."""

import math
from decimal import Decimal

from stepscout.formats import sentences
from stepscout.search.axis import as_typed
from stepscout.sessions.documents import SessionInfo


def exact(value: float) -> str:
    """Every digit, so that a form sent back unchanged changes nothing."""
    return repr(value).removesuffix(".0")


def setting(x: float, session: SessionInfo) -> str:
    """A position: a multiple of the resolution in full, else as finely as the tolerance needs."""
    on_grid = session.resolution and not as_typed(x) % as_typed(session.resolution)
    if on_grid or x in (session.lower, session.upper):
        return exact(x)
    return exact(float(sentences.position(x, session.tolerance, session.scale)))


def level(value: float, noise: float | None) -> str:
    """A response, down to the noise's second digit, or to six digits where there is no noise."""
    if not noise:
        return f"{value:.6g}"
    places = 1 - math.floor(math.log10(noise))
    rounded = Decimal(f"{round(value, places) + 0:.15g}")
    if rounded and not -5 <= rounded.adjusted() < 12:
        return f"{rounded:e}"
    return f"{rounded:.{max(places, 0)}f}" if rounded else "0"


def brief(value: float, noise: float | None) -> str:
    """A reading in a table: as it was told, unless that runs to a float's every digit."""
    text = exact(value)
    if len(text) <= 12:
        return text
    return level(value, noise / 100) if noise else f"{value:.12g}"


def degrees_minutes(angle: float, sides: str) -> str:
    """Such as "27° 30.125′ N", as a ship's plotter takes it. `sides` is "NS" or "EW"."""
    degrees, thousandths = divmod(round(abs(angle) * 60_000), 60_000)
    return f"{degrees}° {thousandths / 1000:06.3f}′ {sides[angle < 0]}"
