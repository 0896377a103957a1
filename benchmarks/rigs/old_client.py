"""The first release's client, taken from the repository's history, drives today's sessions."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.rigs.trials import print_heading, print_row
from stepscout.server.running import temporary_server
from stepscout_client import Client
from stepscout_client.instruments import simulated

FIRST_RELEASE = "2f66a26"

_TIMINGS = {"speed": 1 / 60, "settle_seconds": 30, "reading_seconds": 2}
# The session's settings, and the simulated instrument's.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "Timings": (_TIMINGS, {}),
    "Lag": ({}, {"lag": 0.2}),
    "Hysteresis": ({"stop_confidence": 0.95}, {"hysteresis": 0.6}),
    "Drift": ({}, {"drift": 0.01}),
    "A channel that dies": ({}, {"dies_after": 12}),
    "From below": ({"approach": "below", "stop_confidence": 0.95}, {"hysteresis": 0.6}),
    "Both ways": ({"approach": "both", **_TIMINGS}, {"hysteresis": 0.6}),
    "One way": ({"one_way": True, "budget": 250}, {}),
}

# Today's simulated instrument stands in for the hardware. All the rest is the old client.
_RIG = """
import json, runpy, sys
import stepscout_client
url, session, folder, source, options = sys.argv[1:]
assert stepscout_client.__file__.startswith(folder)
rig = runpy.run_path(source, run_name="__main__")["SimulatedInstrument"]
measure = rig(9.3, sigma=0.03, **json.loads(options))
stepscout_client.Client(url).session(session).run(measure, spool=folder)
"""


def report() -> None:
    print_heading("Case", "Status", "Readings", "Edges, K", "Warnings")
    with tempfile.TemporaryDirectory() as folder, temporary_server(0) as url, Client(url) as client:
        archive = Path(folder, "client.tar")
        command = ["git", "archive", "-o", str(archive), f"{FIRST_RELEASE}:clients/python"]
        subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
        with tarfile.open(archive) as files:
            files.extractall(folder, filter="data")
        for name, (settings, options) in CASES.items():
            usual = {"lower": 3, "upper": 18, "tolerance": 0.05, "budget": 60, "unit": "K"}
            session = client.create(algorithm="bayes", **usual | settings)
            arguments = (url, session.id, folder, simulated.__file__, json.dumps(options))
            environment = os.environ | {"PYTHONPATH": folder}
            subprocess.run([sys.executable, "-c", _RIG, *arguments], check=True, env=environment)
            result = session.result()
            edges = ", ".join(f"{step.estimate:.2f}" for step in result.steps)
            warnings = ", ".join(f"`{each.code}`" for each in result.warnings)
            print_row(name, result.status, result.readings_used, edges, warnings)
