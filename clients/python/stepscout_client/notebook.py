"""How a result shows itself in a notebook, and readings as a DataFrame."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Protocol

from stepscout_client.errors import StepscoutError

if TYPE_CHECKING:
    from typing_extensions import Self

_FIRST_COLUMNS = ("id", "x", "y", "kind", "retracted", "created_at")


class Source(Protocol):
    """A session or a campaign."""

    def save_figure(self, to: io.BytesIO) -> None: ...
    def to_dataframe(self) -> Any: ...


class Shown:
    """A result that remembers where it came from. A copy or a pickle of it does not."""

    __slots__ = ("_source",)

    raw: Mapping[str, Any]
    _source: Source

    @property
    def summary(self) -> str:
        """The answer in a sentence or two, led by the best position on all the readings."""
        return str(self.raw.get("summary") or repr(self))  # An older server sends none.

    def fetched_from(self, source: Source) -> Self:
        object.__setattr__(self, "_source", source)
        return self

    def to_dataframe(self) -> Any:
        """The readings as a pandas DataFrame. They are fetched now, so the client must be open."""
        if not hasattr(self, "_source"):
            raise StepscoutError("This result is a copy. Call to_dataframe on its session instead.")
        return self._source.to_dataframe()

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def _repr_html_(self) -> str:
        first, *rest = map(html.escape, self._lines())
        text = "".join(f"<p>{each}</p>" for each in (f"<b>{first}</b>", *rest))
        # The words are still worth showing from a copy, a closed client or a server that is away.
        with suppress(AttributeError, StepscoutError):
            self._source.save_figure(figure := io.BytesIO())
            picture = base64.b64encode(figure.getvalue()).decode()
            text += f'<img alt="The readings" width="820" src="data:image/png;base64,{picture}">'
        return text

    def _lines(self) -> list[str]:
        messages = self.raw.get("caveats", [each["message"] for each in self.raw["warnings"]])
        return [self.summary, *(f"Warning: {each}" for each in messages)]


def frame(observations: Iterable[Mapping[str, Any]]) -> Any:
    """Each other channel has a column, extra.NAME. A retracted reading has no `y`."""
    try:
        import pandas
    except ImportError:
        raise StepscoutError("A DataFrame needs pandas. Run pip install pandas first.") from None
    table = pandas.json_normalize([dict(each) for each in observations], max_level=1)
    rest = [name for name in table if name not in (*_FIRST_COLUMNS, "history")]
    table = table.reindex(columns=[*_FIRST_COLUMNS, *rest])
    table["y"] = table["y"].mask(table["retracted"].astype(bool))
    table["created_at"] = pandas.to_datetime(table["created_at"], format="ISO8601", utc=True)
    return table
