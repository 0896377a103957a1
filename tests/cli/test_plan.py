import json
from dataclasses import asdict

import pytest
from typer.testing import CliRunner

from stepscout import plan
from stepscout.cli.main import app

FILM = ["plan", "--lower=3", "--upper=18", "--tolerance=0.05", "--step=40", "--sigma=20"]


def printed(*more):
    done = CliRunner().invoke(app, [*FILM, *more], catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


def test_json_is_the_python_plan():
    expected = plan(3, 18, 0.05, step=40, sigma=20, budget=200, speed=0.1, resolution=0.01)
    document = json.loads(printed("--budget=200", "--speed=0.1", "--resolution=0.01", "--json"))
    assert document == json.loads(json.dumps(asdict(expected)))


@pytest.mark.parametrize(
    ("more", "shown"),
    [
        (["--settle-seconds=600"], ["bayes reaches 95% in the least time", "Time", "fitted"]),
        (["--width=0.4"], ["A plain sweep needs", "one logistic step", "for a sharp step"]),
        (["--budget=400"], ["vacuous (Theorem 1)", "not applicable (Theorem 5)", "T1 = 1.65"]),
        (["--budget=100"], ["shb: The smallest budget that works is 155."]),
        (["--sigma=1e6"], ["No algorithm is known to reach 95%"]),
    ],
)
def test_the_plan_in_words(more, shown):
    text = printed(*more)
    assert [phrase for phrase in shown if phrase not in text] == []
