"""The whole path: a rig process, PyVISA, the simulated cryostat and a server, all misbehaving."""

import json
import subprocess
from contextlib import contextmanager

import pytest

from stepscout_client import Client
from stepscout_client.cryostat import SimulatedCryostat
from tests.support.processes import STEPSCOUT, Server, wait_until

OVERLOADS, TIMEOUT, LINK_LOST, KILLED = (3, 11, 12), 7, 20, 30


class WatchedCryostat(SimulatedCryostat):
    """Acts between taking a reading and answering with it."""

    def __init__(self, **options):
        super().__init__(**options)
        self.script = {}

    def _read(self):
        reply = super()._read()
        self.script.get(len(self.readings), lambda: None)()
        return reply


def test_no_reading_is_lost_or_shifted(tmp_path):
    with (
        Server(tmp_path / "stepscout.db") as server,
        Client(server.url) as client,
        WatchedCryostat(transition=9.25, overloads=OVERLOADS, stalls=[TIMEOUT]) as cryostat,
    ):
        session = client.create(lower=3, upper=18, tolerance=0.05, budget=60, unit="K")
        (tmp_path / "rig.toml").write_text(cryostat.rig_file())

        @contextmanager
        def rig():
            options = ["--url", server.url, "--rig", "rig.toml", "--spool", "spool", "--json"]
            command = [*STEPSCOUT, "run", session.id, *options]
            with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
                try:
                    yield process
                finally:
                    process.kill()

        # The first rig dies with a reading that only its disk has.
        cryostat.script[LINK_LOST] = server.kill
        with rig():
            wait_until(lambda: server.process.poll() is not None)
            wait_until(lambda: any(each.read_text() for each in tmp_path.glob("spool/*/*.jsonl")))
        server.start()

        # The second dies waiting for a reply, which then goes to the third.
        def die_and_answer_the_successor():
            (own,) = cryostat._connections
            second.kill()
            wait_until(lambda: cryostat._connections[-1] is not own)

        cryostat.script[KILLED] = die_and_answer_the_successor
        with rig() as second:
            second.wait()
        with rig() as third:
            result = json.loads(third.stdout.read())
            assert third.wait() == 0
        stored = list(session.observations())

    never_received = {*OVERLOADS, TIMEOUT, KILLED}
    received = [each for n, each in enumerate(cryostat.readings, 1) if n not in never_received]
    assert [each.y for each in stored] == [resistance for _, resistance in received]
    temperatures = [temperature for temperature, _ in received]
    assert [each.x_asked for each in stored] == pytest.approx(temperatures, abs=0.0051)
    assert (result["status"], result["readings_used"]) == ("done", len(received))
    assert result["estimate"] == pytest.approx(9.25, abs=0.05)
    assert 2 <= min(cryostat.setpoints) < max(cryostat.setpoints) <= 20
    assert cryostat.setpoints[-1] == 4.2
