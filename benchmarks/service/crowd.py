"""100 rigs at once on PostgreSQL, none of which pauses to measure or retries.

The rigs, two server workers and the database share the machine.
"""

import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx

from benchmarks.service.rig import Rig, create, serving

RIGS, CYCLES = 100, 30


def work(rig: Rig, start: threading.Barrier) -> tuple[list[float], int]:
    """The time that each tell took, and how many calls failed."""
    times, errors = [], 0
    start.wait()
    while len(times) + errors < CYCLES:
        try:
            if rig.query["status"] == "measure":
                times.append(rig.cycle())
            else:
                time.sleep(rig.query["retry_after"])
                rig.ask()
        except httpx.HTTPError:
            errors += 1
    if rig.query["query_id"]:  # Or the round would wait for this rig, and the others with it.
        rig.http.post(f"/queries/{rig.query['query_id']}/fail").raise_for_status()
    return times, errors


def main() -> None:
    print("| | Tells | Errors | Stored | A second | Median, ms | p99, ms |")
    print("|---|---|---|---|---|---|---|")
    for label, sessions in (("One session", 1), ("A session each", RIGS)):
        with serving("PostgreSQL", "--workers", 2) as server, ThreadPoolExecutor(RIGS) as pool:
            ids = [
                create(server, algorithm="sh", budget=20_000, max_failures=1_000)
                for _ in range(sessions)
            ]
            rigs = [Rig(server, ids[i % sessions], f"rig-{i}") for i in range(RIGS)]
            start, started = threading.Barrier(RIGS), time.perf_counter()
            times, errors = zip(*pool.map(work, rigs, [start] * RIGS), strict=True)
            elapsed = time.perf_counter() - started
            listed = httpx.get(f"{server.url}/v1/sessions").json()["items"]
        ms = [1000 * seconds for own in times for seconds in own]
        cuts = statistics.quantiles(ms, n=100)
        print(
            f"| {label} | {len(ms):,} | {sum(errors)} | {sum(s['observations'] for s in listed):,} "
            f"| {len(ms) / elapsed:.0f} | {cuts[49]:.0f} | {cuts[98]:.0f} |",
            flush=True,
        )
