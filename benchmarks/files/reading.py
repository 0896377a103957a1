"""How the table reader's time and memory grow with the file."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl

from stepscout.readers import MAX_BYTES, TableTooLargeError, read_table

SIZES = {
    "comma.csv": 1_000_000,
    "decimal-comma.csv": 1_000_000,
    "passes.csv": 1_000_000,
    "scans.spec": 200_000,
    "sweep.xlsx": 100_000,
    "ship.nmea": 100_000,
}
_IN_A_PASS = 200


def write(path: Path, rows: int) -> None:
    pairs = np.random.default_rng(0).normal(10, 3, (rows, 2)).round(6).tolist()
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for pair in [["x", "y"], *pairs]:
            sheet.append(pair)
        book.save(path)
        return
    if path.suffix == ".nmea":
        fixes = (
            f"$GPGLL,26{n / 1e4:07.4f},N,11600.0,W,,A\n$SDDPT,{y},4\n"
            for n, (_, y) in enumerate(pairs)
        )
        path.write_text("".join(fixes).replace("DPT,-", "DPT,"))
        return
    if path.stem in ("passes", "scans"):
        heading = "#S 1 ascan\n#L x  y\n" if path.suffix == ".spec" else ""
        places = (n % _IN_A_PASS for n in range(rows))
        path.write_text(
            "".join(
                f"{heading * (not x)}{x} {y}\n" for x, (_, y) in zip(places, pairs, strict=True)
            )
        )
        return
    text = "x,y\n" + "".join(f"{x},{y}\n" for x, y in pairs)
    path.write_text(text.replace(",", ";").replace(".", ",") if "decimal" in path.name else text)


def measure(path: Path, rows: int) -> tuple[float, float]:
    """CPU seconds and peak MB, from separate runs because tracing slows the reader."""
    write(path, rows)
    start = time.process_time()
    options = {".spec": {"sweep": "all"}, ".nmea": {"x": "Latitude"}}.get(path.suffix, {})
    assert len(read_table(path, **options).x) == rows
    seconds = time.process_time() - start
    tracemalloc.start()
    read_table(path, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print(f"{'file':18} {'rows':>9} {'CPU s':>6} {'MB':>5}  against a tenth of the rows")
        for name, rows in SIZES.items():
            small_seconds, small_peak = measure(Path(folder, name), rows // 10)
            seconds, peak = measure(Path(folder, name), rows)
            growth = f"time x{seconds / small_seconds:.1f}, memory x{peak / small_peak:.1f}"
            print(f"{name:18} {rows:9,} {seconds:6.2f} {peak:5.0f}  {growth}")
        large = Path(folder, "large.csv")
        with large.open("wb") as file:
            file.truncate(MAX_BYTES + 1)
        start = time.perf_counter()
        try:
            read_table(large)
        except TableTooLargeError as error:
            print(f"Refused in {(time.perf_counter() - start) * 1e3:.2f} ms: {error}")
