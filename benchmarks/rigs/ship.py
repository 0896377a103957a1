"""A ship that sounds all the way, heard as NMEA and told to a real server."""

import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from geographiclib.geodesic import Geodesic

from benchmarks.rigs.trials import Trials, new_seed, print_heading, print_row
from stepscout_client import Client, Session, SimulatedInstrument
from stepscout_client.instruments.nmea import SimulatedShip, run_under_way
from tests.support.processes import STEPSCOUT, Server

LENGTH, DEPTH, HEIGHT = 20_000, 3_000, 300
BAJA = Path("../shared/data/baja_escarpment.csv")
BAJA_SCARP, BAJA_TOLERANCE = 144_200, 7_100


@dataclass(frozen=True)
class Survey:
    name: str
    noise: float = 0.07
    """As a share of the scarp's height."""
    width: float = 0
    budget: int = 60
    settle_seconds: float | None = None
    is_baja: bool = False


SURVEYS = (
    Survey("A sheer scarp"),
    Survey("With a budget of 15", budget=15),
    Survey("With a minute's stop at each point", settle_seconds=60),
    Survey("Noise of 25%", noise=0.25),
    Survey("A scarp 200 m wide", width=200),
    Survey("The Baja escarpment", is_baja=True),
)


def lay(client: Client, length: float, tolerance: float, **settings: object) -> Session:
    end = Geodesic.WGS84.Direct(26, -116, 60, length)
    line = [
        {"latitude": 26, "longitude": -116},
        {"latitude": end["lat2"], "longitude": end["lon2"]},
    ]
    usual = {"budget": 60, "algorithm": "bayes", "speed": 4, "y_unit": "m"}
    return client.create(line=line, tolerance=tolerance, **usual | settings)


def trial(url: str, survey: Survey, rng: np.random.Generator) -> tuple[float, ...]:
    """A hit, the share of the line that was sailed beyond the distance to the scarp, and stops."""
    length, tolerance, scarp, spacing = LENGTH, 50, rng.uniform(0, LENGTH), 10
    levels = DEPTH, DEPTH + HEIGHT * rng.choice([-1, 1])
    floor = SimulatedInstrument(
        scarp, *levels, survey.noise * HEIGHT, seed=new_seed(rng), width=survey.width
    )
    if survey.is_baja:
        at, height = np.loadtxt(BAJA, delimiter=",", skiprows=1).T
        length, tolerance, scarp, spacing = 1000 * at[-1], BAJA_TOLERANCE, BAJA_SCARP, 100
        floor = lambda x: rng.normal(0, 10) - np.interp(x / 1000, at, height)  # noqa: E731
    with Client(url) as client, tempfile.TemporaryDirectory() as spool:
        session = lay(
            client, length, tolerance, budget=survey.budget, settle_seconds=survey.settle_seconds
        )
        ship = SimulatedShip(session, floor, spacing=spacing, seed=new_seed(rng))
        result = run_under_way(session, ship.lines(), spool=spool)
    return (
        abs(result.estimate - scarp) <= tolerance,
        (ship.sailed - scarp) / length,
        result.readings_used,
    )


def report(trials: Trials) -> None:
    print_heading("Survey", "Hits, %", "Sailed beyond the scarp, % of the line", "Points")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(
            f"{folder}/ship.db", "--workers", 2, "--log-level", "warning", command=STEPSCOUT
        ) as server,
    ):
        for survey in (each for each in SURVEYS if BAJA.is_file() or not each.is_baja):
            hits, further, points = trials.means(partial(trial, server.url), survey)
            print_row(survey.name, f"{100 * hits:.0f}", f"{100 * further:.1f}", f"{points:.0f}")
