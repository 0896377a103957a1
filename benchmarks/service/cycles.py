"""One rig's ask-and-tell cycles a second, with durable commits on SQLite.

The contenders take turns, so that a busy moment on the machine falls on all of them.
"""

import socket
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import httpx
import optuna

from benchmarks.service.rig import Rig, create, reading, serving
from tests.support.processes import free_port

TURNS, SECONDS = 7, 1.0


@contextmanager
def rival(name: str) -> Iterator[int]:
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-Wignore", "-m", "benchmarks.service.rivals", name]
        process = subprocess.Popen([*command, f"{folder}/rival.db", str(port)])
        try:
            while process.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield port
        finally:
            process.kill()
            process.wait()


def optuna_cycle(port: int) -> Callable[[], object]:
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    storage = optuna.storages.GrpcStorageProxy(host="127.0.0.1", port=port)
    # Its cheapest sampler, so that what is timed is the storage.
    study = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler(seed=0))

    def cycle() -> None:
        trial = study.ask()
        study.tell(trial, reading(trial.suggest_float("x", 0, 1)))

    return cycle


def rate(cycle: Callable[[], object]) -> float:
    count, started = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - started) < SECONDS:
        cycle()
        count += 1
    return count / elapsed


def main() -> None:
    with serving("SQLite") as server, rival("bare") as bare, rival("optuna") as proxy:
        http = httpx.Client(base_url=f"http://127.0.0.1:{bare}")
        contenders = {
            "Stepscout": Rig(server, create(server, budget=20_000)).cycle,
            "Bare FastAPI route": lambda: http.post("/", json={"y": reading(0)}).json()["accepted"],
            "Optuna, gRPC proxy": optuna_cycle(proxy),
        }
        turns = [{name: rate(cycle) for name, cycle in contenders.items()} for _ in range(TURNS)]
    print("| | Cycles a second | Stepscout as a multiple (range over turns) |\n|---|---|---|")
    for name in contenders:
        ratios = [turn["Stepscout"] / turn[name] for turn in turns]
        ratio = f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"| {name} | {statistics.median(turn[name] for turn in turns):.0f} | {ratio} |")
