"""The dashboard's screenshot for the docs."""

import io
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page
from scipy.spatial import KDTree

from benchmarks.dashboard.speed import DRAWN, dashboard
from stepscout_client import SimulatedInstrument

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"


def save(page: Page, name: str) -> None:
    """In its 256 commonest colours, which halves the file. Pillow's own palettes tint the greys."""
    pixels = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    colours, which, counts = np.unique(
        pixels.reshape(-1, 3), axis=0, return_inverse=True, return_counts=True
    )
    palette = colours[np.argsort(-counts)[:256]]
    nearest = KDTree(palette).query(colours)[1].astype(np.uint8)
    image = Image.fromarray(nearest[which].reshape(pixels.shape[:2]))
    image.putpalette(palette.tobytes())
    image.save(IMAGES / name, optimize=True)
    print(f"{name}: {(IMAGES / name).stat().st_size / 1000:.0f} kB")


def main() -> None:
    with dashboard() as (_, client, browser):
        session = client.create(
            name="Simulated niobium film",
            lower=3,
            upper=18,
            tolerance=0.05,
            budget=48,
            algorithm="bayes",
            resolution=0.01,
            unit="K",
            y_unit="Ω",
            x_label="Temperature",
            y_label="Resistance",
        )
        film = SimulatedInstrument(9.264, 0, 50, sigma=2, width=0.6)
        while (query := session.next("cryostat")).readings_used < 36:
            session.tell(query.query_id, round(film(query.x), 2))

        page = browser.new_page(viewport={"width": 1240, "height": 916}, device_scale_factor=1.5)
        page.goto(f"{client.url}/sessions/{session.id}")
        page.wait_for_selector(DRAWN)
        save(page, "dashboard.png")
