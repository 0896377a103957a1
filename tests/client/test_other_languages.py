"""The shell and MATLAB clients, run by sh and Octave against a real server."""

import json
import os
import re
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import pytest

from tests.support.processes import free_port

CLIENTS = Path(__file__).parents[2] / "clients"


@pytest.fixture
def gate(server):
    """A proxy under a prefix. `script` maps the number of a tell to the fault that it meets."""

    class Gate(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            proxy.keys.add(self.headers["Authorization"])
            proxy.tells += self.path.endswith("/observations")
            fault = proxy.script.pop(proxy.tells, None)
            if isinstance(fault, int):
                reply = httpx.Response(fault, json={"code": "scripted", "detail": "As scripted."})
            elif fault == "log-in page":
                reply = httpx.Response(200, text="<html>Log in</html>")
            else:
                headers = {"Content-Type": self.headers.get("Content-Type", "")}
                path = self.path.removeprefix("/lab")
                reply = upstream.request(self.command, path, content=body, headers=headers)
            if fault != "reply lost":
                self.send_response(reply.status_code)
                self.end_headers()
                self.wfile.write(reply.content)

        do_POST = do_GET  # noqa: N815

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Gate) as proxy, httpx.Client(base_url=server.url) as upstream:
        proxy.script, proxy.tells, proxy.keys = {}, 0, set()
        proxy.url = f"http://127.0.0.1:{proxy.server_port}/lab/"
        threading.Thread(target=proxy.serve_forever, args=(0.02,)).start()
        yield proxy
        proxy.shutdown()


@pytest.fixture
def execute(gate, tmp_path):
    def run(*command):
        env = os.environ | {"STEPSCOUT_URL": gate.url, "STEPSCOUT_KEY": "k3y"}
        return subprocess.run(
            command, env=env, cwd=tmp_path, capture_output=True, text=True, timeout=100
        )

    return run


@pytest.fixture
def octave(require, execute):
    require("curl")
    program = require("octave-cli", "octave")
    options = ["--norc", "--no-history", "--path", CLIENTS / "matlab", "--eval"]
    return lambda code: execute(program, *options, code)


@pytest.fixture(params=["shell", "matlab"])
def drive(request, require, execute, tmp_path):
    """Runs a session on an instrument that prints the lines of a file, one a call."""
    instrument = tmp_path / "next reading.sh"
    instrument.write_text("head -n 1 queue; tail -n +2 queue > rest; mv rest queue")

    def run(session, *readings):
        (tmp_path / "queue").write_text("".join(f"{each}\n" for each in readings))
        if request.param == "shell":
            require("curl"), require("jq")
            return execute(CLIENTS / "shell/stepscout-loop.sh", session.id, "sh", instrument)
        return request.getfixturevalue("octave")(
            f"measure = @(x) nthargout(2, @system, 'sh \"{instrument}\"');"
            f"disp(jsonencode(Stepscout().run('{session.id}', measure)))"
        )

    return run


def stored(session):
    return [each.y for each in session.observations()]


def test_it_finds_a_tiny_step_through_overloads_and_a_bad_link(new, drive, gate):
    session = new(budget=3, tolerance=4)
    gate.script = {1: "reply lost", 3: "log-in page"}
    done = drive(session, "+1.2345678901234567E-17", "+9.9E37", "NaN", "1.3e-17", "9e-17")
    assert stored(session) == [1.2345678901234567e-17, 1.3e-17, 9e-17], done.stderr
    assert json.loads(done.stdout)["estimate"] == 14.25
    assert gate.keys == {"Bearer k3y"}


@pytest.mark.parametrize(("host", "exceptions"), [("lab.test", "lab.test"), ("127.0.0.1", "")])
def test_the_key_goes_around_a_proxy_that_is_excluded_or_cannot_help(
    new, drive, gate, tmp_path, monkeypatch, host, exceptions
):
    (tmp_path / ".curlrc").write_text(f"resolve = lab.test:{gate.server_port}:127.0.0.1\n")
    gate.url = gate.url.replace("127.0.0.1", host)
    session = new(budget=3, tolerance=4)
    monkeypatch.setenv("CURL_HOME", str(tmp_path))
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("no_proxy", exceptions)
    done = drive(session, 0, 0, 1)
    assert stored(session) == [0, 0, 1], done.stderr
    assert gate.keys == {"Bearer k3y"}


