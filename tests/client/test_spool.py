import os
from contextlib import closing

import pytest

from stepscout_client import Query, Reading, StepscoutError
from stepscout_client.spool import Journal, Spool

QUERY = Query.parse({"query_id": "q1-0123456789ab", "x": 12.7})
VERSION_1 = (
    b'{"version": 1, "time": "2026-01-05T09:30:00+00:00", "query_id": "q1-0123456789ab", '
    b'"asked": 12.7, "y": 1e-17, "x": 12.68, "latitude": null, "longitude": null}\n'
)
VERSION_2 = (
    b'{"version": 2, "time": "2026-01-05T09:30:00+00:00", "query_id": "q1-0123456789ab", '
    b'"asked": 12.7, "session_id": "films.2", "parameter": 0.4, "passed": true, "y": 3.0, '
    b'"x": 11.5, "latitude": null, "longitude": null, "note": "Refilled", "extra": {"B": 0.4}}\n'
)
VERSION_3 = (
    b'{"version": 3, "time": "2026-01-05T09:30:00+00:00", "query_id": null, "asked": null, '
    b'"passed": true, "batch": "0011223344556677", "y": 3000.5, "x": null, "latitude": 27.1, '
    b'"longitude": -115.0}\n'
)


def spool(root, created_at="monday"):
    return Spool(root, "film-7", created_at)


def test_version_1_stays_where_it_is_looked_for_and_readable(tmp_path):
    folder = tmp_path / "film-7-0d9ce669-d618fb15"
    folder.mkdir()
    (folder / "1.jsonl").write_bytes(VERSION_1)
    with closing(spool(tmp_path).claim(None)[1]) as journal:
        assert (journal.query_id, journal.readings) == (QUERY.query_id, [Reading(1e-17, 12.68)])


@pytest.mark.parametrize(
    ("line", "sender", "reading"),
    [
        (VERSION_2, ("films.2", None), Reading(3, 11.5, note="Refilled", extra={"B": 0.4})),
        (VERSION_3, (None, "0011223344556677"), Reading(3000.5, latitude=27.1, longitude=-115)),
    ],
    ids=["2", "3"],
)
def test_later_versions_stay_readable(tmp_path, line, sender, reading):
    (tmp_path / "1.jsonl").write_bytes(line)
    with closing(Journal.claim(tmp_path / "1.jsonl")) as journal:
        assert ((journal.session_id, journal.batch), journal.passed) == (sender, [reading])


def test_each_reading_is_synced_as_it_is_added(tmp_path, monkeypatch):
    synced = []
    with closing(Journal.claim(tmp_path / "1.jsonl")) as journal:
        monkeypatch.setattr(os, "fsync", lambda _: synced.append(journal.path.read_text()))
        journal.append(QUERY, Reading(1))
        journal.append(QUERY, Reading(2))
    assert [text.count("\n") for text in synced] == [1, 2]


def test_worker_names_differ_between_rigs_and_survive_a_restart(tmp_path):
    claims = [spool(root).claim(None) for root in (tmp_path, tmp_path, tmp_path / "cloned-pc")]
    assert len({name for name, _ in claims}) == 3
    for _, journal in claims:
        journal.close()
    name, journal = spool(tmp_path).claim(None)
    journal.close()
    assert name == claims[0][0]


def test_a_named_worker_runs_once(tmp_path):
    with closing(spool(tmp_path).claim("../probe: A")[1]) as journal:
        assert journal.path.parent == spool(tmp_path).folder
        with pytest.raises(StepscoutError, match="already running"):
            spool(tmp_path).claim("../probe: A")


@pytest.mark.parametrize("damage", [VERSION_1[:90], b"\0\0\0\0", b"[]\n"])
def test_a_line_cut_short_by_a_power_cut_is_set_aside(tmp_path, damage, caplog):
    (tmp_path / "1.jsonl").write_bytes(VERSION_1 + damage)
    with closing(Journal.claim(tmp_path / "1.jsonl")) as journal:
        assert len(journal.readings) == 1
    (kept,) = (tmp_path / "refused").iterdir()
    assert kept.read_bytes().endswith(damage)
    assert str(kept) in caplog.text


def test_a_newer_format_is_refused_untouched(tmp_path):
    (tmp_path / "1.jsonl").write_text('{"version": 99}\n')
    with pytest.raises(StepscoutError, match="newer Stepscout"):
        Journal.claim(tmp_path / "1.jsonl")
    assert (tmp_path / "1.jsonl").read_text() == '{"version": 99}\n'


def test_readings_of_a_namesake_session_are_pointed_out_but_not_taken(tmp_path, caplog):
    with closing(spool(tmp_path).claim(None)[1]) as journal:
        journal.append(QUERY, Reading(1))
    assert list(spool(tmp_path, "tuesday").abandoned()) == []
    assert str(journal.path) in caplog.text
