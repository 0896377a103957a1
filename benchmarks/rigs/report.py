"""Print the tables of docs/accuracy.md for rigs that travel, lag and stick."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.rigs import faults, loop, old_client, ramps, ship, timed
from benchmarks.rigs.trials import Trials

TABLES = ("time", "sound", "faults", "loop", "ramps", "ship", "old-client")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--runs", type=int, default=100, help="for each row")
    parser.add_argument("--only", default="", help="those faults whose names start with this")
    parser.add_argument("--seed", type=int, default=2029)
    parser.add_argument(
        "--data", type=Path, default=Path("../shared/data"), help="the recorded sweeps' folder"
    )
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        trials = Trials(options.runs, options.seed, pool)
        for name in options.tables:
            print(f"\n{name}\n")
            if module := {"time": timed, "ramps": ramps, "ship": ship}.get(name):
                module.report(trials)
            elif name in ("sound", "faults"):
                cases = faults.SOUND if name == "sound" else faults.FAULTS
                faults.report(trials, [f for f in cases if f.name.startswith(options.only)])
            elif name == "old-client":
                old_client.report()
            elif options.data.is_dir():
                loop.report(trials, options.data)
            else:
                print(f"Skipped: there is no folder {options.data}. Name one with --data.")
