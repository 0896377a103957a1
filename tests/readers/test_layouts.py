import json

import pytest

from stepscout.readers import read_table
from tests.readers.layouts import LAYOUTS, X, Y
from tests.readers.support import pairs, read, refusal

SAVED = {
    "as it is": lambda text: text.encode(),
    "on Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "as UTF-16": lambda text: text.encode("utf-16"),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize("kind", LAYOUTS)
def test_a_known_layout_is_read_by_its_own_names(kind, save):
    text, options, found = LAYOUTS[kind]
    table = read(save(text), **options)
    assert pairs(table) == list(zip(X, Y, strict=True))
    assert (table.x_name, table.x_unit, table.y_name, table.y_unit) == found
    assert table.notes == ()
    assert pairs(read(save(text), table.x_name, table.y_name)) == pairs(table)


@pytest.mark.parametrize(
    ("kind", "x", "y"),
    [
        ("cnv", "depth", "Temperature"),
        ("netzsch", "Temperature", "DSC"),
        ("mettler stare", "Sample temperature", "Value (mg)"),
    ],
)
def test_a_column_answers_to_what_it_means(kind, x, y):
    assert tuple(read(LAYOUTS[kind][0], x, y).y) == Y


def test_a_declared_missing_value_holds_when_the_user_names_the_header():
    text = "~V\n~W\nNULL. -999.25 :\n~C\nDEPT.M :\nGR.API :\n~A\nD G\n1 -999.25\n2 7\n3 8\n"
    assert pairs(read(text, header_row=8)) == [(2, 7), (3, 8)]


@pytest.mark.parametrize("code", ["-999.25", "-9999", "9999", "-9.990e-29"])
def test_an_undeclared_missing_value_is_remarked_on_and_can_be_declared(code):
    text = f"z,g\n1,{code}\n2,{code}\n3,90.5\n4,91\n5,20\n"
    [note] = read(text).notes
    assert f"{float(code):g} in 2 of the rows" in note
    table = read(text, missing=float(code))
    assert (table.x.tolist(), table.skipped, table.notes) == ([3, 4, 5], 2, ())


def test_a_counter_that_ends_at_999_is_no_missing_value():
    assert read("".join(f"{n},{n % 7}\n" for n in range(1000))).notes == ()


@pytest.mark.parametrize(("cut", "cause"), [("las", "no ~A section"), ("cnv", "no line *END*")])
def test_a_header_with_no_data_is_named(cut, cause):
    text = LAYOUTS[cut][0]
    assert cause in str(refusal(text[: text.index("~A" if cut == "las" else "*END*")]))


def test_the_made_up_files_give_their_expected_values(shared_data):
    folder = shared_data / "made-up"
    expected = json.loads((folder / "expected.json").read_text())
    with_points = {name: each for name, each in expected.items() if "points" in each}
    found = {
        name: list(map(list, pairs(read_table(folder / name, each["x"], each["y"]))))
        for name, each in with_points.items()
    }
    assert found == {name: each["points"] for name, each in with_points.items()}
    assert found
