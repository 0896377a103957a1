import asyncio
import json
import re
import signal
import subprocess
import sys

import httpx
import pytest
import uvicorn
from prometheus_client.parser import text_string_to_metric_families

from stepscout.server.running import uvicorn_options
from tests.support.processes import STEPSCOUT, Server, run_cli, wait_until

FILM = {"lower": 3, "upper": 18, "tolerance": 0.05, "budget": 120}


def test_serve_needs_no_set_up(tmp_path, monkeypatch):
    monkeypatch.delenv("STEPSCOUT_DB")
    for name in ("XDG_DATA_HOME", "HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    command = [*STEPSCOUT, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            database, address = process.stdout.readline(), process.stdout.readline()
            url = re.search(r"http://127\.0\.0\.1:\d+", address)[0]
            with httpx.Client(transport=httpx.HTTPTransport(retries=8)) as http:
                assert http.get(f"{url}/readyz").json() == {"status": "ok"}
        finally:
            process.send_signal(signal.SIGINT)
    assert str(tmp_path) in database
    assert (len(list(tmp_path.rglob("stepscout.db"))), process.returncode) == (1, 0)


def test_another_address_needs_a_key_that_works(tmp_path):
    db = ("--db", tmp_path / "lab.db")
    run_cli("keys", "create", "old", "--role", "admin", *db)
    run_cli("keys", "revoke", "old", *db)
    refused = run_cli("serve", "--host", "0.0.0.0", "--port", "0", *db, check=False)
    assert refused.returncode == 1
    assert "stepscout keys create" in refused.stderr


def test_a_busy_port_is_one_line(server):
    refused = run_cli("serve", "--port", server.port, check=False)
    assert re.fullmatch(r"Error: Cannot listen .* in use\. .*--port\.\n", refused.stderr)


@pytest.fixture(scope="module")
def proxied(new_database):
    with (
        new_database("sqlite") as db,
        Server(db, "--root-path", "lab/steps/", "--workers", 2, command=STEPSCOUT) as server,
    ):
        yield server


@pytest.mark.parametrize("seen", ["", "/lab/steps"], ids=["stripped", "kept"])
def test_docs_load_from_the_server_itself_behind_a_prefix(proxied, seen):
    page = httpx.get(f"{proxied.url}{seen}/docs").text
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", page)
    assert len(links) == 4
    for link in links:
        assert link.startswith("/lab/steps/")
        assert httpx.get(proxied.url + seen + link.removeprefix("/lab/steps")).status_code == 200
    assert httpx.get(f"{proxied.url}{seen}/openapi.json").json()["servers"] == [
        {"url": "/lab/steps"}
    ]


def test_metrics_add_up_over_workers(proxied):
    httpx.post(f"{proxied.url}/v1/sessions", json=FILM | {"id": "counted"})
    for _ in range(12):
        httpx.post(f"{proxied.url}/v1/sessions/counted/next")
    families = text_string_to_metric_families(httpx.get(f"{proxied.url}/metrics").text)
    values = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    asks = values["stepscout_requests_total", "POST", "/v1/sessions/{session_id}/next", "200"]
    assert asks in (11, 12)  # A request is counted just after its reply.
    assert values["stepscout_sessions", "running"] == 1


def test_the_log_is_json_with_the_request_id(server):
    reply = httpx.get(f"{server.url}/v1/sessions/none", headers={"X-Request-ID": "rig-42"})
    wait_until(lambda: "rig-42" in server.log)
    line = json.loads(next(line for line in server.log.splitlines() if "rig-42" in line))
    assert (line["request_id"], line["status"], line["caller"]) == ("rig-42", 404, "local")
    assert reply.headers["x-request-id"] == "rig-42"


def test_a_log_that_nobody_reads_holds_up_no_request_nor_the_exit(tmp_path):
    command = [*STEPSCOUT, "serve", "--port", "0", "--db", tmp_path / "db"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            url = re.search(r"http://\S+", process.stdout.readline().decode())[0]
            with httpx.Client(transport=httpx.HTTPTransport(retries=8), timeout=30) as http:
                for _ in range(100):  # Several times what a pipe holds.
                    assert http.get(f"{url}/{'x' * 4000}").status_code == 404
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()


def test_lines_that_find_no_room_are_counted():
    program = (
        "from stepscout.server.log_writer import LogWriter; import sys, time;"
        "log = LogWriter('dropped {}'.format); [log.write('x' * 99) for _ in range(20_000)];"
        "print(flush=True); sys.stdin.read()"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        process.stdout.readline()
        written = 0
        while (line := process.stderr.readline()).startswith(b"x"):
            written += 1
    assert line == f"dropped {20_000 - written}\n".encode()


def test_windows_gets_the_selector_loop():
    config = uvicorn.Config("none:none", **uvicorn_options("win32"))
    assert config.loop not in ("auto", "asyncio")  # Both mean the proactor loop there.
    assert config.get_loop_factory() is asyncio.SelectorEventLoop


def test_every_operation_is_described(server):
    paths = httpx.get(f"{server.url}/openapi.json").json()["paths"]
    bare = [
        path for path, by in paths.items() if not all(o.get("description") for o in by.values())
    ]
    assert len(paths) > 15
    assert bare == []
