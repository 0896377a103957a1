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


def test_every_log_of_a_las_file_can_be_chosen():
    log = "~Curve\nMD.M :\n{}.API :\n~Ascii\n1 {}\n2 -9999\n3 9\n"
    text = "~V\n~W\nNULL. -9999 :\n" + log.format("GR", 5) + log.format("SP", 6)
    assert pairs(read(text, y="SP")) == pairs(read(text, sweep=2)) == [(1, 6), (3, 9)]


def test_declared_columns_that_no_row_has_leave_the_rest_unnamed():
    table = read("~V\n~C\nMD.M :\nGR.API :\nSP.MV :\n~A\n1 5\n2 6\n")
    assert (pairs(table), table.y_name) == ([(1, 5), (2, 6)], "column 2")
    assert "names for 3" in table.notes[0]


def test_columns_of_one_name_are_offered_by_their_units():
    text = "[step]\nRamp\nTemperature\tWeight\tWeight\n°C\tmg\t%\n1\t5\t100\n2\t4\t80\n"
    assert refusal(text, y="Weight").choices == ("Weight (mg)", "Weight (%)")
    assert read(text, y="Weight (%)").y.tolist() == [100, 80]


def test_mettler_curves_are_listed_by_name():
    curve = "Curve Name:\n  {}\nCurve Values:\n  Index  Ts  Value\n  [°C]  [mW]\n 0 1 2\n 1 2 3\n"
    message = str(refusal(curve.format("heating") + curve.format("cooling")))
    assert "1: rows 6 to 7, 'heating'; 2: rows 13 to 14, 'cooling'" in message


@pytest.mark.parametrize("comment", ["Lost, retrying,7,,", "Tries 1, 2,7,8,9", "Paused"])
def test_commas_in_a_multivu_comment_shift_no_reading(comment):
    text = f"[Header]\n[Data]\nComment,Time,T,M\n,1,4,0.1\n{comment}\nCentred,2,5,0.2\n,3,6,0.3\n"
    table = read(text, "T", "M")
    assert (pairs(table), table.skipped) == ([(4, 0.1), (5, 0.2), (6, 0.3)], 1)
