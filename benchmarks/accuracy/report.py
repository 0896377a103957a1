"""Print the tables of docs/accuracy.md. All of them take hours on two cores."""

import argparse
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.accuracy import rows, speed
from benchmarks.accuracy.trials import Row, tally
from benchmarks.rigs.trials import MEMORY_WARNINGS

SIMULATED = {
    "budgets": rows.BUDGETS,
    "ideal": rows.IDEAL,
    "faults": rows.FAULTS,
    "slopes": rows.SLOPES,
    "several": rows.SEVERAL,
    "levels": rows.LEVELS,
    "guesses": rows.GUESSES,
    "flat": rows.FLAT,
    "made-up": rows.MADE_UP,
}
RECORDED = {"real": rows.real, "real-shapes": rows.real_shapes}
TABLES = (*SIMULATED, *RECORDED, "uniform", "speed")
# The other tables vouch for the rig, which halves the time that they take.
CHECKED_FOR_MEMORY = ("budgets", "real")
COLUMNS = (
    "Case",
    "Algorithm",
    "Budget",
    "Hits, %",
    "Confidence, %",
    "Covered, %",
    "Width",
    "Used",
    "Rounds",
    "Warnings, %",
)


def report(table: list[Row], runs: int, seed: int, pool: Executor) -> None:
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    for row in table:
        found = tally(row, runs, seed, partial(pool.map, chunksize=2))
        cells = (
            row.name,
            f"`{row.algorithm}`",
            f"{row.budget:,}",
            found.with_error(found.hits),
            f"{100 * found.confidence:.1f}",
            found.with_error(found.covered),
            f"{found.width:.3g}",
            f"{found.readings:,.1f}".removesuffix(".0"),
            str(found.most_rounds),
            ", ".join(
                f"`{code}` {100 * n / runs:.0f}"
                for code, n in found.warned.most_common()
                if n >= runs / 50 or code in MEMORY_WARNINGS
            ),
        )
        print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--runs", type=int, default=200, help="for each row")
    parser.add_argument("--seed", type=int, default=2028)
    parser.add_argument(
        "--data", type=Path, default=Path("../shared/data"), help="the recorded sweeps' folder"
    )
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for name in options.tables:
            print(f"\n{name}\n")
            if name == "speed":
                speed.report(options.seed)
            elif name == "uniform":
                _report_uniform(options.runs, options.seed)
            elif name in SIMULATED:
                report(_as_run(name, SIMULATED[name]), options.runs, options.seed, pool)
            elif options.data.is_dir():
                report(
                    _as_run(name, RECORDED[name](options.data)), options.runs, options.seed, pool
                )
            else:
                print(f"Skipped: there is no folder {options.data}. Name one with --data.")


def _as_run(name: str, table: list[Row]) -> list[Row]:
    if name in CHECKED_FOR_MEMORY:
        return table
    return [replace(row, options={**row.options, "approach": "any"}) for row in table]


def _report_uniform(runs: int, seed: int) -> None:
    from benchmarks.accuracy import uniform  # Needs the `bench` extra.

    print("| Case | Budget | Hits, % |\n|---|---|---|")
    for row in rows.SEVERAL:
        print(f"| {row.name} | {row.budget} | {100 * uniform.hits(row, runs, seed):.1f} |")
