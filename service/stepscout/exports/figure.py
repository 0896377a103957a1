"""A session on one sheet, for the lab notebook. Importing this loads matplotlib."""

import io
import textwrap
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from stepscout import __version__
from stepscout.exports import sentences
from stepscout.exports.chart import Chart, labelled

# From Okabe and Ito's palette for colour-blind readers.
_BLUE, _ORANGE, _VERMILION, _PURPLE = "#0072b2", "#e69f00", "#d55e00", "#cc79a7"
_INK, _GREY, _GRID = "#16202b", "#5a6675", "#e6e9ee"
_ROUNDS = {
    "searched": (_GREY, "|", "Searched interval"),
    "set_aside": ("#b8c0ca", "x", "Set aside"),
    "backtrack": (_VERMILION, "D", "Backtrack"),
}
_FONTS = ("DejaVu Sans", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")

_WIDTH, _PLOTS_HEIGHT, _MARGIN = 9.0, 5.4, 0.25  # Inches.

_Line = tuple[str, float, str, str]  # Text, size in points, weight and colour.


def draw(chart: Chart, file_format: str) -> bytes:
    """The figure as a `png`, `svg` or `pdf` file. matplotlib takes one thread at a time."""
    file = io.BytesIO()
    compose(chart).savefig(file, format=file_format, dpi=160, facecolor="white")
    return file.getvalue()


def compose(chart: Chart) -> Figure:
    above, below = _heading(chart), _footing(chart)
    top, bottom = _height(above) + _MARGIN, _height(below) + _MARGIN
    height = top + _PLOTS_HEIGHT + bottom
    figure = Figure(figsize=(_WIDTH, height))
    area = (0.02, (bottom + 0.05) / height, 0.96, (_PLOTS_HEIGHT - 0.15) / height)
    figure.set_layout_engine("constrained", rect=area)
    _write(figure, above, height - _MARGIN)
    _write(figure, below, bottom)

    grid = figure.subplots(2, 2, sharex="col", sharey="row", height_ratios=(5, 2))
    (whole, near), (whole_rounds, near_rounds) = grid
    _panel(chart, whole, whole_rounds, (chart.session.lower, chart.session.upper))
    _panel(chart, near, near_rounds, chart.zoom)
    whole.set_title("Whole range", loc="right", **_plain(9, color=_GREY))
    which = "largest step" if len(chart.marked) > 1 else "step"
    which = "loop" if len(chart.zooms) > len(chart.marked) > 1 else which
    near.set_title(f"Around the {which}", loc="right", **_plain(9, color=_GREY))
    whole.set_ylabel(_one_line(chart.y_label), **_plain(9))
    whole_rounds.set_ylabel("Round", **_plain(9))
    whole_rounds.set_ylim(max(each.round for each in chart.rounds) * 1.04 + 0.5, 0)
    whole_rounds.yaxis.set_major_locator(MaxNLocator(4, integer=True, prune="lower"))
    drawn = [*whole.get_legend_handles_labels()[0], *whole_rounds.get_legend_handles_labels()[0]]
    handles = list({each.get_label(): each for each in drawn}.values())
    legend = figure.legend(
        handles=handles,
        loc="lower left",
        bbox_to_anchor=(_MARGIN / _WIDTH, (bottom - 0.3) / height),
        ncols=len(handles),
        fontsize=7.5,
        frameon=False,
        borderaxespad=0,
        columnspacing=1.2,
        handletextpad=0.5,
    )
    legend.set_in_layout(False)
    return figure


def _panel(chart: Chart, response: Axes, rounds: Axes, span: tuple[float, float]) -> None:
    """The readings above the rounds, over one stretch of the range."""
    low, high = span
    # Ticks such as 0.700000012 would run into each other, so they count from the estimate.
    is_narrow = high - low < 1e-3 * abs(high)
    origin = sentences.position(chart.result.estimate, chart.result.tolerance, chart.result.scale)
    shift = float(origin) if is_narrow else 0.0
    label = chart.x_label
    if is_narrow:
        label = labelled(f"Offset from {origin}", chart.session.unit)
    if chart.session.scale == "log" and high > 10 * low:
        response.set_xscale("log")
        pad = (high / low) ** 0.03
        view = (low / pad, high * pad)
    else:
        view = (low - shift - 0.03 * (high - low), high - shift + 0.03 * (high - low))
        response.xaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
        response.ticklabel_format(axis="x", useOffset=False, scilimits=(-3, 6))
    _draw_readings(chart, response, shift, view)
    _draw_rounds(chart, rounds, shift, view)
    response.set_xlim(view)
    rounds.set_xlabel(_one_line(label), **_plain(9))
    for axes in (response, rounds):
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(_GREY)
        axes.tick_params(which="both", labelsize=8, color=_GREY)
        axes.xaxis.get_offset_text().set_fontsize(8)
        axes.yaxis.get_offset_text().set_fontsize(8)
        axes.grid(color=_GRID, linewidth=0.6)
        axes.set_axisbelow(True)


def _draw_readings(chart: Chart, axes: Axes, shift: float, view: tuple[float, float]) -> None:
    means, (x, y) = chart.means, chart.dots
    if not len(means.x):
        axes.text(0.5, 0.5, "No readings yet", ha="center", transform=axes.transAxes, **_plain(10))
        axes.set_yticks([])
        return
    if len(x):
        axes.plot(x - shift, y, "o", color=_BLUE, alpha=0.25, ms=3, mew=0, label="Reading")
    label = "Mean ± s.e." if means.count.max() > 1 else "Reading"
    axes.errorbar(
        means.x - shift, means.y, means.error, fmt="o", color=_BLUE, ms=3.5, lw=0.9, label=label
    )
    if chart.curve:
        at, level = np.transpose(chart.curve)
        axes.plot(at - shift, level, color=_INK, lw=1.2, label="Fit", zorder=1.8)
    for low, estimate, high in np.reshape(chart.marked, (-1, 3)) - shift:
        low, high = np.clip((low, high), *view)
        axes.axvspan(low, high, color=_ORANGE, alpha=0.25, lw=0, label="95% interval", zorder=0.8)
        axes.axvline(estimate, color=_VERMILION, lw=1, ls="--", label="Estimate")
    for edge, label in chart.branches:
        _label_branch(axes, edge - shift, label)
    for each in chart.outliers:
        marker = "X" if each.y == each.drawn_at else "^" if each.y > each.drawn_at else "v"
        label = "Outlier" if marker == "X" else "Outlier, off scale"
        axes.plot(each.x - shift, each.drawn_at, marker, color=_PURPLE, ms=6, mew=0, label=label)


def _label_branch(axes: Axes, x: float, label: str) -> None:
    """On the side that the rig went on to."""
    side = 1 if label.endswith("→") else -1
    axes.annotate(
        label,
        (x, 0.5),
        (6 * side, 0),
        xycoords=("data", "axes fraction"),
        textcoords="offset points",
        ha="left" if side > 0 else "right",
        **_plain(8, color=_VERMILION),
    )


def _draw_rounds(chart: Chart, axes: Axes, shift: float, view: tuple[float, float]) -> None:
    # Ends far out of view are drawn in, to keep coordinates that every PDF reader can take.
    reach = (view[0] - (view[1] - view[0]), view[1] + (view[1] - view[0]))
    weight = min(1.1, 35 / len(chart.rounds))
    for kind, (colour, marker, label) in _ROUNDS.items():
        if found := [each for each in chart.rounds if each.kind == kind]:
            x = np.ravel([(each.low, each.high, np.nan) for each in found]) - shift
            y = np.repeat([each.round for each in found], 3)
            axes.plot(x.clip(*reach), y, color=colour, lw=weight, marker=marker, ms=3, label=label)


def _heading(chart: Chart) -> list[_Line]:
    session, result = chart.session, chart.result
    lines = _wrapped(session.name or session.id, 13, "bold", _INK)
    document = result.model_dump()
    lines += _wrapped(sentences.answer(document), 10, "normal", _INK)
    if len(result.steps) > 1:
        headings, *rows = sentences.table(document)
        for first, *rest in rows:
            facts = (f"{name}: {cell}." for name, cell in zip(headings[1:], rest, strict=True))
            about = " ".join(fact for fact in facts if not fact.endswith("–."))
            lines += _wrapped(f"{first}. {about}", 8, "normal", _INK)
    elif result.latitude is not None and chart.sees_step:
        place = f"Latitude {result.latitude:.6f}, longitude {result.longitude:.6f}."
        lines += _wrapped(place, 10, "normal", _INK)
    more = f"{sentences.slopes(document)} {sentences.unseen(document)}"
    return lines + _wrapped(more, 8, "normal", _GREY)


def _footing(chart: Chart) -> list[_Line]:
    session, result = chart.session, chart.result
    lines: list[_Line] = [("", 17, "normal", _INK)]  # Room for the legend.
    for warning in result.warnings if len(chart.means.x) else ():
        lines += _wrapped(f"Warning ({warning.code}): {warning.message}", 8, "normal", "#8a3b00")
    record = (
        f"Session {session.id}, {result.status}. {result.algorithm} used {result.readings_used:,} "
        f"of {result.budget:,} readings in {result.rounds} rounds. Last change "
        f"{session.updated_at:%Y-%m-%d %H:%M} UTC. Stepscout {__version__}."
    )
    return lines + _wrapped(record, 8, "normal", _GREY)


def _wrapped(text: str, size: float, weight: str, colour: str) -> list[_Line]:
    # matplotlib's own wrapping measures text as mathematics, whatever `parse_math` says.
    font = FontProperties(family=_fonts(), weight=weight, size=size)
    room = (_WIDTH - 2 * _MARGIN) * 72

    def width(line: str) -> float:
        return float(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0])

    letters = int(room / size * 2)
    while True:
        lines = textwrap.wrap(_one_line(text), letters)
        widest = max(map(width, lines), default=0)
        if widest <= room:
            return [(line, size, weight, colour) for line in lines]
        letters = int(min(letters, max(map(len, lines))) * room / widest)


def _height(lines: list[_Line]) -> float:
    return sum(1.55 * size / 72 for _, size, _, _ in lines)


def _write(figure: Figure, lines: list[_Line], top: float) -> None:
    for done, (text, size, weight, colour) in enumerate(lines):
        y = top - _height(lines[:done]) - size / 72
        style = _plain(size, weight=weight, color=colour)
        figure.text(_MARGIN, y, text, transform=figure.dpi_scale_trans, **style)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _plain(size: float, **more: Any) -> dict[str, Any]:
    """The style of text that stays text: a user's `$` does not start a formula."""
    return {"size": size, "family": _fonts(), "parse_math": False, "usetex": False, **more}


@cache
def _fonts() -> list[str]:
    """matplotlib's own font, then any installed here for the scripts that it lacks."""
    installed = {font.name for font in fontManager.ttflist}
    return [name for name in _FONTS if name in installed]
