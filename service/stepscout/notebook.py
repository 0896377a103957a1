"""What a result needs to show itself in a notebook. Matplotlib and pandas load only when used."""

import base64
import html
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette for colour-blind readers.
BLUE, ORANGE, VERMILION, PURPLE = "#0072b2", "#e69f00", "#d55e00", "#cc79a7"
INK = "#16202b"


def page(lines: Sequence[str], draw: Callable[["Axes"], None]) -> str:
    """HTML with the first line in bold, the others after it, and a plot."""
    from matplotlib.figure import Figure

    figure, file = Figure(figsize=(6.4, 3.4), layout="constrained"), io.BytesIO()
    axes = figure.subplots()
    draw(axes)
    axes.spines[["top", "right"]].set_visible(False)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set_parse_math(False)  # A user's $ does not start a formula.
    figure.savefig(file, format="png", dpi=150, facecolor="white")
    first, *rest = map(html.escape, lines)
    text = "".join(f"<p>{each}</p>" for each in (f"<b>{first}</b>", *rest))
    picture = base64.b64encode(file.getvalue()).decode()
    return f'{text}<img alt="The readings" width="640" src="data:image/png;base64,{picture}">'


def frame(rows: Iterable[Sequence[Any]], columns: Sequence[str], about: Mapping[str, Any]) -> Any:
    """A DataFrame, with `about` in its `attrs`."""
    try:
        import pandas
    except ImportError:
        raise ImportError("A DataFrame needs pandas. Run pip install pandas first.") from None
    table = pandas.DataFrame(list(rows), columns=list(columns))
    table.attrs.update(about)
    return table
