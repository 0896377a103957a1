"""A campaign on one sheet, for the lab notebook. Importing this loads matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stepscout import __version__
from stepscout.exports import sheet
from stepscout.exports.campaign_chart import CampaignChart
from stepscout.exports.sheet import GREY, one_line, plain, wrapped
from stepscout.notebook import BLUE, INK, ORANGE, PURPLE, VERMILION

_MOST_NAMES = 24
_LONGEST_NAME = 18


def draw(chart: CampaignChart, file_format: str) -> bytes:
    return sheet.saved(compose(chart), file_format)


def compose(chart: CampaignChart) -> Figure:
    campaign, labels = chart.campaign, chart.labels
    above = wrapped(campaign.name or campaign.id, 13, "bold", INK)
    above += wrapped(chart.answer, 10, "normal", INK)
    figure, foot = sheet.blank(above, _footing(chart), 4.2)
    edge, plane = figure.subplots(1, 2, sharex=True)
    _draw_edge(chart, edge)
    _draw_plane(chart, plane)
    for axes, title in ((edge, "Where the step is"), (plane, "Readings")):
        axes.set_title(title, loc="right", **plain(9, color=GREY))
        axes.set_xlabel(one_line(labels["across"]), **plain(9))
        if campaign.scale == "log":
            axes.set_yscale("log")
        if 0 < len(chart.names) <= _MOST_NAMES:
            names = [one_line(name)[:_LONGEST_NAME] for _, name in chart.names]
            axes.set_xticks([at for at, _ in chart.names], names, rotation=90, **plain(8))
    edge.set_ylabel(one_line(labels["along"]), **plain(9))
    sheet.tidy(edge, plane)
    sheet.add_legend(figure, foot, edge)
    return figure


def _draw_edge(chart: CampaignChart, axes: Axes) -> None:
    for run in chart.runs:
        at, estimate, low, high = np.transpose(run)
        axes.fill_between(at, low, high, color=ORANGE, alpha=0.3, lw=0, label="95% band")
        axes.plot(at, estimate, color=VERMILION, lw=1, label="Edge")
    kinds = ((False, BLUE, "o", "Sample, with 95% interval"), (True, PURPLE, "D", "Odd sample"))
    for is_odd, colour, marker, label in kinds:
        if bars := [each[:4] for each in chart.bars if each.is_odd == is_odd]:
            at, estimate, low, high = np.transpose(bars)
            axes.vlines(at, low, high, color=colour, lw=0.9)
            axes.plot(at, estimate, marker, color=colour, ms=3.5, mew=0, label=label)
    if chart.flat:
        on_the_axis: dict[str, Any] = {
            "transform": axes.get_xaxis_transform(),
            "clip_on": False,
            "scaley": False,
        }
        axes.plot(
            chart.flat, [0] * len(chart.flat), "x", color=GREY, label="No step", **on_the_axis
        )


def _draw_plane(chart: CampaignChart, axes: Axes) -> None:
    if not chart.dots:
        axes.text(0.5, 0.5, "No readings yet", ha="center", transform=axes.transAxes, **plain(10))
        return
    at, x, y = np.transpose(chart.dots)
    low, high = np.quantile(y, [0.02, 0.98])  # A wild reading must not take up the whole scale.
    dots = axes.scatter(at, x, c=y, s=14, cmap="viridis", vmin=low, vmax=high, lw=0, zorder=2)
    for run in chart.runs:
        axes.plot(*np.transpose(run)[:2], color=VERMILION, lw=0.8, zorder=1.5)
    scale = axes.figure.colorbar(dots, ax=axes, aspect=30)
    scale.set_label(one_line(chart.labels["value"]), **plain(9))
    scale.ax.tick_params(labelsize=8)


def _footing(chart: CampaignChart) -> list[sheet.Line]:
    campaign, lines = chart.campaign, []
    for warning in chart.warnings:
        lines += wrapped(f"Warning ({warning.code}): {warning.message}", 8, "normal", sheet.WARNING)
    record = (
        f"Campaign {campaign.id}, {campaign.status}. {campaign.algorithm} used "
        f"{campaign.readings_used:,} readings on {campaign.sample_count:,} samples. Last change "
        f"{campaign.updated_at:%Y-%m-%d %H:%M} UTC. Stepscout {__version__}."
    )
    return lines + wrapped(" ".join([*chart.notes, record]), 8, "normal", GREY)