@pytest.mark.parametrize("shell", ["bash", "dash"])
def test_the_shell_sends_the_key_under_any_shell(new, execute, gate, require, shell):
    script = CLIENTS / "shell/stepscout-loop.sh"
    require("curl"), require("jq")
    execute(require(shell), script, new(budget=3, tolerance=4).id, "echo")
    assert gate.keys == {"Bearer k3y"}
    # The bash 3.2 of macOS keeps the backslash of a quote that is escaped inside ${...}.
    assert not re.search(r'\$\{[^}]*\\"', script.read_text())


def test_an_undelivered_reading_goes_out_at_the_next_run(new, drive, gate):
    session = new(budget=3, tolerance=4)
    gate.script = {1: 401}
    assert "As scripted" in drive(session, 0.125).stderr
    assert drive(session, 0, 1).returncode == 0
    assert stored(session) == [0.125, 0, 1]


def test_a_refused_reading_is_kept_and_failures_end_the_loop(new, drive, gate, spool):
    session = new(max_failures=2)
    gate.script = {1: 422}
    said = drive(session, 0.125).stderr
    (kept,) = spool.glob("*/*refused*")
    assert str(kept) in said
    assert float(json.loads(kept.read_text())["y"]) == 0.125
    done = drive(session, "1,5", "")
    assert done.returncode == 1
    assert "2 queries failed in a row" in done.stderr


def test_the_matlab_example_finds_the_transition(octave):
    done = octave("randn('seed', 1); find_transition")
    assert done.stdout.startswith("Transition at"), done.stderr
    assert float(done.stdout.split()[2]) == pytest.approx(9.25, abs=0.055)


def test_matlab_sends_text_lines_and_positions_and_shows_the_servers_error(octave, client):
    done = octave(
        "s = Stepscout(); line = struct('latitude', {27, 28}, 'longitude', -115);"
        "id = s.create('line', line, 'tolerance', 3e4, 'budget', 3, 'algorithm', 'sh',"
        "              'name', 'Ω \"5%\" \\ $HOME');"
        "s.run(id, @(x) [x > 4e4, 7]); disp(id);"
        "try, s.create('lower', 1); catch e, disp(e.identifier); disp(e.message); end"
    )
    session_id, identifier, message = done.stdout.splitlines()
    session = client.session(session_id)
    assert session.info().name == 'Ω "5%" \\ $HOME'
    assert [(each.x, each.y) for each in session.observations()] == [(7, 0), (7, 1), (7, 1)]
    assert identifier == "Stepscout:invalid_input"
    assert "tolerance" in message


@pytest.mark.parametrize("language", ["shell", "matlab"])
def test_a_campaign_runs_and_a_kept_reading_reaches_its_own_sample(
    request, client, require, execute, gate, language
):
    settings = {"lower": 3, "upper": 18, "tolerance": 4, "budget": 3, "algorithm": "sh"}
    samples = [{"name": "a", "parameter": 0.5}, {"name": "b c", "parameter": 2}]
    campaign = client.create_campaign(settings, samples=samples)

    def run(*sample):
        """The reading is the parameter, plus the length of the sample's name."""
        if language == "matlab":
            arguments = "".join(f", '{each}'" for each in sample)
            code = f"Stepscout().runCampaign('{campaign.id}', @(p, x, s) p + numel(s){arguments})"
            return request.getfixturevalue("octave")(code)
        require("curl"), require("jq")
        instrument = ("sh", "-c", 'jq -n "$1 + ${#STEPSCOUT_SAMPLE}"', "sh")
        options = ("--campaign", campaign.id, *(("--sample", *sample) if sample else ()))
        return execute(CLIENTS / "shell/stepscout-loop.sh", *options, *instrument)

    gate.script = {1: 403}
    assert run("b c").returncode
    assert (done := run()).returncode == 0, done.stderr
    sessions = (client.session(each.session_id) for each in campaign.result().samples)
    assert list(map(stored, sessions)) == [[1.5] * 3, [5] * 3]
