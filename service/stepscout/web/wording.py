"""Figures as only the pages show them."""


def degrees_minutes(angle: float, sides: str) -> str:
    """Such as "27° 30.125′ N", as a ship's plotter takes it. `sides` is "NS" or "EW"."""
    degrees, thousandths = divmod(round(abs(angle) * 60_000), 60_000)
    return f"{degrees}° {thousandths / 1000:06.3f}′ {sides[angle < 0]}"
