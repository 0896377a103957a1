"""What any release stored opens whole, and its sessions carry on."""

import json
import shutil
import subprocess
import sys
from contextlib import closing

import psycopg
import pytest
from alembic.script import ScriptDirectory

from stepscout.sessions.access import keys
from stepscout.sessions.access.caller import Caller
from stepscout.sessions.errors import ConflictError
from stepscout.sessions.state.setup import Setup, restored
from stepscout.sessions.steering import control, keeping
from stepscout.sessions.views import campaign_results, campaigns, results
from stepscout.store import migrate
from stepscout.store.database import Database
from tests.store.keep_release import NOW, RELEASES, STEP, contents, measure, measure_campaign
from tests.store.surface import surface


def only_fields_of(old, new):
    """`new` without the fields that later releases have added."""
    if isinstance(old, dict):
        return {name: only_fields_of(value, new[name]) for name, value in old.items()}
    if isinstance(old, list):
        return [only_fields_of(*pair) for pair in zip(old, new, strict=True)]
    return new


def test_the_current_schema_is_kept():
    assert (
        RELEASES / ScriptDirectory.from_config(migrate.alembic_config()).get_heads()[0]
    ).is_dir()


@pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda path: path.name)
def test_a_released_database_opens_and_carries_on(release, backend, empty_db):
    folder = release / backend
    if backend == "sqlite":
        shutil.copyfile(folder / "database.sqlite", empty_db)
    else:
        with psycopg.connect(empty_db) as connection:
            connection.execute((folder / "database.sql").read_text())
    kept = json.loads((folder / "contents.json").read_text())
    with closing(Database(empty_db)) as db:
        assert migrate.upgrade(db)[0] == release.name
        caller = Caller(db, clock=lambda: NOW)
        assert only_fields_of(kept["sessions"], contents(caller)) == kept["sessions"]
        assert keys.identify(db, kept["key"]).role == "viewer"
        control.resume(caller, "survey")
        for campaign in campaigns.page(caller).items:
            assert measure_campaign(caller, campaign.id, 999).status == "done"
            edge = campaign_results.result(caller, campaign.id).edge
            assert all(abs(each.estimate - STEP) < 0.5 for each in edge)
        for session_id in kept["sessions"]:
            keeping.unarchive(caller, session_id)
            assert measure(caller, session_id, 999).status == "done"
            assert results.result(caller, session_id).estimate == pytest.approx(STEP, abs=0.5)


@pytest.mark.parametrize(
    "record", sorted(RELEASES.glob("*/surface.txt")), ids=lambda p: p.parent.name
)
def test_no_route_field_flag_or_name_of_a_release_has_gone(record):
    assert set(record.read_text().splitlines()) - set(surface()) == set()


@pytest.mark.parametrize(
    "statement",
    [
        "from stepscout import locate, plan",
        "from stepscout_client import Client, ReplayInstrument, SimulatedInstrument",
        "from stepscout_client.bluesky import find_step",
        "from stepscout_client.cryostat import SimulatedCryostat",
        "from stepscout_client.manual import run_by_hand",
        "from stepscout_client.visa import VisaInstrument",
    ],
)
def test_an_import_that_the_first_releases_docs_name_works_by_itself(statement):
    assert subprocess.run([sys.executable, "-c", statement]).returncode == 0


def test_a_session_with_a_newer_releases_setting_is_refused_by_name():
    stored = json.dumps(Setup(0, 1, 0.1, 60).plain | {"colour": "red"})
    with pytest.raises(ConflictError, match=r"colour.*Upgrade"):
        restored(stored)
