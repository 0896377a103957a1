"""One table, saved in many ways, gives the same numbers or a message that names the cause."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stepscout.readers import TableError
from tests.readers.support import pairs, read, refusal

CLEAN = "T (K),R (µV)\n10.5,1200.25\n9.75,-0.5\n10.5,3e-7\n"
PAIRS = [(10.5, 1200.25), (9.75, -0.5), (10.5, 3e-7)]
SEMICOLONS = CLEAN.replace(",", ";")
SPACES = CLEAN.replace(",", "  ")
HEADER, _, BODY = CLEAN.partition("\n")


SAME = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "ctrl-z": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "semicolons": SEMICOLONS,
    "spaces": SPACES,
    "comma and space": CLEAN.replace(",", ", "),
    "decimal comma": SEMICOLONS.replace(".", ","),
    "decimal comma and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal comma and spaces": SPACES.replace(".", ","),
    "quoted decimal comma": 'T (K),R (µV)\n"10,5","1200,25"\n"9,75","-0,5"\n"10,5","3e-7"\n',
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("1200", "1\u202f200"),
    "typeset minus": CLEAN.replace("-0.5", "−0.5"),
    "fortran exponent": CLEAN.replace("3e-7", "3.0D-07"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Film 7, second cool-down\n\n" + CLEAN,
    "title with an inch mark": '2" wafer,\n' + CLEAN,
    "settings above": "Gain,10\nRange,0,100\nOperator,\n\n" + CLEAN,
    "long comment": '# a note, "unclosed; 1, 2\n' * 3000 + CLEAN,
    "comments among rows": CLEAN.replace("9.75", "# 1,2\n9.75"),
    "commented header": "# made by savetxt\n# " + SPACES,
    "units row": "T,R\nK,µV\n" + BODY,
    "group row": "Cryostat,Bridge\n" + CLEAN,
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,\n\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "notes": 'T (K),R (µV),Note\n10.5,1200.25,"two\nlines, 2"\n9.75,-0.5\n10.5,3e-7,2" gap\n',
    "notes with numbers": "Day,T (K),Note,R (µV)\n"
    + "".join(f"1 Jan 2024,{x},run 1 of 2,{y}\n" for x, y in PAIRS),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_resaved_table_reads_the_same(content):
    table = read(content, "t", "R")
    assert pairs(table) == PAIRS
    assert (table.x_unit, table.y_unit, table.skipped) == ("K", "µV", 0)


@pytest.mark.parametrize(
    "content", [CLEAN, BODY, "A title\n" + BODY, "T,R\nK,µV\n" + BODY, SAME["trailing separators"]]
)
def test_two_columns_need_no_naming(content):
    assert pairs(read(content)) == PAIRS


@pytest.mark.parametrize(
    "cell", ["", "NaN", "-inf", "n/a", "#DIV/0!", "#N/A", "9.9E37", "-9.9e+37", "9.91E37", "1.#INF"]
)
def test_cells_without_a_value_are_skipped_and_counted(cell):
    table = read(f"{HEADER}\n{cell},1\n2,{cell}\n{BODY}")
    assert (pairs(table), table.skipped, table.rows.tolist()) == (PAIRS, 2, [4, 5, 6])


@pytest.mark.parametrize(
    ("content", "skipped"),
    [
        (CLEAN.replace("9.75", "\n , \n9.75"), 2),
        (CLEAN.replace("9.75", f"{HEADER}\n9.75"), 1),
        (CLEAN + "End of run\n", 1),
        (CLEAN + "Elapsed,12.5\n", 1),
        (CLEAN + "\nHolder:\n Weight : 150.1 mg\n", 2),
        (CLEAN.replace("9.75", "heater switched on\n9.75"), 1),
        (CLEAN + "Field,Moment\n1,2\n", 1),
        (CLEAN + "Total,1199.75\n", 1),
        ("n,T,R,I\n" + "".join(f"a,{x},{y},1\n" for x, y in PAIRS) + "Mean,10,400,1\n", 1),
        ("T,R,I\n" + BODY.replace("\n", ",1\n") + "11.5,12", 1),
    ],
    ids=[
        "empty",
        "header again",
        "footer",
        "number in a footer",
        "footers",
        "remark",
        "scrap",
        "total",
        "mean",
        "cut while being written",
    ],
)
def test_rows_that_are_not_readings_are_skipped_and_counted(content, skipped):
    table = read(content, "T", "R")
    assert (pairs(table), table.skipped) == (PAIRS, skipped)


@pytest.mark.parametrize(
    "cell", ["about 3", "3 V", "1_000", "10²", "<0.1", "1.2.3", "0x10", "TRUE"]
)
@pytest.mark.parametrize("row", [2, 3])
def test_a_flawed_cell_is_named(cell, row):
    lines = CLEAN.splitlines()
    lines.insert(row - 1, f"1,{cell}")
    error = refusal("\n".join(lines))
    assert (error.row, error.column) == (row, "R (µV)")
    assert cell in str(error)


@pytest.mark.parametrize(
    ("content", "row", "cause"),
    [
        (CLEAN + "1,5,2,5\n", 5, "4 cells"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", 3, "2 cells"),
        ('x,y,note\n1,2,"\n3,4,a\n5,6,"\n', 2, "quotation mark"),
        (CLEAN + "4.O,1O\n1,2\n", 5, "not a number"),
        (CLEAN + "about 4,1\n1,2\n", 5, "not a number"),
        ("T,R\n10,5,1200,25\n9,75,1100,5\n", 2, "4 cells"),
        ("x;y\n1;2.5\n2;3,5\n", 3, "decimal comma"),
        (CLEAN + "1,\0\0", 5, "NUL"),
        ("", None, "empty"),
        (HEADER, None, "no rows of numbers"),
        ("x,y\n1,\n2,nan\n", None, "no row has a value for both"),
        (b"\xd0\xcf\x11\xe0....", None, "save it as xlsx"),
        (CLEAN.encode("utf-16")[:-1], None, "cut short"),
    ],
)
def test_refusals_name_the_cause(content, row, cause):
    error = refusal(content, 1, 2)
    assert error.row == row
    assert cause in str(error)


@pytest.mark.parametrize(
    ("content", "as_point", "as_comma"),
    [("x;y\n1;1,234\n2;7\n", 1234, 1.234), ("x;y\n1;1.234\n2;7\n", 1.234, 1234)],
)
def test_decimal_or_thousands_is_asked(content, as_point, as_comma):
    error = refusal(content)
    assert (error.row, error.column, error.choices) == (2, "y", ("point", "comma"))
    assert read(content, decimal="point").y[0] == as_point
    assert read(content, decimal=",").y[0] == as_comma


@pytest.mark.parametrize("header", ["", "x,y\n", "Set point (mK),Total counts\n"])
@pytest.mark.parametrize("rows", [1, 5])
def test_whole_numbers_between_commas_are_not_taken_for_decimals(header, rows):
    assert pairs(read(header + "4000,125\n" * rows)) == [(4000, 125)] * rows


def test_the_rest_of_the_file_settles_the_decimal_mark():
    assert read("x;y\n0,5;1,234\n").y[0] == 1.234
    assert read("x;y\n" + "1;1,234\n" * 2000 + "2;0,5\n").y[0] == 1.234
    assert read("x;y\n1;1.001\n2;1.234,5\n").y.tolist() == [1001, 1234.5]


def test_one_slipped_comma_is_not_taken_for_thousands():
    assert refusal("x\ty\n0.5\t1.2335\n0.6\t1,234\n").row == 3


def test_assumptions_are_reported():
    assert "decimal point" in read("x\ty\n1\t1.234\n").notes[0]
    russian = "Температура;R\n1,5;2\n".encode("cp1251")
    assert "encoding" in read(russian).notes[0]
    assert "encoding" in str(refusal(russian, "Температура"))
    table = read(russian, "температура", encoding="cp1251")
    assert (pairs(table), table.notes) == ([(1.5, 2)], ())


def test_numbers_as_names_are_not_taken_for_data():
    content = "T,100,200\n1,2,3\n4,5,6\n"
    assert refusal(content, 2, 3).option == "header_row"
    assert pairs(read(content, "T", "200", header_row=1)) == [(1, 3), (4, 6)]


@pytest.mark.parametrize(
    "option",
    [{"encoding": "klingon"}, {"encoding": "hex"}, {"decimal": ";"}, {"separator": "ab"}],
)
def test_a_bad_option_lists_the_good_ones(option):
    error = refusal(CLEAN, **option)
    assert error.option in option
    assert error.choices


readings = st.floats(-1e37, 1e37)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    rows=st.lists(st.tuples(readings, readings), min_size=1, max_size=8),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
)
def test_any_numbers_come_back_exactly_or_the_mark_is_asked(rows, marks):
    separator, decimal = marks
    lines = [("x", "y"), *((repr(x), repr(y)) for x, y in rows)]
    content = "".join(separator.join(line).replace(".", decimal) + "\n" for line in lines)
    assert pairs(read(content, decimal=decimal)) == rows
    try:
        outcome = pairs(read(content))
    except TableError as error:
        outcome = error.option
    assert outcome in (rows, "decimal")


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*'12,;.\t \n\n"#x(e-', "nan", "1,2\n", "# XDI/1", "[Data]\n"])))
def test_jumbled_text_raises_nothing_else(pieces):
    with contextlib.suppress(TableError):
        table = read("".join(pieces))
        assert len(table.x) == len(table.y) > 0
