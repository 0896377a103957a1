"""Costs at reading 100,000: a tell against one at reading 1,000, a decision and a result in tells.

A decision is the whole of the tell that closes a round. A result follows a new reading.
"""

import statistics
import time

from benchmarks.service.rig import Rig, create, fill, serving
from tests.support.processes import Server

TELLS = 300


def room(rig: Rig) -> int:
    """Readings that the open round still needs."""
    rounds = rig.http.get("/rounds", params={"limit": 1000}).json()["items"]
    return sum(stop["readings"] - stop["filled"] for stop in rounds[-1]["stops"])


def decision(server: Server, session_id: str, rig: Rig) -> float:
    rig.cycle()  # Whatever is filled in behind the rig's back, it holds one place of the round.
    if (others := room(rig) - 1) > 0:
        fill(server, session_id, rig.query["readings_used"] + others)
    return rig.cycle()


def result(rig: Rig) -> float:
    rig.cycle()
    started = time.perf_counter()
    rig.http.get("/result").raise_for_status()
    return time.perf_counter() - started


def main() -> None:
    print("| | Tell, ms | Against reading 1,000 | Decision, tells | Result, tells |")
    print("|---|---|---|---|---|")
    for backend in ("SQLite", "PostgreSQL"):
        for algorithm in ("sha", "bayes"):
            # Each has a database of its own, so that the small one's tables are small too.
            with serving(backend) as young, serving(backend) as old:
                ids, rigs = [], []
                for server, readings in ((young, 1_000), (old, 100_000)):
                    ids.append(create(server, algorithm=algorithm, budget=125_000))
                    fill(server, ids[-1], readings)
                    rigs.append(Rig(server, ids[-1]))
                pairs = [[rig.cycle() for rig in rigs] for _ in range(TELLS)]
                early, late = (statistics.median(times) for times in zip(*pairs, strict=True))
                deciding = statistics.median(decision(old, ids[1], rigs[1]) for _ in range(5))
                answering = statistics.median(result(rigs[1]) for _ in range(5))
            print(
                f"| {backend}, `{algorithm}` | {late * 1000:.1f} | {late / early:.2f} "
                f"| {deciding / late:.0f} | {answering / late:.0f} |",
                flush=True,
            )
