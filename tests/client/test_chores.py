"""Waiting, keeping sessions in order, and readings with remarks."""

import asyncio
import json
import math
import secrets
from datetime import date

import httpx
import pytest

from stepscout_client import Client, PausedError, Reading, Rig, TimedOutError, UnreachableError
from tests.support.processes import free_port


def step(x):
    return float(x > 11.3)


def test_a_scheduler_waits_for_sessions_and_a_campaign_at_once(client, new):
    done, cancelled = new(), new()
    settings = {"lower": 3, "upper": 18, "tolerance": 2, "budget": 6, "algorithm": "sh"}
    campaign = client.create_campaign(settings, samples=[{"name": "A"}])

    def work():
        done.run(step)
        cancelled.cancel()
        campaign.run(lambda _, x: step(x))

    async def schedule():
        waits = [each.wait_async(60) for each in (done, cancelled, campaign)]
        return await asyncio.gather(*waits, asyncio.to_thread(work))

    assert [each.status for each in asyncio.run(schedule())[:3]] == ["done", "cancelled", "done"]
    assert done.wait() == done.result()


def test_waiting_ends_at_its_timeout_or_when_a_person_is_needed(new):
    session = new(max_failures=1)
    with pytest.raises(TimeoutError, match="last running"):
        session.wait(0.05)
    session.fail(session.next().query_id, "Open circuit")
    with pytest.raises(PausedError, match="Open circuit"):
        session.wait()
    with pytest.raises(TimedOutError, match="last paused"):
        session.wait(0, through_pauses=True)


def test_waiting_outlasts_a_lost_link_but_not_a_wrong_address(new, far_client, link):
    session, looks = new(), []

    def fault(request, send):
        looks.append(request)
        if len(looks) == 2:
            session.cancel()
            raise httpx.ConnectError("Down")
        return send()

    link.fault = fault
    assert far_client.session(session.id).retrying_for(0).wait(60).status == "cancelled"
    with pytest.raises(UnreachableError):
        Client(f"http://127.0.0.1:{free_port()}", retry_for=0).session("film").wait()


def test_edit_copy_list_archive_and_delete(client, new):
    session, tag = new(), secrets.token_hex(4)
    session.run(step)
    assert session.edit(name="Film 7", tags=[tag], metadata={"run": 2}).metadata == {"run": 2}
    copy = session.copy(name="Film 8")
    listed = [(s.name, s.started, s.answer.estimate) for s in client.sessions(tag=tag, sort="name")]
    assert listed == [("Film 7", True, pytest.approx(11.3, abs=1)), ("Film 8", False, None)]
    assert copy.archive().archived
    assert not copy.unarchive().archived
    copy.archive()
    copy.delete(confirm=copy.id)
    assert list(client.sessions(tag=tag, archived=True)) == []
    assert session.refine(6).budget == 24


def test_remarks_go_through_the_spool_and_a_crash(new, spool):
    session = new()
    extra = {"field": 0.2, "pair": [1, 2], "gauge": math.nan, "day": date(2026, 1, 5)}
    with Rig(session, "rig", max_readings=2) as rig:
        rig.next()
        rig.record(0.01)
        rig.record(Reading(0.02, note="Door\nopened", extra=extra))
    [journal] = spool.glob("*/*.jsonl")
    assert [json.loads(line)["version"] for line in journal.read_text().splitlines()] == [1, 2]
    session.run(step, "rig")
    first, second, *_ = session.observations()
    assert (second.y, second.note) == (0.02, "Door opened")
    assert second.extra == {"field": 0.2, "pair": [1, 2], "gauge": None, "day": "2026-01-05"}
    assert set(first.extra.values()) == {None}
