"""Failure rate against budget, a panel for each experiment."""

import io
import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter
from PIL import Image

from benchmarks.paper.experiments import Experiment
from benchmarks.paper.rows import Row

# Okabe and Ito's colours. Dashes tell the lines apart as well.
_STYLES = {
    "bayes": ("bayes", "#000000", "-"),
    "sh": ("sh", "#0072B2", "-"),
    "shb": ("shb", "#D55E00", (0, (5, 1.5))),
    "sha": ("sha", "#009E73", (0, (5, 1.5, 1, 1.5))),
    "sweep": ("uniform sweep", "#777777", (0, (1, 1.5))),
    "SRR": ("SRR (reconstruction)", "#E69F00", (0, (2.5, 1.5))),
    "SR": ("SR (reconstruction)", "#56B4E9", (0, (3, 1, 1, 1, 1, 1))),
    "ACPD": ("ACPD (reconstruction)", "#CC79A7", "-"),
}


def draw(experiments: list[Experiment], rows: list[Row], path: Path) -> None:
    """Write one figure. The legend takes the cell after the last panel."""
    lines = math.ceil((len(experiments) + 1) / 3)
    figure = Figure(figsize=(11, 3.3 * lines + 0.8), layout="constrained")
    grid = figure.add_gridspec(lines, 3, width_ratios=[1, 1, 1 if lines > 1 else 0.5])
    for cell, experiment in enumerate(experiments):
        axes = figure.add_subplot(grid[cell])
        _panel(axes, experiment, [row for row in rows if row.experiment == experiment.name])
        if cell % 3 == 0:
            axes.set_ylabel("Searches off by η or more")
    key = figure.add_subplot(grid[len(experiments)])
    key.axis("off")
    key.legend(
        *axes.get_legend_handles_labels(),
        title="Δ = 2; bands are 95% intervals",
        loc="center",
        frameon=False,
        handlelength=3.5,
    )
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=110)
    palette = Image.open(drawn).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
    palette.save(path, optimize=True)


def _panel(axes: Axes, experiment: Experiment, rows: list[Row]) -> None:
    for method, (label, colour, dashes) in _STYLES.items():
        own = sorted(row for row in rows if row.method == method)
        if not own:
            continue
        budgets, rates = [row.budget for row in own], [row.failure for row in own]
        low, value, high = zip(*((rate.low, rate.value, rate.high) for rate in rates), strict=True)
        marker = "o" if method == "bayes" else ""
        axes.fill_between(budgets, low, high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(budgets, value, color=colour, linestyle=dashes, marker=marker, ms=4, label=label)
    axes.axhline(0.05, color="#BBBBBB", linewidth=0.8, zorder=0)
    axes.set(title=experiment.name, xlabel="Budget (readings)", ylim=(-0.01, 1.02))
    axes.set_yticks([0.05, 0.25, 0.5, 0.75, 1])
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    budgets = experiment.budgets["sh"]
    if max(budgets) > 10 * min(budgets):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.xaxis.set_minor_formatter(NullFormatter())
