"""Files that hold more than one table, and rows that hold more than their names say."""

import pytest

from stepscout.readers import TableOptions, TableTooLargeError, preview
from tests.readers.support import csv, file_of, pairs, read, refusal

FIRST, SECOND = csv("V,E", (1, 2, 3), (4, 5, 6)), csv("V,E", (7, 8, 9), (1, 2, 3))
TWO = f"Result,EP1\n{FIRST}Result,EP2\n{SECOND}"
SCANS = "".join(f"#S {n}  ascan\n#L th  det\n1 {n}\n2 {n}\n3 {n}\n\n" for n in (11, 12, 13))


@pytest.mark.parametrize("above", [3, 1_100])
def test_a_later_table_is_found_by_its_names_or_its_row(above):
    text = csv("T,Mass", range(above), [1.5] * above) + "\n" + csv("T,Heat", (1, 2), (3, 4))
    assert pairs(read(text, "T", "Heat")) == [(1, 3), (2, 4)]
    assert pairs(read(text, header_row=above + 3)) == [(1, 3), (2, 4)]
    assert pairs(read(text, sweep=2)) == [(1, 3), (2, 4)]
    main = read(text)
    assert (len(main.x), "T, Heat" in main.notes[0]) == (above, True)


def test_tables_that_are_alike_need_a_choice():
    error = refusal(TWO)
    assert (error.option, error.choices) == ("sweep", ("1", "2"))
    assert "Result EP2" in str(error)
    assert read(TWO, sweep=1).x.tolist() == [1, 2, 3]
    assert (
        read(TWO, sweep="all").x.tolist() == read(TWO, sweep="1-2").x.tolist() == [1, 2, 3, 7, 8, 9]
    )


def test_a_scan_is_chosen_by_its_own_number():
    assert read(SCANS, where=["scan=12"]).y.tolist() == read(SCANS, sweep=2).y.tolist() == [12] * 3
    assert read(SCANS, where=["scan=12"]).notes == ()
    assert refusal(SCANS, where=["scan=2"]).choices == ("scan=11", "scan=12", "scan=13")


def test_a_small_table_never_stands_in_for_one_whose_columns_are_unclear():
    text = csv("t,T,R", *[range(9)] * 3) + "\n" + csv("Metal,Onset", (1, 2), (3, 4))
    assert refusal(text).choices == ("t", "T", "R")


def test_a_flaw_in_another_table_does_not_matter():
    assert read(FIRST + "\nA,B\n1,2\n3,4 V\n", "V", "E").y.tolist() == [4, 5, 6]


def test_damage_in_another_table_is_not_taken_for_the_end_of_the_file():
    assert "NUL" in str(refusal("A,B\n1,2\n" * 20_000 + "3,\0\n" + FIRST, "V", "E"))


def test_cells_beyond_the_names_are_kept_apart():
    table = read("T\tR\n8.5\t0.1\t7\t7\n9.5\t0.2\t7\t7\n", "T", "R")
    assert pairs(table) == [(8.5, 0.1), (9.5, 0.2)]
    assert "names for 2" in table.notes[0]


def test_row_numbers_with_no_name_do_not_shift_the_names():
    text = "T\tR\n1\t8.5\t0.1\n2\t9.5\t0.2\n"
    assert "go by their numbers" in str(refusal(text, "T", "R"))
    assert pairs(read(text, 2, 3)) == [(8.5, 0.1), (9.5, 0.2)]


def test_units_are_told_from_names_by_most_of_the_row():
    table = read("Run,1\nField,Moment,Note\nOe,emu,widgets\n1,2,3\n", 1, 2)
    assert (table.x_name, table.x_unit) == ("Field", "Oe")


def test_a_preview_has_the_columns_of_every_table():
    text = csv("T,Mass,Note", (1, 2, 3), (4, 5, 6), "abc") + "\n" + csv("T,Heat", (1, 2), (3, 4))
    seen = preview(file_of(text), TableOptions())
    assert (seen.names, seen.rows[0], seen.count) == (["T", "Mass", "Note"], ["1", "4", "a"], 3)
    assert seen.numeric == ["T", "Mass", "Heat"]
    assert preview(file_of(text), TableOptions(y="Heat")).count == 2


def test_too_many_tables_are_refused(monkeypatch):
    monkeypatch.setattr("stepscout.readers.tables.MAX_TABLES", 2)
    with pytest.raises(TableTooLargeError, match="2 tables"):
        read(SCANS)
