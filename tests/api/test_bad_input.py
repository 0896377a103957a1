"""Each refusal is a problem document that names the field and the mend, and changes nothing."""

import json

import pytest

FILM = {"lower": 3, "upper": 18, "tolerance": 0.05, "budget": 120}
JSON = {"Content-Type": "application/json"}


def refused(reply, status, field, words):
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    problem = reply.json()
    assert (problem["status"], problem["field"]) == (status, field)
    assert words in problem["detail"]
    assert problem["request_id"] == reply.headers["x-request-id"]


@pytest.mark.parametrize(
    ("fields", "status", "field", "words"),
    [
        *(
            (f'"y": {value}', 422, "y", "/fail")
            for value in (
                *("NaN", "Infinity", "-Infinity", '"NaN"', '"-inf"', "1e999", "[1, NaN]", "[]"),
                *("9.9E37", "-9.9E37", '"+9.91000E+37"', "9.899999e37", "1" + "0" * 400),
            )
        ),
        ('"y": null', 422, "y", "not null"),
        ('"y": true', 422, "y", "send 1 or 0"),
        ('"y": [[1]]', 422, "y", "not a list"),
        ('"y": "1,5"', 422, "y", "such as 1.5"),
        ('"y": "1_0"', 422, "y", "such as 1.5"),
        ('"y": [1, 2]', 422, "y", "asked for 1"),
        pytest.param(f'"y": {[0] * 10_001}', 422, "y", "10,000", id="long list"),
        ('"x": 3', 422, "y", "required"),
        ('"y": 1, "x": NaN', 422, "x", "finite"),
        ('"y": 1, "asknext": true', 422, "asknext", "did you mean ask_next"),
        ('"y": 1, "\\ud800": 1', 422, "\\ud800", "not a field"),
        ('"y": 1, "latitude": 5', 422, "longitude", "needs both"),
        ('"y": 1, "latitude": 5, "longitude": 5', 422, "latitude", "survey line"),
        ('"y": 1, "y": 2', 400, None, "twice"),
        ('"y": 1,5', 400, None, "decimal point"),
        pytest.param('"y": ' + "9" * 5000, 400, None, "digits", id="long number"),
        ('"y": ' + "[" * 9 + "]" * 9, 400, None, "nested"),
        pytest.param('"y": ' + "[" * 100_000, 400, None, "nested", id="very deep"),
        pytest.param('"y": 1' + " " * 2**20, 413, None, "1,048,576", id="large"),
    ],
)
def test_a_bad_tell(http, create, fields, status, field, words):
    path = create()
    query_id = http.post(f"{path}/next").json()["query_id"]
    before = http.get(path).json()
    body = f'{{"query_id": "{query_id}", {fields}}}'
    refused(http.post(f"{path}/observations", content=body, headers=JSON), status, field, words)
    assert http.get(path).json() == before


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"tolerence": 1}, "tolerence", "did you mean tolerance"),
        ({"lower": None}, "lower", "required"),
        ({"lower": float("nan")}, "lower", "finite"),
        ({"upper": 2}, "upper", "greater than lower"),
        ({"tolerance": 1e-16}, "tolerance", "floating point"),
        ({"resolution": 1}, "tolerance", "use 0.5 or more"),
        ({"budget": 5}, "budget", "smallest that works is 28"),
        ({"budget": True}, "budget", "not true or false"),
        ({"budget": 1e12}, "budget", "1,000,000"),
        ({"algorithm": "best"}, "algorithm", "'bayes'"),
        ({"id": "a/b"}, "id", "letters"),
        ({"id": "a\n"}, "id", "letters"),
        ({"name": "x" * 201}, "name", "200 characters"),
        ({"name": "a\x00b"}, "name", "control character"),
        ({"unit": "\ud800"}, "unit", "Unicode"),
        ({"lease_seconds": 0}, "lease_seconds", "from 0.01"),
        ({"line": [[27, -115], [28, -114]]}, "line", "which is which"),
        ({"line": [{"latitude": 91, "longitude": 0}] * 2}, "line", "line[0].latitude"),
        ({"line": [{"latitude": 1, "longitude": 0}] * 2}, "line", "place of lower and upper"),
    ],
)
def test_bad_settings(http, change, field, words):
    body = json.dumps(FILM | {"id": "refused"} | change)
    refused(http.post("/v1/sessions", content=body, headers=JSON), 422, field, words)
    assert http.get("/v1/sessions/refused").status_code == 404


@pytest.mark.parametrize("kind", [None, "text/plain", "application/x-www-form-urlencoded"])
def test_a_wrong_content_type(http, kind):
    headers = {"Content-Type": kind} if kind else {}
    reply = http.post("/v1/sessions", content=json.dumps(FILM), headers=headers)
    refused(reply, 415, "Content-Type", "Content-Type: application/json")


def test_a_body_with_no_length_is_cut_off_at_the_limit(http):
    chunks = (b" " * 2**16 for _ in range(17))
    refused(http.post("/v1/sessions", content=chunks, headers=JSON), 413, None, "limit")


@pytest.mark.parametrize(
    ("method", "url", "status", "field", "words"),
    [
        ("GET", "/v1/sessions?limit=1001", 422, "limit", "at most 1000"),
        ("GET", "/v1/sessions?cursor=99999999999999999999", 422, "cursor", "next_cursor"),
        ("GET", "/v1/sessions?search=%00", 422, "search", "control character"),
        ("GET", "/v1/sessions/a%00b", 404, None, "no session"),
        ("GET", "/v1/session", 404, None, "/docs"),
        ("GET", "/v1/sessions/any/next", 405, None, "POST"),
        ("POST", "/v1/sessions", 422, "body", "required"),
    ],
)
def test_a_bad_address(http, method, url, status, field, words):
    refused(http.request(method, url), status, field, words)


def test_a_correction_needs_a_reason(http, create):
    reply = http.post(f"{create()}/observations/1/correct", json={"y": 1, "reason": " "})
    refused(reply, 422, "reason", "must say why")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"passed": [{"y": 1}]}, "where it was taken"),
        ({"passed": [{"y": 1, "x": 4, "latitude": 0, "longitude": 0}]}, "either x or latitude"),
        ({"passed": [{"y": "NaN", "x": 4}]}, "passed[0].y"),
        ({"passed": [{"y": 1, "latitude": 0, "longitude": 0}]}, "survey line"),
        ({"extra": [1]}, "JSON object"),
        ({"note": "x" * 2001}, "note"),
    ],
)
def test_a_tell_with_a_bad_addition_stores_nothing(http, create, more, cause):
    session = create()
    told = {"query_id": http.post(f"{session}/next").json()["query_id"], "y": 1}
    refusal = http.post(f"{session}/observations", json=told | more)
    assert (refusal.status_code, cause in refusal.json()["detail"]) == (422, True), refusal.text
    assert http.get(session).json()["observations"] == 0
