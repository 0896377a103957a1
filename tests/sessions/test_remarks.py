"""Notes, other channels, and more readings than were asked for."""

import csv

import pytest

from stepscout.exports import spreadsheet
from stepscout.sessions.errors import ConflictError, InvalidError
from stepscout.sessions.views import observations
from tests.exports.support import exported, imported


def test_a_note_and_channels_are_kept_exported_and_moved(bench):
    film = bench(budget=18)
    extra = {"field": 0.2, "phase": [10, 20], "gas": "He"}
    film.tell(film.ask(max_readings=2), note="Refilled", extra=extra)
    film.measure(None)
    table = csv.DictReader(exported(film.caller, film.id, spreadsheet.write).splitlines())
    assert [(r["note"], r["extra.field"], r["extra.phase"], r["extra.gas"]) for r in table] == [
        ("Refilled", "0.2", "10", "He"),
        ("Refilled", "0.2", "20", "He"),
        ("", "", "", ""),
    ]
    moved = imported(film.caller, exported(film.caller, film.id))
    assert observations.page(film.caller, moved).items == film.readings


def test_a_repeat_with_another_note_is_not_taken_for_a_retry(bench):
    film = bench()
    film.tell(query := film.ask(), note="First")
    assert film.tell(query, note="First").duplicate
    with pytest.raises(ConflictError, match="another note"):
        film.tell(query, note="Second")


def test_more_readings_than_asked_are_kept_only_when_meant(bench):
    film = bench(budget=18)  # Two at each position.
    query, five = film.ask(), [0, 0.1, 0, -0.1, 0]
    with pytest.raises(InvalidError, match="keep_all"):
        film.tell(query, five)
    assert film.tell(query, five, keep_all=True).extra == 3
    assert film.tell(query, five, keep_all=True).duplicate
    assert (film.info.readings_used, film.info.observations) == (2, 5)
    assert film.finish().estimate == 11
    imported(film.caller, exported(film.caller, film.id))
