"""The paper's settings. Its step is 2 high throughout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

STEP = 2.0


@dataclass(frozen=True)
class Experiment:
    """One panel of a figure, and the budgets at which each method is run."""

    sigma: float
    eta: float
    position: float
    budgets: Mapping[str, Sequence[int]]

    @property
    def name(self) -> str:
        return f"σ = {self.sigma:g}, η = {self.eta:g}, x* = {self.position:g}".replace("e-0", "e-")

    def read(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One reading at each position."""
        return STEP * (x > self.position) + self.sigma * rng.standard_normal(x.shape)


def _large(sigma: float, eta: float) -> Experiment:
    # Every method's need grows about as σ² ln(1/2η) / Δ², so budgets are multiples of that.
    nats = -np.log(2 * eta)
    unit = (sigma / STEP) ** 2 * nats

    def budgets(least: float, most: float, count: int) -> list[int]:
        return [int(float(f"{t:.3g}")) for t in unit * np.geomspace(least, most, count)]

    halving = dict.fromkeys(("sh", "shb", "sha"), budgets(8, 400, 40))
    # Real searches are dear, so bayes gets few budgets, around where its failures die away.
    middle = 18 + 110 / nats
    others = {"sweep": budgets(8, 400, 8), "bayes": budgets(middle / 1.7, middle * 1.4, 4)}
    return Experiment(sigma, eta, 0.7, halving | others)


def _small(position: float) -> Experiment:
    quick = dict.fromkeys(("sh", "shb", "sha", "sweep", "SRR", "SR", "ACPD"), range(10, 61))
    return Experiment(1, 0.1, position, quick | {"bayes": [10, 15, 20, 30, 40, 60]})


FIGURES = {
    "large-budgets": [
        _large(6.25, 1e-2),
        _large(9, 1e-4),
        _large(6.25, 1e-6),
        _large(7, 1e-7),
        _large(8, 1e-8),
    ],
    "small-budgets": [_small(0.7), _small(0.01)],
}
