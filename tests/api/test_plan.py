import json
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from itertools import islice

import httpx
import psutil
import pytest

from stepscout import plan
from stepscout.search.planner import worker

RANGE = {"lower": 3, "upper": 18, "tolerance": 0.05}
FILM = RANGE | {"step": 40, "sigma": 20}


@pytest.fixture(scope="module")
def api(server):
    with httpx.Client(base_url=server.url, timeout=60) as client:
        yield client


@pytest.mark.parametrize("more", [{}, {"budget": 100, "settle_seconds": 30}])
def test_the_reply_is_the_python_plan(api, more):
    reply = api.post("/v1/plan", json=FILM | more)
    assert reply.json() == json.loads(json.dumps(asdict(plan(**FILM | more))))


def test_a_session_accepts_each_budget_with_or_without_sigma(api):
    for each in api.post("/v1/plan", json=FILM | {"sigma": "0.0E+00"}).json()["forecasts"]:
        session = RANGE | {"algorithm": each["algorithm"], "budget": each["budget"]}
        assert api.post("/v1/sessions", json=session).status_code == 201
        assert api.post("/v1/sessions", json=session | {"sigma": 0}).status_code == 201


@pytest.mark.parametrize("wrong", [{"success": 95}, {"step": 0}, {"sigma": None}, {"noise": 1}])
def test_bad_input_names_its_field(api, wrong):
    reply = api.post("/v1/plan", json=FILM | wrong)
    assert (reply.status_code, reply.json()["field"]) == (422, *wrong)


def test_the_schema_requires_every_key_of_the_reply(api):
    schemas = api.get("/openapi.json").json()["components"]["schemas"]
    for name in ("Plan", "Forecast", "Bound"):
        assert set(schemas[name]["required"]) == set(schemas[name]["properties"])


def test_stuck_plans_hold_up_no_rig_and_the_queue_is_turned_away(api, server):
    session = api.post("/v1/sessions", json=RANGE | {"budget": 120}).json()["id"]
    api.post("/v1/plan", json=FILM).raise_for_status()
    children = psutil.Process(server.process.pid).children()
    (planner,) = (child for child in children if worker.__name__ in child.cmdline())
    with ThreadPoolExecutor(60) as pool:  # More than the server has threads for rigs.
        planner.suspend()
        try:
            plans = as_completed([pool.submit(api.post, "/v1/plan", json=FILM) for _ in range(60)])
            refused = [each.result() for each in islice(plans, 59)]
            query = api.post(f"/v1/sessions/{session}/next").json()
            told = {"query_id": query["query_id"], "y": 1}
            assert api.post(f"/v1/sessions/{session}/observations", json=told).json()["accepted"]
        finally:
            planner.resume()
        assert next(plans).result().status_code == 200
    assert {(each.status_code, each.json()["code"]) for each in refused} == {(503, "planner_busy")}
    assert refused[0].headers["Retry-After"]
