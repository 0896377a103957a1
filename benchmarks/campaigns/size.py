"""What asking and the page cost in a campaign of 1,000 samples, against one of 10."""

import statistics
import tempfile
import time
from collections import defaultdict

import httpx
import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.rigs.trials import print_heading, print_row
from stepscout_client import Client
from tests.support.processes import Server

SIZES = (10, 1_000)
SETTINGS = {"lower": 0, "upper": 1, "tolerance": 0.01, "budget": 60, "stop_confidence": 0.97}
_COMPARED = 40  # Cycles of each, which a small campaign can still supply.


class _Rig:
    def __init__(self, client: Client, size: int) -> None:
        samples = [{"name": f"sample {n}", "parameter": n / (size - 1)} for n in range(size)]
        self.campaign = client.create_campaign(SETTINGS, samples=samples, budget=60 * size)
        self._client, self._noise = client, np.random.default_rng(size)

    def cycle(self) -> tuple[float, float] | None:
        """The seconds to ask and to tell, unless the campaign is done."""
        started = time.perf_counter()
        query = self.campaign.next()
        asked = time.perf_counter()
        if query.status != "measure":
            return None
        y = (query.x > 0.3 + 0.4 * query.parameter**2) + self._noise.normal(0, 0.1)
        self._client.session(query.session_id).tell(query.query_id, y)
        return asked - started, time.perf_counter() - asked


def report(browser_path: str | None) -> None:
    """The large campaign is measured nearly to its end first. Then the two take turns."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"{folder}/campaigns.db", "--log-level", "warning") as server,
        Client(server.url, timeout=600) as client,
    ):
        large, seconds = _Rig(client, SIZES[1]), defaultdict(list)
        while large.campaign.info().samples_done < 0.94 * SIZES[1]:
            for _ in range(20):
                large.cycle()
        small = _Rig(client, SIZES[0])
        while small.campaign.info().samples_done < 1:  # The test of the rig is not compared.
            small.cycle()
        for _ in range(_COMPARED):
            for size, rig in zip(SIZES, (small, large), strict=True):
                if took := rig.cycle():
                    seconds["Ask", size].append(took[0])
                    seconds["Tell", size].append(took[1])
        pages = [f"{server.url}/campaigns/{rig.campaign.id}" for rig in (small, large)]
        while small.cycle() or large.cycle():
            pass
        _time_pages(dict(zip(SIZES, pages, strict=True)), browser_path, seconds)
    print_heading("Mean time, ms", *(f"{size:,} samples" for size in SIZES), "Ratio")
    for what in dict.fromkeys(what for what, _ in seconds):
        few, many = (1e3 * statistics.mean(seconds[what, size]) for size in SIZES)
        print_row(what, f"{few:.0f}", f"{many:.0f}", f"{many / few:.2f}")


def _time_pages(pages: dict[int, str], browser_path: str | None, seconds: dict) -> None:
    with sync_playwright() as playwright, httpx.Client() as http:
        page = playwright.chromium.launch(executable_path=browser_path).new_page()
        for turn in range(6):
            for size, url in pages.items():
                started = time.perf_counter()
                http.get(url).raise_for_status()
                served = time.perf_counter()
                page.goto(url)
                page.wait_for_selector("#plane-plot .point")
                if turn:  # The first fills the caches.
                    seconds["Page, from the server", size].append(served - started)
                    seconds["Page, drawn", size].append(time.perf_counter() - served)
