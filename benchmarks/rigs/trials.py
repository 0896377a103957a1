"""Seeded runs of one case, shared between processes."""

import zlib
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stepscout.search.axis import Floats

MEMORY_WARNINGS = {"depends_on_approach", "changed_over_time"}

Trial = Callable[[Any, np.random.Generator], tuple[float, ...]]


@dataclass(frozen=True)
class Trials:
    runs: int
    seed: int
    pool: Executor | None = None

    def means(self, trial: Trial, case: object) -> Floats:
        """The mean of each number that `trial` returns."""
        one = partial(run, trial, case, self.seed)
        outcomes = self.pool.map(one, range(self.runs)) if self.pool else map(one, range(self.runs))
        return np.asarray(np.mean(list(outcomes), axis=0))


def run(trial: Trial, case: object, seed: int, index: int) -> tuple[float, ...]:
    return trial(case, np.random.default_rng([seed, zlib.crc32(repr(case).encode()), index]))


def new_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**53))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*names: str) -> None:
    print_row(*names)
    print("|---" * len(names) + "|")
