"""What any release stored opens whole, and its sessions carry on."""

import json
import shutil
from contextlib import closing

import psycopg
import pytest
from alembic.script import ScriptDirectory

from stepscout.sessions import control, keys, results
from stepscout.sessions.caller import Caller
from stepscout.store import schema
from stepscout.store.database import Database
from tests.store.keep_release import NOW, RELEASES, STEP, contents, measure


def only_fields_of(old, new):
    """`new` without the fields that later releases have added."""
    if isinstance(old, dict):
        return {name: only_fields_of(value, new[name]) for name, value in old.items()}
    if isinstance(old, list):
        return [only_fields_of(*pair) for pair in zip(old, new, strict=True)]
    return new


def test_the_current_schema_is_kept():
    assert (RELEASES / ScriptDirectory.from_config(schema.alembic_config()).get_heads()[0]).is_dir()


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
        assert schema.upgrade(db)[0] == release.name
        caller = Caller(db, clock=lambda: NOW)
        assert only_fields_of(kept["sessions"], contents(caller)) == kept["sessions"]
        assert keys.identify(db, kept["key"]).role == "viewer"
        control.resume(caller, "survey")
        for session_id in kept["sessions"]:
            assert measure(caller, session_id, 999).status == "done"
            assert results.result(caller, session_id).estimate == pytest.approx(STEP, abs=0.5)
