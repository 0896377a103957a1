"""What thermal analysers have in common."""

TEMPERATURES = ("Sample Temperature", "Temperature")
SIGNALS = ("Weight", "Mass", "Heat Flow", "Rev Heat Flow", "Dimension Change")
