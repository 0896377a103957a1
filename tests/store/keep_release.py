"""Keep this release's databases for every later one to open, and a record of what it offers.

Run `python -m tests.store.keep_release` once for each schema version that is released.
"""

import json
import re
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

from stepscout.search.line import Line, Point
from stepscout.sessions import rigs
from stepscout.sessions.access import keys
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.state.design import Design
from stepscout.sessions.state.passing import Passed
from stepscout.sessions.state.setup import Setup
from stepscout.sessions.steering import (
    amend,
    campaign_keeping,
    campaigns,
    control,
    earlier,
    keeping,
    narrowing,
)
from stepscout.sessions.views import history, listing, observations
from stepscout.sessions.views.wanted import Wanted
from stepscout.store import backup, migrate
from stepscout.store.database import Database
from tests.store.surface import surface
from tests.support.databases import postgres_database

RELEASES = Path(__file__).parent / "releases"
STEP, NOW = 11.3, 1.8e9


def measure(caller, session_id, queries):
    """Tell so many queries of a noise-free step, and leave one more outstanding."""
    query = rigs.ask(caller, session_id, max_readings=20)
    while query.status == "measure" and (queries := queries - 1) >= 0:
        y = [float(query.x > STEP)] * query.readings
        query = rigs.tell(caller, session_id, query.query_id, y, ask_next=True).next
    return query


def measure_campaign(caller, campaign_id, queries):
    """As `measure`."""
    query = rigs.ask_campaign(caller, campaign_id)
    while query.status == "measure" and (queries := queries - 1) >= 0:
        rigs.tell(caller, query.session_id, query.query_id, [(query.x > STEP) + query.x / 1e3])
        query = rigs.ask_campaign(caller, campaign_id)
    return query


def contents(caller):
    """All that a user can read back, other than what is computed from it."""
    pages = {
        "observations": observations.page,
        "rounds": history.rounds_page,
        "events": history.events,
    }
    return {
        info.id: {"session": info.model_dump(mode="json", exclude={"notes", "answer"})}
        | {
            name: page(caller, info.id, 1000).model_dump(mode="json")["items"]
            for name, page in pages.items()
        }
        for archived in (False, True)
        for info in listing.page(caller, wanted=Wanted(archived=archived)).items
    }


def populate(db):
    caller = Caller(db, clock=lambda: NOW)

    def start(session_id, queries, line=None, **given):
        settings = {"lower": 1, "upper": 17, "tolerance": 0.5, "budget": 90} | given
        control.create(caller, Setup(**settings, line=line), session_id, "Nb, 5 µm")
        return measure(caller, session_id, queries)

    start("corrected", 7, algorithm="sh", budget=600)
    amend.correct(caller, "corrected", 52, "mistyped", y=1000)
    amend.correct(caller, "corrected", 52, "it was right", y=0)
    amend.retract(caller, "corrected", 1, "loose contact")
    measure(caller, "corrected", 8)  # Past 256 readings, so that some are packed.
    start("backtracking", 12, algorithm="shb", resolution=0.1, unit="K")
    start("piloting", 1, scale="log", tolerance=0.05, sigma=0.1)
    start("finished", 99, x_label="Temperature", tags=("Nb", "batch 7"), metadata={"run": [1]})
    start("refined", 99, algorithm="sh", budget=12)
    control.refine(caller, "refined")
    query = rigs.ask(caller, "refined")
    remarks = {"note": "Refilled", "extra": {"field": 0.2}, "keep_all": True}
    rigs.tell(caller, "refined", query.query_id, [float(query.x > STEP)] * 2, **remarks)
    query = start("ramped", 0, algorithm="bayes", budget=30)
    rigs.tell(caller, "ramped", query.query_id, [], passed=[Passed(0, 2), Passed(1, 16)])
    start("archived", 3)
    keeping.archive(caller, "archived")
    start("bayes", 5, algorithm="bayes", budget=30, seed=3, max_rounds=20)
    earlier.add(caller, "bayes", [2, 15], [0, 1], "sweep.csv")
    control.extend(caller, "bayes", by=5)
    timed = {"speed": 0.1, "settle_seconds": 30, "start": 17, "approach": "above"}
    query = start("narrowed", 3, algorithm="bayes", budget=40, **timed)
    rigs.fail(caller, "narrowed", query.query_id, "out of reach", skip=True)
    narrowing.narrow(caller, "narrowed", 5, 15)
    line = Line(Point(0, 0), Point(0, 0.0002))
    query = start("survey", 2, line, lower=0, upper=22.263, unit="m", algorithm="sh")
    rigs.tell(caller, "survey", query.query_id, [0.0], fix=Point(0.00001, 0.0001))
    rigs.fail(caller, "survey", rigs.ask(caller, "survey").query_id, "no echo")
    control.pause(caller, "survey", "weather")
    design = Design(settings={"lower": 1, "upper": 17, "tolerance": 0.5}, across=[0, 1])
    campaigns.create(caller, design, campaign_id="edge", budget=70)
    measure_campaign(caller, "edge", 20)
    campaign_keeping.relabel(caller, "edge", {"description": "Field up", "tags": ("Nb",)})
    return {"key": keys.create(db, "fixture", "viewer"), "sessions": contents(caller)}


def keep(location, backend):
    with closing(Database(location)) as db:
        folder = RELEASES / migrate.upgrade(db)[1] / backend
        folder.mkdir(parents=True)
        (folder / "contents.json").write_text(json.dumps(populate(db)) + "\n")
        if db.is_sqlite:
            backup.backup(db, folder / "database.sqlite")
        else:
            options = ["--no-owner", "--inserts", "--rows-per-insert=1000"]
            dump = subprocess.check_output(["pg_dump", *options, location], text=True)
            # Comments, and commands for psql itself, which a driver cannot run.
            (folder / "database.sql").write_text(re.sub(r"(?m)^(--.*|\\.*|)\n", "", dump))
    return folder


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, postgres_database() as url:
        keep(f"{scratch}/release.db", "sqlite")
        (keep(url, "postgresql").parent / "surface.txt").write_text("\n".join(surface()) + "\n")
