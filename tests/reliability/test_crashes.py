"""Servers die at the worst moments, and no reading is lost or counted twice."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.reliability.crew import (
    SETTINGS,
    Crew,
    assert_found_the_step,
    assert_traced_the_edge,
    audit,
)
from tests.support.processes import Server

HITS = 3
MOST_KILLS = 25


@pytest.mark.timeout(900)  # On a busy machine, each restart can take half a minute.
def test_sigkill_under_eight_rigs_loses_and_repeats_nothing(empty_db):
    with Server(empty_db) as first, Server(empty_db) as second:
        # Each in turn while the other serves, and both, so that the database must recover.
        turns = [[first], [second], [first, second]]
        with Crew([first.url, second.url], with_campaigns=True) as crew:
            hits = 0
            for kill in range(MOST_KILLS):
                crew.wait_for(readings=20 + 7 * (kill % 5))
                victims = turns[kill % 3]
                crew.wait_for_a_tell(victims[0].url)
                time.sleep(0.002 * (1 + kill % 4))  # To catch the tell at different stages.
                hits += kill_and_restart(victims, crew)
                if hits == HITS:
                    break
        print(f"{kill + 1} kills, {len(crew.acknowledged)} readings, {len(crew.cut_off)} cut tells")
        assert hits == HITS, "too few kills came while a tell was under way"
        assert audit(first.url) == sorted(crew.acknowledged)
        assert_found_the_step(second.url, crew.sessions)
        assert_traced_the_edge(second.url, crew.campaigns)
        assert "Traceback" not in first.log + second.log


def kill_and_restart(servers, crew):
    """Returns whether a tell that was sent before the kill went unanswered."""
    moment = time.monotonic()
    for server in servers:
        server.process.kill()
    with ThreadPoolExecutor() as pool:
        list(pool.map(Server.restart, servers))
    urls = [server.url for server in servers]
    return any(url in urls and sent < moment < broke for url, sent, broke in crew.cut_off)


def test_one_tell_sent_many_times_at_once_is_stored_once(http):
    """As when a rig gives up on a slow reply and sends again."""
    session = http.post("/v1/sessions", json=SETTINGS).json()["id"]
    path = f"/v1/sessions/{session}"
    with ThreadPoolExecutor(6) as pool:
        for number in range(1, 17):  # Across the end of a round.
            tell = {"query_id": http.post(f"{path}/next").json()["query_id"], "y": number}
            sent = [pool.submit(http.post, f"{path}/observations", json=tell) for _ in range(6)]
            replies = [each.result() for each in sent]
            answers = [r.raise_for_status().json() for r in replies if r.status_code != 503]
            assert [each["observation_ids"] for each in answers] == [[number]] * len(answers)
            assert [each["duplicate"] for each in answers].count(False) == 1
    assert http.get(path).json()["observations"] == 16
