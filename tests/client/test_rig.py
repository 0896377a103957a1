import errno
import json
import math
import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import httpx
import numpy as np
import pytest

from stepscout_client import (
    ApiError,
    Client,
    FailedReadingError,
    PausedError,
    Reading,
    SimulatedInstrument,
    StepscoutError,
    UnreachableError,
)
from tests.support.processes import Server

STEP = 12.7


class Meter:
    """Gives readings that all differ, and remembers them. `script` acts before the nth."""

    def __init__(self, script=None, seed=0):
        self.taken = []
        self._script = script or {}
        self._step = SimulatedInstrument(STEP, sigma=0.01, seed=seed)

    def __call__(self, x):
        if action := self._script.pop(len(self.taken) + 1, None):
            action()
        self.taken.append((x, self._step(x)))
        return self.taken[-1][1]


def stored(session):
    return [(each.x, each.y) for each in session.observations()]


def raising(error):
    def act(*_):
        raise error

    return act


def answering(*values):
    """A measure that gives these first, and then the plain step."""
    values = list(values)
    return lambda x: values.pop(0) if values else x > STEP


@pytest.mark.parametrize("max_readings", [1, 5])
def test_it_finds_the_step_and_leaves_the_spool_empty(new, spool, max_readings):
    session, meter, seen = new(), Meter(), []
    result = session.run(meter, on_progress=seen.append, max_readings=max_readings)
    assert (result.status, result.estimate) == ("done", pytest.approx(STEP, abs=1))
    assert stored(session) == meter.taken
    assert (seen[0].readings_used, seen[-1].readings_used, seen[-1].status) == (0, 18, "done")
    assert [each.read_text() for each in spool.glob("*/*.jsonl")] == [""]


def test_a_bad_link_loses_and_repeats_nothing(new, far_client, link):
    session, meter, dice = new(), Meter(), random.Random(1)

    def fault(request, send):
        roll = dice.randrange(12)
        if roll == 0:
            raise httpx.ConnectError("lost on the way there")
        if roll == 1:
            return httpx.Response(200, text="<html>Log in to the ship's network</html>")
        if roll == 2:
            return httpx.Response(502)
        response = send()
        if roll == 3:
            raise httpx.ReadTimeout("lost on the way back")
        return response

    link.fault = fault
    assert far_client.session(session.id).run(meter).readings_used == 18
    assert stored(session) == meter.taken


def test_it_outlasts_a_killed_server(tmp_path):
    with Server(tmp_path / "db") as server, Client(server.url) as client:
        session = client.create(lower=3, upper=18, tolerance=1, budget=9, algorithm="sh")
        meter = Meter({5: server.kill})
        session.run(meter, on_progress=lambda query: query.status == "wait" and server.restart())
        assert stored(session) == meter.taken
        assert len(meter.taken) == 9


def test_a_reading_is_on_disk_before_it_is_sent_and_goes_out_later(new, far_client, link, spool):
    session, on_disk = far_client.session(new().id), []

    def lose_link(request, send):
        on_disk.extend(json.loads(each.read_text())["y"] for each in spool.glob("*/*.jsonl"))
        raise httpx.ConnectError("out of range")

    meter = Meter({3: lambda: setattr(link, "fault", lose_link)})
    with pytest.raises(UnreachableError):
        session.run(meter, retry_for=0)
    assert on_disk == [meter.taken[2][1]]
    link.fault = None
    session.run(meter)
    assert stored(session) == meter.taken


@pytest.mark.parametrize("worker", [None, "another-name"])
def test_a_killed_rigs_half_query_is_delivered_by_the_next(new, server, worker):
    session = new()
    dies_at_second_reading = (
        "import os, sys; from stepscout_client import Client; left = [0.125];"
        "Client(sys.argv[1]).session(sys.argv[2])"
        ".run(lambda x: left.pop() if left else os._exit(9), max_readings=2)"
    )
    rig = subprocess.run([sys.executable, "-c", dies_at_second_reading, server.url, session.id])
    assert (rig.returncode, stored(session)) == (9, [])
    meter = Meter()
    session.run(meter, worker)
    assert stored(session) == [(3, 0.125), *meter.taken]
    assert len(meter.taken) == 17


def test_a_rig_does_not_leave_without_delivering_what_another_left(new):
    session = new(lease_seconds=0.2, budget=27)

    def another_rig_stops_halfway():
        with pytest.raises(KeyboardInterrupt):
            session.run(other, max_readings=2)
        time.sleep(0.3)  # Its lease runs out, so the first rig never has to wait.

    other = Meter({2: raising(KeyboardInterrupt)}, seed=1)
    meter = Meter({1: another_rig_stops_halfway})
    session.run(meter)
    assert sorted(stored(session)) == sorted(meter.taken + other.taken)


def test_after_ctrl_c_it_carries_on_with_the_same_query(new):
    session, meter = new(), Meter({4: raising(KeyboardInterrupt)})
    with pytest.raises(KeyboardInterrupt):
        session.run(meter)
    (held,) = session.info().raw["pending"]
    session.run(meter)
    assert list(session.observations())[3].query_id == held["query_id"]


