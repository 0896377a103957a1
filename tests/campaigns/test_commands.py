"""`stepscout campaign`, and the tables of samples that it reads."""

import io
import json

import openpyxl
import pytest

from stepscout.readers import TableError, read_samples
from tests.support.commands import stepscout

RANGE = ("--lower", 0, "--upper", 16, "--tolerance", 0.5, "--approach", "any")


@pytest.fixture(autouse=True)
def _on_the_shared_server(server, monkeypatch):
    monkeypatch.setenv("STEPSCOUT_URL", server.url)


def test_from_a_table_of_samples_to_another_copy(tmp_path):
    (table := tmp_path / "films.csv").write_text("Sample;Field (T);upper\n#1;0,0;\n#2;0,5;14\n")
    name = stepscout("campaign", "new", "--samples", table, *RANGE, "--budget", 60).strip()
    assert "3 samples" in stepscout("campaign", "add", name, "--at", "1")
    assert name in stepscout("campaign", "list", "--status", "running")
    shown = stepscout("campaign", "run", name, "--simulate", 11.3, "--trend", -2)
    assert "3 of the 3 samples are placed" in shown
    assert "0.5 T" in shown
    stepscout("campaign", "export", name, "-o", tmp_path / "all.json")
    assert "The campaign copy" in stepscout("import", tmp_path / "all.json", "--id", f"copy-{name}")
    result = json.loads(stepscout("campaign", "show", f"copy-{name}", "--json"))
    assert [each["estimate"] for each in result["samples"]] == pytest.approx(
        [11.3, 10.3, 9.3], abs=0.5
    )


def test_a_recorded_map_is_replayed(tmp_path):
    rows = (f"{b},{t / 4},{(t / 4 > 11.3 - b) + t / 1e3}" for b in (0, 1) for t in range(65))
    (table := tmp_path / "map.csv").write_text("B,T,R\n" + "\n".join(rows))
    name = stepscout("campaign", "new", "--at", "0, 1", *RANGE, "--budget", 40).strip()
    columns = ("--parameter", "B", "--x", "T", "--y", "R")
    result = json.loads(stepscout("campaign", "run", name, "--replay", table, *columns, "--json"))
    assert [each["estimate"] for each in result["edge"]] == pytest.approx([11.3, 10.3], abs=0.5)


def test_a_campaign_is_tagged_listed_archived_and_deleted():
    name = stepscout("campaign", "new", "--at", 0, *RANGE, "--budget", 40, "--tags", "Nb").strip()
    stepscout("campaign", "edit", name, "--tag", name, "--name", "Films", "--description", "Thin.")
    assert f"Tags: Nb, {name}\nThin." in stepscout("campaign", "show", name)
    listed = stepscout("campaign", "list", "--tag", name, "--sort", "name", "--csv").splitlines()
    assert [row.split(",")[1] for row in listed] == ["name", "Films"]
    states = [stepscout("campaign", verb, name) for verb in ("archive", "unarchive", "archive")]
    assert [each.split()[-1] for each in states] == ["archived.", "started.", "archived."]
    assert name in stepscout("campaign", "list", "--archived")
    assert "Deleted" in stepscout("campaign", "delete", name, "--confirm", name)
    assert "No campaigns match" in stepscout("campaign", "list", "--archived", "--tag", name)


def test_a_campaign_is_steered():
    name = stepscout("campaign", "new", "--across", 0, 1, *RANGE, "--budget", 40).strip()
    states = [stepscout("campaign", verb, name).split()[-1] for verb in ("pause", "resume")]
    assert states == ["paused.", "started."]  # As in "not started".
    assert "budget of 45" in stepscout("campaign", "extend", name, "--by", 5)
    assert "budget of 50" in stepscout("campaign", "extend", name, "--budget", 50)
    stepscout("campaign", "cancel", name)
    assert "cancelled" in stepscout("campaign", "run", name, "--simulate", 1, fails=True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--budget", 9), "one of --samples"),
        (("--at", "1"), "--budget for all"),
        (("--at", "1,two", "--budget", 9), "samples[1].parameter must be a number"),
    ],
)
def test_a_mistake_is_named(arguments, cause):
    assert cause in stepscout("campaign", "new", *RANGE, *arguments, fails=True)


def read(text, encoding="utf-8", **options):
    return read_samples(io.BytesIO(text.encode(encoding)), ["lower", "algorithm"], **options)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'name,parameter,tags,lower\r\n"Nb, 5 µm",1.5,"thin, new",\r\n007,-2,,0.25\r\n\r\n',
        "Name\tParameter\tTags\tLower\nNb, 5 µm\t1,5\tthin new\n007\t-2\t\t0,25",
    ],
)
def test_a_table_is_read_as_people_save_it(text, encoding):
    assert read(text, encoding).samples == [
        {"name": "Nb, 5 µm", "parameter": 1.5, "tags": ["thin", "new"], "settings": {}},
        {"name": "007", "parameter": -2, "tags": [], "settings": {"lower": 0.25}},
    ]


def test_a_workbook_is_read_too():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "Field (T)"], [7, 0.5]):
        book.active.append(row)
    book.save(file)
    file.seek(0)
    table = read_samples(file, [])
    assert (table.samples[0]["name"], table.samples[0]["parameter"], table.parameter_unit) == (
        "7",
        0.5,
        "T",
    )


def test_of_several_columns_none_is_guessed_to_be_the_parameter():
    text = "name,doping,thickness (nm)\na,0.1,40\n"
    assert read(text).samples[0]["parameter"] is None
    assert "'doping', 'thickness (nm)'" in read(text).notes[0]
    assert read(text, parameter="thickness").samples[0]["parameter"] == 40


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "row of column names"),
        ("a,1\nb,2", "call one name or parameter"),
        ("name,parameter\na,high", "row 2, column 'parameter': 'high' is not a number"),
        ("name,parameter\n,1", "row 2: this sample has no name"),
        ("name,parameter\na,1,5", "row 2: there are more cells"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused(text, cause):
    with pytest.raises(TableError, match=cause):
        read(text)
