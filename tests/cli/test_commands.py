import json
import os
import pty
import subprocess
from contextlib import suppress

import pytest

from tests.support.processes import STEPSCOUT, free_port, run_cli

FILM = ("--lower", 3, "--upper", 18, "--tolerance", 0.05, "--budget", 120)


@pytest.fixture(autouse=True)
def _at_the_server(server, monkeypatch):
    monkeypatch.setenv("STEPSCOUT_URL", server.url)


def test_new_list_and_show(client):
    created = run_cli("new", *FILM, "--unit", "K", "--name", "[bold]Film[/] :fire:")
    session_id = created.stdout.strip()
    assert "unused" in created.stderr
    assert "[bold]Film[/] :fire:" in run_cli("list", "--search", session_id).stdout
    result = client.session(session_id).run(lambda x: float(x > 12.7))
    assert f"The step is at {result.estimate:.3f} K" in run_cli("show", session_id).stdout
    assert json.loads(run_cli("show", session_id, "--json").stdout) == result.raw


def test_new_takes_a_survey_line():
    options = ("--line", 0, 179.5, 0, -179.5, "--tolerance", 500, "--budget", 60, "--json")
    session = json.loads(run_cli("new", *options).stdout)
    assert (session["upper"], session["unit"]) == (111_319.49, "m")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("new", *FILM[:-1], 5), "smallest that works is 28"),
        (("new", *FILM[:-1], "many"), "--budget"),
        (("show", "no-such"), "no session"),
        (("lst",), "No such command"),
        (("db", "upgrade", "--db", "mysql://host/db"), "does not run on mysql"),
        (("db", "backup", "copy.db", "--db", "absent.db"), "no database at"),
        (("keys", "revoke", "nobody"), "No key is named"),
    ],
)
def test_errors_are_one_line(arguments, words, tmp_path):
    failed = run_cli(*arguments, check=False, cwd=tmp_path)
    assert (failed.returncode > 0, failed.stdout, failed.stderr.count("\n")) == (True, "", 1)
    assert words in failed.stderr


def test_a_missing_server_says_how_to_start_one():
    failed = run_cli("list", "--url", f"http://127.0.0.1:{free_port()}", check=False)
    assert "stepscout serve" in failed.stderr


def test_keys_are_shown_once(tmp_path):
    db = ("--db", tmp_path / "lab.db")
    secret = run_cli("keys", "create", "cryostat", "--role", "rig", "--session", "film", *db).stdout
    listed = run_cli("keys", "list", "--json", *db).stdout
    assert secret.strip() not in listed
    assert [(k["name"], k["session_id"]) for k in json.loads(listed)] == [("cryostat", "film")]


def test_the_demo_shows_progress_on_a_terminal():
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen([*STEPSCOUT, "demo"], stdout=theirs, stderr=theirs, env=environment) as p:
        os.close(theirs)
        screen = b""
        with suppress(OSError):  # How Linux reports the end of a terminal.
            while chunk := os.read(ours, 4096):
                screen += chunk
    os.close(ours)
    assert p.returncode == 0
    assert "━" in screen.decode()
    assert "Truth" in screen.decode()
