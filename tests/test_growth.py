"""The recipes of docs/architecture.md, followed on a copy of the source."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from stepscout_client import ApiError, Client
from tests.support.processes import Server, run_cli

ROOT = Path(__file__).parents[1]

SETTING = """
    patience: Annotated[
        int | None,
        About("How long to dwell.", within=(1, 9), only=("sweep",), since=99, label="Patience"),
    ] = None

    def __post_init__"""

ALGORITHM = """
from stepscout.search.policies.policy import Finished, Policy, Round, Stop


class Sweep(Policy):
    summary = "reads evenly"

    def minimum_budget(self, settings):
        return max(settings.budget, 11 * (settings.patience or 1))

    def decide(self, settings, evidence):
        if evidence.rounds:
            return Finished()
        stops = (Stop(settings.axis.settable(n / 10), settings.patience or 1) for n in range(11))
        return Round(stops=tuple(stops), low=settings.lower, high=settings.upper, later=0)


POLICY = Sweep()
"""

FILM = {"lower": 0, "upper": 10, "tolerance": 1, "budget": 40}


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    """The environment of a Stepscout with one more setting and one more algorithm."""
    root = tmp_path_factory.mktemp("grown")
    for folder in ("service", "migrations"):
        shutil.copytree(ROOT / folder, root / folder)
    search = root / "service/stepscout/search"
    source = (search / "settings.py").read_text().replace("\n    def __post_init__", SETTING)
    (search / "settings.py").write_text(source.replace('"bayes"]', '"bayes", "sweep"]'))
    (search / "policies/sweep.py").write_text(ALGORITHM)
    return {"PYTHONPATH": str(root / "service")}


def test_they_reach_locate(grown):
    program = (
        "import inspect, stepscout; print(inspect.signature(stepscout.locate));"
        "print([stepscout.locate(lambda x: x, 0, 10, 1, 40, algorithm='sweep', patience=3)])"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], env=os.environ | grown)
    assert b"patience: int | None = None" in printed
    assert b"readings_used=33" in printed


def test_they_reach_the_command_the_api_the_dashboard_and_the_document(grown, tmp_path, client):
    with Server(tmp_path / "db") as before, Client(before.url) as earlier:
        earlier.create(id="old", **FILM)
    with Server(tmp_path / "db", env=grown) as server, Client(server.url) as later:
        flags = [f"--{name}={value}" for name, value in FILM.items()]
        chosen = ["--algorithm=sweep", "--patience=3", "--id=new", f"--url={server.url}"]
        run_cli("new", *flags, *chosen, env=grown)
        assert later.session("new").run(lambda x: x > 6.5).readings_used == 33
        assert later.session("old").info().raw["patience"] is None
        for wrong, cause in (
            ({"patience": 3}, "is for algorithm sweep"),
            ({"patience": 10}, "to 9"),
        ):
            with pytest.raises(ApiError, match=f"patience .*{cause}"):
                later.create(**FILM | wrong)

        form = httpx.get(f"{server.url}/new").text
        assert all(each in form for each in ('name="patience"', "sweep: reads evenly"))
        assert "<dt>Patience</dt><dd>3" in httpx.get(f"{server.url}/sessions/new", timeout=60).text

        old, new = (later.request("GET", f"/v1/sessions/{each}/export") for each in ("old", "new"))
        copy = later.request("POST", "/v1/sessions/import", json=new, params={"id": "copy"})
        assert (new["version"], copy["patience"]) == (99, 3)
    # Today's server reads a session that does not use the setting, and knows why not the other.
    assert client.request("POST", "/v1/sessions/import", json=old, params={"id": "grown"})
    with pytest.raises(ApiError, match="Upgrade"):
        client.request("POST", "/v1/sessions/import", content=json.dumps(new).encode())


def test_help_loads_no_heavy_library():
    program = "import sys, stepscout.cli.main as m; m.app(['--help'], standalone_mode=False);"
    loaded = subprocess.check_output([sys.executable, "-c", program + "print(*sys.modules)"])
    assert {b"typer", b"numpy", b"httpx", b"pydantic", b"sqlalchemy"} & {*loaded.split()} == {
        b"typer"
    }
