"""Relabel, copy, archive and delete."""

from dataclasses import replace

import pytest
from sqlalchemy import func, select

from stepscout.search.checking import SettingsError
from stepscout.sessions.errors import ConflictError, ForbiddenError, InvalidError, NotFoundError
from stepscout.sessions.state.setup import Setup
from stepscout.sessions.steering import amend, control, keeping
from stepscout.sessions.views import history, overview
from stepscout.store import schema


def test_labels_change_and_the_search_does_not(bench):
    film, twin = bench(algorithm="bayes"), bench(algorithm="bayes")
    for each in (film, twin):
        each.measure(None, None, None)
    labels = {"name": "Film 7", "tags": ["Nb", " nb", "run  2"], "description": "Cracked.\nKept."}
    info = film.do(keeping.relabel, labels)
    assert (info.name, info.tags, info.description) == (
        "Film 7",
        ("Nb", "run 2"),
        "Cracked.\nKept.",
    )
    assert film.do(history.events).items[-1].message == "Changed the name, tags, description."
    assert film.finish().estimate == twin.finish().estimate


@pytest.mark.parametrize("labels", [{"tags": 7}, {"metadata": "[1]"}, {"tags": ["a\0"]}])
def test_a_bad_label_changes_nothing(bench, labels):
    film = bench()
    with pytest.raises(SettingsError, match=next(iter(labels))):
        film.do(keeping.relabel, {"name": "New"} | labels)
    assert film.info.name == ""


def test_the_script_that_made_a_session_still_finds_it_after_a_new_name(bench):
    film = bench()
    film.do(keeping.relabel, {"name": "Film 7", "tags": ["Nb"]})
    setup = Setup(0, 16, 1, 9, algorithm="sh", lease_seconds=60)
    again, is_new = control.create(film.caller, setup, film.id)
    assert (again.name, is_new) == ("Film 7", False)


def test_a_copy_has_the_first_settings_and_no_readings(bench):
    film = bench(tags=("Nb",), description="Of this sample only")
    film.measure(None)
    film.do(control.extend, by=9)
    copy = film.do(control.copy)[0]
    assert (copy.budget, copy.tags, copy.description, copy.observations) == (9, ("Nb",), "", 0)
    assert (copy.name, copy.started) == (f"Copy of {film.id}", False)


def test_an_archived_session_gives_no_queries_loses_no_reading_and_comes_back(bench):
    film = bench()
    under_way = film.ask()
    assert film.do(keeping.archive).archived
    assert film.ask("other").status == "wait"
    film.tell(under_way)
    with pytest.raises(ConflictError, match="Unarchive"):
        film.do(control.resume)
    info = film.do(keeping.unarchive)
    assert (info.status, info.archived, info.observations) == ("running", False, 1)
    assert film.finish().estimate == 11


def test_a_pause_outlasts_the_archive(bench):
    film = bench()
    film.do(control.pause, "No helium")
    film.do(keeping.archive)
    assert "No helium" in film.do(keeping.unarchive).pause_reason


def test_deleting_takes_an_admin_the_archive_and_a_confirmation(bench):
    film = bench()
    with pytest.raises(ConflictError, match="Archive it first"):
        film.do(keeping.delete, film.id)
    film.do(keeping.archive)
    with pytest.raises(InvalidError, match="cannot be undone"):
        film.do(keeping.delete, "yes")
    with pytest.raises(ForbiddenError):
        keeping.delete(replace(film.caller, role="rig"), film.id, film.id)
    assert film.info.archived


def test_deleting_leaves_no_row_of_it_and_every_row_of_the_others(bench):
    def rows():
        tables = [each for each in schema.metadata.tables.values() if "session" in each.c]
        with kept.caller.db.read() as connection:
            return [connection.scalar(select(func.count()).select_from(each)) for each in tables]

    kept = bench()
    kept.finish()
    before, film = rows(), bench(budget=900)
    film.finish(max_readings=100)
    film.do(amend.correct, 1, "Mistyped", y=0.1)
    film.do(keeping.archive)
    assert film.do(keeping.delete, film.id).observations == 900
    assert rows() == before
    with pytest.raises(NotFoundError):
        film.do(overview.read)
