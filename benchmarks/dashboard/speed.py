"""What the dashboard costs a person and a rig."""

import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from stepscout_client import Client, Session, SimulatedInstrument
from tests.support.processes import STEPSCOUT, Server

REPEATS = 9
RIG_SECONDS = 7
DRAWN = "#narrowing-plot .main-svg"

_STEP = SimulatedInstrument(0.7, sigma=1)


@contextmanager
def dashboard() -> Iterator[tuple[Server, Client, Browser]]:
    """A server of its own, a client of it, and a browser."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    chromium = next(found, None)
    if chromium is None:
        raise SystemExit("This needs Chromium on PATH.")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "stepscout.db"), command=STEPSCOUT) as server,
        Client(server.url) as client,
        sync_playwright() as playwright,
    ):
        yield server, client, playwright.chromium.launch(executable_path=chromium)


def filled(client: Client, readings: int, budget: int) -> Session:
    session = client.create(lower=0, upper=1, tolerance=1e-3, budget=budget, algorithm="shb")
    while readings:
        query = session.next(max_readings=readings)
        session.tell(query.query_id, [_STEP(query.x) for _ in range(query.readings)])
        readings -= query.readings
    return session


def swept(client: Client, readings: int) -> Session:
    """The worst case for a plot: every reading at a position of its own."""
    session = client.create(lower=0, upper=1, tolerance=1e-3, budget=1_000, algorithm="shb")
    x = np.linspace(0, 1, readings).tolist()
    table = "x,y\n" + "".join(f"{at},{_STEP(at)}\n" for at in x)
    path = f"/v1/sessions/{session.id}/import/table"
    client.request("POST", path, content=table.encode(), headers={"Content-Type": "text/csv"})
    return session


def take_one(session: Session) -> None:
    query = session.next()
    session.tell(query.query_id, _STEP(query.x))


@contextmanager
def timing(into: list[float]) -> Iterator[None]:
    start = time.perf_counter()
    yield
    into.append(1000 * (time.perf_counter() - start))


def opening(client: Client, page: Page) -> None:
    """Each page is opened just after a reading, so that its fit must be made again."""
    sessions = {
        "1,000 readings": filled(client, 1_000, 1_400),
        "100,000 readings": filled(client, 100_000, 140_000),
        "100,000 positions": swept(client, 100_000),
    }
    times: dict[tuple[str, str], list[float]] = defaultdict(list)
    sizes = {}
    with httpx.Client() as http:
        for _ in range(REPEATS):
            for name, session in sessions.items():
                url = f"{client.url}/sessions/{session.id}"
                take_one(session)
                with timing(times[name, "drawn"]):
                    page.goto(url)
                    page.wait_for_selector(DRAWN)
                page.goto("about:blank")
                take_one(session)
                with timing(times[name, "page"]):
                    reply = http.get(url)
                with timing(times[name, "poll"]):
                    poll = http.get(url, headers={"If-None-Match": reply.headers["etag"]})
                assert poll.status_code == 304
                sizes[name] = len(reply.content)
    ms = {key: statistics.median(values) for key, values in times.items()}
    print(f"{'session':18} {'drawn ms':>9} {'ratio':>6} {'page ms':>8} {'kB':>4} {'poll ms':>8}")
    for name in sessions:
        ratio = ms[name, "drawn"] / ms["1,000 readings", "drawn"]
        print(
            f"{name:18} {ms[name, 'drawn']:9.0f} {ratio:6.2f} {ms[name, 'page']:8.1f} "
            f"{sizes[name] / 1000:4.0f} {ms[name, 'poll']:8.1f}"
        )


def flat_out(session: Session, server: psutil.Process) -> tuple[float, float]:
    """A rig's readings a second, and the server's CPU time for each."""
    query, count = session.next(), 0
    cpu, start = sum(server.cpu_times()[:2]), time.perf_counter()
    while time.perf_counter() - start < RIG_SECONDS:
        query = session.tell(query.query_id, _STEP(query.x), ask_next=True).next
        count += 1
    return count / (time.perf_counter() - start), (sum(server.cpu_times()[:2]) - cpu) / count


def watching(server: Server, client: Client, page: Page) -> None:
    """The page is open and closed in turn, so that both see the same load on the machine."""
    session, process = filled(client, 100_000, 400_000), psutil.Process(server.process.pid)
    closed, watched = [], []
    for _ in range(REPEATS):
        page.goto("about:blank")
        closed.append(flat_out(session, process))
        page.goto(f"{client.url}/sessions/{session.id}")
        page.wait_for_selector(DRAWN)
        shown = page.inner_text("#readout-readings")
        watched.append(flat_out(session, process))
        assert page.inner_text("#readout-readings") != shown, "the page did not keep up"
    rate, cpu = np.median(np.divide(watched, closed), axis=0)
    print(f"\nA rig alone takes {np.median(closed, axis=0)[0]:.0f} readings a second.")
    print(f"With its session open: rate x{rate:.2f}, server CPU time a reading x{cpu:.2f}")


def main() -> None:
    with dashboard() as (server, client, browser):
        page = browser.new_page()
        opening(client, page)
        watching(server, client, page)
