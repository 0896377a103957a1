"""The commands that steer a session, amend it and keep it in order."""

import csv
import json
import re
import secrets

import httpx
import pytest

from tests.support.commands import stepscout
from tests.support.processes import free_port, run_cli

FILM = ("--lower", 0, "--upper", 16, "--tolerance", 1, "--budget", 10, "--algorithm", "sh")


@pytest.fixture(autouse=True)
def _at_the_server(server, monkeypatch):
    monkeypatch.setenv("STEPSCOUT_URL", server.url)


@pytest.fixture
def film():
    return stepscout("new", *FILM, "--unit", "K", "--x-label", "Temperature").strip()


def test_pause_resume_extend_and_cancel(film):
    assert "is paused" in stepscout("pause", film, "--reason", "No helium")
    assert "No helium" in stepscout("show", film)
    assert "is not started, with 0 of 10" in stepscout("resume", film)
    assert "0 of 19" in stepscout("extend", film, "--by", 9)
    assert "--budget" in stepscout("extend", film, fails=True)
    assert "has not ended" in stepscout("wait", film, "--timeout", 0, fails=True)
    assert "is cancelled" in stepscout("cancel", film)
    assert "cancelled before" in stepscout("wait", film, fails=True)
    assert "Budget raised from 10 to 19" in stepscout("history", film)


def test_correct_retract_and_refine(film, client):
    stepscout("run", film, "--simulate", 11.3, "--sigma", 0.01)
    stepscout("correct", film, 1, "--y", 0.004, "--reason", "Mistyped")
    table = stepscout("readings", film)
    assert "Temperature (K)" in table
    assert re.search(r"1 +0 +0.004 .* corrected", table)
    assert not re.search(r"\d{9}", table)
    stepscout("retract", film, 9, "--reason", "Loose contact", "--remeasure")
    assert "retracted" in stepscout("readings", film, "--last", 1)
    stepscout("run", film, "--simulate", 11.3, "--sigma", 0.01)
    assert "is running, with 9 of 16" in stepscout("refine", film, "--by", 6)
    client.session(film).run(lambda x: x > 11.3)
    assert "bayes has used 16 of 16" in stepscout("wait", film)


def test_the_count_is_the_same_everywhere_and_a_note_is_said_once(site_text):
    created = run_cli("new", *FILM)
    film = created.stdout.strip()
    assert "unused" in created.stderr
    ran, shown = stepscout("run", film, "--simulate", 11.3), stepscout("show", film)
    assert "unused" not in ran + shown
    pages = (site_text(f"/?search={film}"), site_text(f"/sessions/{film}"))
    for text in (ran, shown, stepscout("list", "--search", film), *pages):
        assert re.findall(r"\b9 of \d+", text) == ["9 of 10"]


@pytest.fixture
def site_text(server):
    return lambda path: re.sub("<.*?>", "", httpx.get(server.url + path).text)


def test_edit_copy_and_list(film):
    tag = secrets.token_hex(4)
    stepscout("edit", film, "--name", "Film 7", "--tags", "Nb, old", "--metadata", '{"run": 2}')
    edited = json.loads(stepscout("edit", film, "--tag", tag, "--untag", "OLD", "--json"))
    assert (edited["tags"], edited["metadata"]) == (["Nb", tag], {"run": 2})
    stepscout("copy", film, "--name", "Film 8")
    stepscout("run", film, "--simulate", 11.3, "--sigma", 0.01)
    first, second = stepscout("list", "--tag", tag, "--sort", "name").splitlines()[2:]
    assert re.search(r"Film 7 +done .* 11.0 K", first)
    assert re.search(r"Film 8 +not started", second)
    table = csv.DictReader(stepscout("list", "--tag", tag, "--csv").splitlines())
    assert [row["name"] for row in table] == ["Film 8", "Film 7"]
    assert "sort" in stepscout("list", "--sort", "colour", fails=True)
    assert "JSON object" in stepscout("edit", film, "--metadata", "run 2", fails=True)


def test_archive_and_delete(film):
    assert "Archive it first" in stepscout("delete", film, fails=True)
    assert "is archived" in stepscout("archive", film)
    assert film in stepscout("list", "--archived", "--search", film)
    assert "is not started" in stepscout("unarchive", film)
    stepscout("archive", film)
    assert f"--confirm {film}" in stepscout("delete", film, fails=True)
    assert "Deleted" in stepscout("delete", film, "--confirm", film)
    assert "no session" in stepscout("show", film, fails=True)


def completions(line, **env):
    words = f"stepscout {line}"
    asked = {"COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
    return run_cli(env={"_STEPSCOUT_COMPLETE": "complete_bash"} | asked | env).stdout.split()


def test_the_shell_completes_commands_flags_and_ids(film):
    assert set(completions("ret")) == {"retract"}
    assert completions("campaign new --acr") == ["--across"]
    assert completions("new --algorithm b") == ["bayes"]
    assert completions(f"show {film[:-1]}") == [film]
    assert completions("show ", STEPSCOUT_URL=f"http://127.0.0.1:{free_port()}") == []
