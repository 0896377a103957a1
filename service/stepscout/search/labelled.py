"""The settings that a result carries along, so that it can be read without them."""

from dataclasses import dataclass, field, fields
from typing import Any

from stepscout.search.axis import Scale
from stepscout.search.labels import Tags
from stepscout.search.settings import Settings
from stepscout.search.wording import labelled


@dataclass(frozen=True, kw_only=True)
class Labelled:
    unit: str
    tolerance: float = field(default=1e-9, repr=False)
    scale: Scale = field(default="linear", repr=False)
    level: float = field(default=0.5, repr=False)
    x_label: str = field(default="", repr=False)
    y_label: str = field(default="", repr=False)
    tags: Tags = field(default=(), repr=False)
    metadata: dict[str, Any] | None = field(default=None, repr=False, hash=False)

    @property
    def _positions(self) -> str:
        return labelled(self.x_label or "Position", self.unit)


def labels_of(source: Settings | Labelled) -> dict[str, Any]:
    return {each.name: getattr(source, each.name) for each in fields(Labelled)}
