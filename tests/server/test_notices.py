"""Notices, from a real server to webhooks on this machine."""

import json
import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from stepscout_client import ApiError, Client
from tests.support.processes import Server, free_port, run_cli, wait_until

FILM = {"lower": 0, "upper": 16, "tolerance": 1, "budget": 9, "algorithm": "sh", "unit": "K"}


def step(x):
    return float(x > 11.3)


@contextmanager
def webhook(port):
    """Yields the notices received, by title."""
    received = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            received.append((notice["title"].removeprefix("Stepscout: "), notice["message"]))
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Hook) as listener:
        threading.Thread(target=listener.serve_forever, args=[0.05], daemon=True).start()
        yield received
        listener.shutdown()


def notify(port):
    return "--notify", f"json://127.0.0.1:{port}/hook"


def test_an_end_a_pause_and_an_overdue_rig_are_each_told_once(empty_db):
    port = free_port()
    with (
        webhook(port) as received,
        socket.create_server(("127.0.0.1", 0)) as silent,  # It connects, and never answers.
        Server(empty_db, *notify(silent.getsockname()[1]), *notify(port)) as server,
        Server(empty_db, *notify(port)),  # A replica must not say it all again.
        Client(server.url) as client,
    ):
        client.create(id="late", **FILM, lease_seconds=0.01).next("cryostat-1")
        failing = client.create(id="failing", **FILM, max_failures=1)
        failing.fail(failing.next().query_id, "Open circuit")
        client.create_campaign(FILM, id="pair", samples=[{"name": "A"}, {"name": "B"}]).run(
            lambda _, x: step(x)
        )
        client.create(id="film", name="Film 7", **FILM).run(step)
        wait_until(lambda: len(received) >= 4)
        told = dict(received)
        assert sorted(title for title, _ in received) == [
            "Film 7 (film) is done",
            "The campaign pair is done",
            "failing is paused",
            "late is overdue",
        ]
        assert "11.0 K" in told["Film 7 (film) is done"]
        assert "Open circuit" in told["failing is paused"]
        assert "cryostat-1" in told["late is overdue"]


def test_a_notice_outlives_a_dead_destination_and_a_killed_server(tmp_path):
    port = free_port()
    with Server(tmp_path / "db", *notify(port)) as server, Client(server.url) as client:
        client.create(id="film", **FILM).run(step)
        wait_until(lambda: "notice not sent" in server.log)
        server.kill()
        with webhook(port) as received:
            server.start()
            wait_until(lambda: received)
        assert [title for title, _ in received] == ["film is done"]


def test_a_caller_cannot_name_a_destination(client):
    with pytest.raises(ApiError, match="notify"):
        client.create(**FILM, notify=f"json://127.0.0.1:{free_port()}")


def test_a_wrong_address_stops_the_start_and_keeps_its_password(tmp_path):
    address = "pigeon://me:hunter2@loft"
    done = run_cli("serve", "--db", tmp_path / "db", "--port", 0, "--notify", address, check=False)
    assert "(pigeon)" in done.stderr
    assert "hunter2" not in done.stderr + done.stdout
