"""The contract that controllers are written against."""

import re

import httpx
import numpy as np
import pytest

from stepscout import locate
from tests.support.processes import Server

FILM = {"lower": 3, "upper": 18, "tolerance": 0.05, "budget": 160}


def noisy_film(seed):
    rng = np.random.default_rng(seed)
    return lambda x: rng.normal(2.0 * (x > 12.7), 0.7)


def test_a_restarted_server_decides_as_locate_does(empty_db):
    algorithms = ("sh", "shb", "sha", "bayes")
    films = {algorithm: noisy_film(1) for algorithm in algorithms}
    with Server(empty_db) as server, httpx.Client(base_url=f"{server.url}/v1/sessions") as http:

        def drive(algorithm, readings):
            query = http.post(f"/{algorithm}/next").json()
            while query["status"] == "measure" and (readings := readings - 1):
                told = {"query_id": query["query_id"], "y": films[algorithm](query["x"])}
                reply = http.post(f"/{algorithm}/observations", json=told | {"ask_next": True})
                query = reply.json()["next"]

        for algorithm in algorithms:
            body = FILM | {"id": algorithm, "algorithm": algorithm, "seed": 7}
            http.post(f"{server.url}/v1/sessions", json=body).raise_for_status()
            drive(algorithm, 72)
        server.restart()
        for algorithm in algorithms:
            drive(algorithm, 999)
            expected = locate(noisy_film(1), **FILM, algorithm=algorithm, seed=7)
            told = http.get(f"/{algorithm}/observations?limit=1000").json()["items"]
            assert tuple((each["x"], each["y"]) for each in told) == expected.readings
            result = http.get(f"/{algorithm}/result").json()
            assert result["status"] == "done"
            for name in ("estimate", "low", "high", "confidence", "readings_used", "rounds"):
                assert result[name] == getattr(expected, name)


def test_creating_is_idempotent(http):
    body = FILM | {"id": "again"}
    replies = [http.post("/v1/sessions", json=b) for b in (body, body, body | {"budget": 99})]
    assert [reply.status_code for reply in replies] == [201, 200, 409]
    assert replies[0].json() == replies[1].json()
    assert (replies[0].json()["algorithm"], replies[0].json()["unspent"]) == ("sha", 8)


def test_every_reply_of_next_has_the_same_keys(http, create):
    path = create()
    replies = [http.post(f"{path}/next").json()]
    for action in ("pause", "cancel"):
        http.post(f"{path}/{action}")
        replies.append(http.post(f"{path}/next").json())
    assert [reply["status"] for reply in replies] == ["measure", "wait", "cancelled"]
    assert replies[0].keys() == replies[1].keys() == replies[2].keys()


def test_takes_what_controllers_send(http, create):
    path = create(budget=155.0, algorithm="SHB", tolerance="5.0E-02", sigma=None, name=None)
    for y in ("+1.234E+00", " 1.234\r\n", [1.234], ["1.234"]):
        query = http.post(f"{path}/next", json={"worker": 7, "max_readings": 1.0}).json()
        told = {"query_id": query["query_id"], "y": y, "x": None, "ask_next": 0}
        assert http.post(f"{path}/observations", json=told).json()["accepted"]
    found = http.get(f"{path}/observations").json()["items"]
    assert [(each["y"], each["worker"]) for each in found] == [(1.234, "7")] * 4


@pytest.mark.parametrize("body", [b"", b"null", b"{}", b"\xef\xbb\xbf{}", b"\r\n"])
def test_next_needs_no_body(http, create, body):
    headers = {"Content-Type": "Application/JSON; charset=utf-8"}
    assert http.post(f"{create()}/next", content=body, headers=headers).json()["x"] == 3


def test_positions_are_written_as_the_instrument_sets_them(http, create):
    path = create(resolution=0.1, algorithm="sh", budget=24)
    while '"measure"' in (reply := http.post(f"{path}/next")).text:
        assert re.search(r'"x":\d+\.\d,', reply.text)
        query = reply.json()
        told = {"query_id": query["query_id"], "y": int(query["x"] > 12.72)}
        http.post(f"{path}/observations", json=told)
    assert http.get(f"{path}/result").json()["estimate"] == 12.75


def test_people_can_mend_and_steer(http, create):
    path = create()
    first = http.post(f"{path}/next").json()["query_id"]
    assert http.post(f"{path}/queries/{first}/renew").json()["query_id"] == first
    assert http.post(f"{path}/queries/{first}/fail").json()["failures"] == 1
    http.post(f"{path}/observations", json={"query_id": first, "y": 83})
    mended = http.post(f"{path}/observations/1/correct", json={"y": 8.3, "reason": "comma"})
    assert mended.json()["observation"]["history"][0]["old_y"] == 83
    http.post(f"{path}/observations/1/retract", json={"reason": "loose"})
    assert http.post(f"{path}/extend", json={"by": 30}).json()["budget"] == 150
    kinds = [event["kind"] for event in http.get(f"{path}/events").json()["items"]]
    assert kinds == ["created", "failed", "corrected", "retracted", "extended"]