def test_two_rigs_on_one_pc_share_the_work(new):
    session, both = new(), Barrier(2, timeout=30)
    meters = [Meter({1: both.wait}, seed) for seed in (1, 2)]
    with ThreadPoolExecutor() as pool:
        assert [each.status for each in pool.map(session.run, meters)] == ["done", "done"]
    assert sorted(stored(session)) == sorted(meters[0].taken + meters[1].taken)
    assert len(stored(session)) == 18


def test_a_long_measurement_keeps_its_lease(new):
    session, expiries = new(lease_seconds=0.4), set()

    def take_long():
        deadline = time.monotonic() + 20
        while len(expiries) < 4 and time.monotonic() < deadline:
            expiries.add(session.info().raw["pending"][0]["expires_at"])
            time.sleep(0.05)

    session.run(Meter({2: take_long}))
    assert len(expiries) == 4


def test_what_instruments_return(new):
    session = new()
    values = ("+1.5E-03\r\n", np.float32(0.25), np.True_, Reading(0, 10.49), Reading(0, math.nan))
    session.run(answering(*values))
    assert stored(session)[:5] == [(3, 1.5e-3), (3, 0.25), (10.5, 1), (10.49, 0), (18, 0)]


def test_each_reading_keeps_its_own_fix(client):
    line = [{"latitude": 0, "longitude": 179.99}, {"latitude": 0, "longitude": -179.99}]
    session = client.create(line=line, tolerance=600, budget=6, algorithm="sh")
    fixes = [Reading(0, latitude=north, longitude=179.99) for north in (0.001, 0.002)]
    session.run(answering(*fixes), max_readings=5)
    assert [each.latitude for each in session.observations()][:2] == [0.001, 0.002]


@pytest.mark.parametrize("max_readings", [1, 2])
def test_failed_readings_cost_no_budget(new, max_readings):
    session = new()
    result = session.run(answering(0, math.nan, 9.9e37, -math.inf), max_readings=max_readings)
    assert (result.status, len(stored(session))) == ("done", 18)


def test_repeated_failures_stop_the_rig_with_the_reason(new):
    session = new(max_failures=3)
    with pytest.raises(PausedError, match=r"3 queries failed in a row.*Heater\s+off"):
        session.run(raising(FailedReadingError("Heater\0\noff")))
    session.resume()
    assert session.run(Meter()).status == "done"


def test_too_little_budget_after_a_correction_stops_the_rig(new):
    session = new(budget=9)
    session.run(answering())
    session.correct(2, 1, reason="Mistyped")
    with pytest.raises(PausedError, match=r"[Ee]xtend"):
        session.run(Meter())


def test_a_persons_pause_is_waited_out(new, monkeypatch):
    session, slept = new(), []
    monkeypatch.setattr("time.sleep", lambda seconds: slept.append(seconds) or session.resume())
    assert session.run(Meter({3: session.pause})).status == "done"
    assert len(slept) == 1


def test_a_cancelled_session_keeps_the_reading_under_way(new):
    session = new()
    meter = Meter({3: session.cancel})
    assert session.run(meter).status == "cancelled"
    assert stored(session) == meter.taken


def test_a_fault_in_measure_delivers_hands_back_and_is_raised(new):
    session = new()
    meter = Meter({2: raising(ZeroDivisionError())})
    with pytest.raises(ZeroDivisionError):
        session.run(meter, max_readings=2)
    with pytest.raises(StepscoutError, match=r"must return a number.*None"):
        session.run(lambda x: None)
    assert (stored(session), session.info().raw["pending"]) == (meter.taken, [])


def test_a_refused_reading_is_kept_and_blocks_nothing(new, spool):
    session = new()
    with pytest.raises(ApiError, match="survey line") as caught:
        session.run(answering(Reading(4213.5, latitude=1, longitude=2)))
    (kept,) = spool.glob("*/refused/*")
    assert str(kept) in str(caught.value)
    assert json.loads(kept.read_text().splitlines()[1])["y"] == 4213.5
    assert session.run(Meter()).status == "done"


def test_a_reading_refused_for_a_revoked_key_waits_for_the_next_run(new, far_client, link, caplog):
    session = far_client.session(new().id)
    revoked = httpx.Response(401, json={"code": "bad_key", "detail": "Revoked."})
    meter = Meter({3: lambda: setattr(link, "fault", lambda *_: revoked)})
    with pytest.raises(ApiError, match="Revoked"):
        session.run(meter)
    assert "1.jsonl" in caplog.text
    link.fault = None
    session.run(meter)
    assert stored(session) == meter.taken


def test_on_a_full_disk_the_reading_is_sent_before_the_rig_stops(new, monkeypatch):
    session, full = new(), raising(OSError(errno.ENOSPC, "No space left on device"))
    meter = Meter({2: lambda: monkeypatch.setattr(os, "fsync", full)})
    with pytest.raises(StepscoutError, match="No space left"):
        session.run(meter)
    assert stored(session) == meter.taken


def test_an_unusable_spool_is_found_before_anything_is_measured(new, tmp_path):
    (tmp_path / "a-file").touch()
    with pytest.raises(StepscoutError, match="STEPSCOUT_SPOOL"):
        new().run(pytest.fail, spool=tmp_path / "a-file")
