"""Every way of saving one table gives the same columns, or an error that names the cause."""

import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
from files.tables import (
    COSTS,
    DAYS,
    FLAGS,
    MATRIX,
    NAMES,
    NUMBERS,
    PLAIN,
    ROWS,
    SAME,
    SHEET,
    VALUES,
    VECTORS,
    WRITERS,
    arrow,
    by_xlsxwriter,
    cells,
    flagged,
    mat,
    r_table,
    runs,
    saved,
    table,
    workbook,
)

import scenario_lib as sl


@pytest.mark.parametrize("name", SAME)
def test_the_same_table(read, name):
    assert read(*SAME[name]) == (COSTS.tolist(), FLAGS.tolist())


def spoiled(*row):
    return [ROWS[0], row, *ROWS[2:]]


REFUSED = [
    *[
        (table(rows=spoiled(cell, "0")), NAMES, "row 3 of 'coût'")
        for cell in ("", "NaN", "#N/A", "1_0")
    ],
    (table(header=None, rows=[("n/a", "n/a"), *ROWS]), NUMBERS, "row 1 of 'column 1'"),
    (table(rows=spoiled("1", "")), NAMES, "row 3 of 'support' is empty"),
    (table(rows=spoiled("1", "Inf")), NAMES, "not a flag; every row"),
    (table(rows=flagged("12", "40")), NAMES, "look like indices"),
    (table(rows=spoiled("1", "5", "0")), NAMES, "row 3 has 3 cells"),
    (table(rows=ROWS * 99 + [("1", "0", "", "0")]), NAMES, "too many cells"),
    (table(" ", [*NAMES, "x"], [("1", "0", "1"), ("0", "1")]), NAMES, "row 3 has 2 cells"),
    ('a,b,c\n1,0,"x\n9,1,y\n2,0,"z\n', ["a", "b"], "swallows"),
    (table("\t", rows=[("1,234", "0")]), NAMES, "--decimal"),
    (table(";", rows=[("1.234", "0"), ("950", "1")]), NAMES, "--decimal"),
    ("5,0\n" + table(), NAMES, "row 1 holds data"),
    (table(), ["price", "support"], "no column 'price'; there are 'coût', 'support'"),
    (table(), ["a", "b"], "there are 'coût', 'support'"),
    (table(), ["0", "1"], "1 to 2"),
    (table(), ["2", "support"], "same column"),
    ("a,A ,b\n1,2,0\n", ["A", "b"], "give a number"),
    ("1,0,1,1,0,1,1,1,1,1\n0,1,0,0,0,0,0,0,0,0\n", NUMBERS, "transpose"),
    ("1," * 20_000 + "\n" + "0," * 20_000, NUMBERS, "must be a row"),
    ("," * 9000 + "\n" + "1,0\n" * 9000, NUMBERS, "cells from its first"),
    ("", NAMES, "empty"),
    (table(rows=[]), NAMES, "no rows"),
    (workbook([*SHEET, ("#DIV/0!", "#N/A")]), NAMES, "row 6"),
    (workbook([*SHEET, ("=1+1", "=1-1")]), NAMES, "formulas with no value"),
    (workbook(SHEET, SHEET), NAMES, "--sheet"),
    (workbook(SHEET)[:900], NAMES, "damaged"),
    (mat(VECTORS | {"support": [2, 4]}), PLAIN, "indices"),
    (mat(VECTORS | {"cost": MATRIX}), PLAIN, "vector is needed"),
    (mat(VECTORS | {"cost": 1j * np.ones(4)}), PLAIN, "real numbers"),
    (mat(VECTORS | {"cost": [1, np.nan, 1, 1]}), PLAIN, "row 2"),
    (mat(VECTORS), NUMBERS, "give names: cost, support"),
    (b"MATLAB 7.3".ljust(124) + b"\0\2IM".ljust(400, b"\0"), PLAIN, "-v7"),
    (mat({"a": VECTORS, "b": VECTORS}), PLAIN, "could be a.cost, b.cost"),
    (mat({"runs": runs([1, [], 2, 3])}), PLAIN, "row 2 of 'cost' is empty"),
    (mat({"runs": runs([1, 2, [1, 2], 3])}), PLAIN, "row 3 of 'cost' holds '2 values'"),
    (mat({"c": cells(VECTORS | {"cost": 1, "support": 0}, [])}), PLAIN, "row 2 of 'cost'"),
    (mat({"A": MATRIX, "B": MATRIX}), NUMBERS, r"first column is A\(:,1\)"),
    (mat({"A": MATRIX}), ["A(:,0)", "A(:,2)"], "no column 0"),
    (mat({"A": MATRIX}), ["A(:,2)", "2"], "same column"),
    ("# Created by Octave\n# name: A\n# type: matrix\n 1 0\n 2 1\n", NUMBERS, "save -v7"),
    (r_table(",", ["0", "5", "2", "3"]), NAMES, "row names"),
    (r_table(" ", ['"0.5"', '"0.6"', '"0.7"', '"0.8"']), NAMES, "row 2 has 3 cells"),
    (arrow(VECTORS | {"cost": [1.0, None, 2, 3]}), PLAIN, "row 2 of 'cost'"),
    (arrow(VECTORS | {"support": [True, True, None, False]}), PLAIN, "row 3 of 'support' is empty"),
    (arrow(VECTORS | {"cost": [[1.0]] * 4}), PLAIN, "one value a row"),
    (arrow(VECTORS)[:-20], PLAIN, "damaged"),
    (saved(np.save, np.array([{}, {}])), NUMBERS, "never loaded"),
    (saved(np.savez, cost=np.array([{}]), support=[0]), PLAIN, "never loaded"),
    (pickle.dumps(VECTORS), PLAIN, "not read"),
]


@pytest.mark.parametrize(("content", "names", "message"), REFUSED, ids=[one[2] for one in REFUSED])
def test_refusals(read, content, names, message):
    with pytest.raises(sl.InputError, match=message):
        read(content, names)


def test_options_settle_what_is_unclear(read):
    assert read("a\tb\n1,234\t1\n", ["a", "b"], decimal=",")[0] == [1.234]
    assert read("a\tb\n1,234\t1\n", ["a", "b"], decimal=".")[0] == [1234]
    assert read("цена,b\n2,1\n".encode("cp1251"), ["цена", "b"], encoding="cp1251")[0] == [2]
    assert read(workbook(SHEET, SHEET[:2]), sheet="sheet2")[0] == [1234.5]


def test_a_decimal_mark_does_not_apply_to_stored_numbers(read):
    assert read(workbook([PLAIN, (1.234, 0), ("2,5", 1)]), PLAIN, decimal=",")[0] == [1.234, 2.5]
    assert read(arrow({"cost": [Decimal("1.234")], "support": [0]}), PLAIN, decimal=",")[0] == [
        1.234
    ]


CRASHED = pd.DataFrame({"cost": [None, 1, None, 2, None], "support": [None, 0, None, 1, None]})


@pytest.mark.parametrize(
    ("content", "names", "rows"),
    [
        *[(CRASHED.to_csv(index=False, sep=mark), PLAIN, [2, 4, 6]) for mark in ",;\t| "],
        (CRASHED.to_csv(index=False, quoting=1), NUMBERS, [2, 4, 6]),
        (CRASHED.to_csv(index=False, header=False), NUMBERS, [1, 3, 5]),
        (saved(CRASHED.to_excel, index=False, engine="openpyxl"), PLAIN, [2, 4, 6]),
        (by_xlsxwriter(CRASHED[:4]), PLAIN, [2, 4]),
        ("cost,support\ncrashed,\n1,0\n2,1\n", NUMBERS, [2]),
        ('cost,support,note\n1,0,"a\n\nb"\n,,\n2,1,c\n', PLAIN, [3]),
        ("title,\n,\ncost,support\n\n1,0\n  \n2,1\n\n\n", PLAIN, []),
        ("cost support\n\n1 0\n\n2 1", PLAIN, []),
    ],
    ids=lambda value: str(value)[:12],
)
def test_empty_records_are_named_and_empty_lines_are_not(columns, content, names, rows):
    costs = columns(content, names)[0]
    assert costs.numbers().tolist() == [1, 2] and costs.empty_rows == rows


def test_the_default_header_of_pandas_is_pointed_out(columns):
    frame = pd.DataFrame([[0.5, 0], [0.9, 1]])
    for content, names in [
        (frame.to_csv(index=False), NUMBERS),
        (frame.to_csv(), ["2", "3"]),
        (frame.assign(note="a").to_csv(index=False), NUMBERS),
        (by_xlsxwriter(frame), NUMBERS),
    ]:
        assert "row 1 was read as a scenario" in columns(content, names)[0].notes[0]
    assert not columns(frame.to_csv(index=False, header=False), NUMBERS)[0].notes


@pytest.mark.parametrize("writer", WRITERS)
def test_dates_are_neither_costs_nor_flags(columns, writer):
    costs, flags = columns(WRITERS[writer](pd.DataFrame({"cost": DAYS, "support": DAYS})), PLAIN)
    for use in (costs.numbers, flags.flags):
        with pytest.raises(sl.InputError):
            use()


def with_odd_cell(number, style):
    def write(book, sheet):
        sheet.write("C3", number, book.add_format({"num_format": style}))

    return by_xlsxwriter(VALUES | {"odd": [1, 1]}, write)


UNCONVERTIBLE = {
    "a vast duration": with_odd_cell(1.7e12, "[h]:mm"),
    "a date that makes the reader panic": with_odd_cell(-1e300, "yyyy-mm-dd"),
    "text that is not UTF-8": arrow(VALUES | {"odd": pyarrow.array([b"\xff", b"a"]).view("utf8")}),
    "a wide record": saved(np.savez, **VALUES, odd=np.zeros(2, ",".join(["f8"] * 2000))),
    "an emoji": mat(VALUES | {"odd": "abcd"}).replace(b"abcd", "😀".encode()),
    "a whole log": f"cost,support,odd\n3,0,{'a' * 200_000}\n4,1,b\n",
}


@pytest.mark.parametrize("name", UNCONVERTIBLE)
def test_a_value_that_cannot_be_converted_matters_only_if_it_is_asked_for(read, columns, name):
    assert read(UNCONVERTIBLE[name], PLAIN) == ([3, 4], [False, True])
    assert not columns(UNCONVERTIBLE[name], PLAIN)[0].notes
    with pytest.raises(sl.InputError, match="'odd'") as raised:
        read(UNCONVERTIBLE[name], ["odd", "support"])
    assert "damaged" not in str(raised.value)


NUMBERED = {"0": COSTS, "1": FLAGS}


@pytest.mark.parametrize(
    "content",
    [arrow(NUMBERED), saved(np.save, pd.DataFrame(NUMBERED).to_records(index=False))],
    ids=["parquet", "npy"],
)
def test_a_number_is_a_position_even_where_it_is_a_name(columns, content):
    with pytest.raises(sl.InputError, match="position.*for the column called '0', give 1"):
        columns(content, ["0", "1"])
    costs = columns(content, NUMBERS)[0]
    assert costs.numbers().tolist() == COSTS.tolist()
    assert "For the column called '1', give 2" in costs.notes[0]


def test_numbers_in_other_headers(read, columns):
    assert read(saved(np.savez, **NUMBERED), ["0", "1"]) == (COSTS.tolist(), FLAGS.tolist())
    with pytest.raises(sl.InputError, match="for the column called '2026', give 2"):
        read("support,2026\n0,1\n", ["2026", "support"])
    assert "row 1 was read as a scenario" in columns("id,0,1\na,5,0\n", ["2", "3"])[0].notes[0]


@pytest.mark.parametrize("cells", [["3.452", "950"], ["3.452", "-12.001", "Inf"]])
@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
@pytest.mark.parametrize("delimiter", "\t;| ")
def test_a_mark_that_may_separate_thousands_is_asked_about(read, delimiter, mark, other, cells):
    content = table(delimiter, rows=[(cell.replace(".", mark), "0") for cell in cells])
    with pytest.raises(sl.InputError, match=r"row 2 .* thousands.*--decimal"):
        read(content)
    assert read(content, decimal=mark)[0][0] == 3.452
    assert read(content, decimal=other)[0][0] == 3452


@pytest.mark.parametrize(
    "content",
    [
        table(rows=[("3.452", "0"), ("950", "0")]),
        workbook([NAMES, ("3.452", 0), (0.5, 0)]),
        arrow({"coût": ["3.452", "950"], "support": [0, 0]}),
    ],
    ids=["commas", "xlsx", "parquet"],
)
def test_so_is_such_text_in_other_formats(read, content):
    with pytest.raises(sl.InputError, match="--decimal"):
        read(content)


def test_three_decimals_in_every_row_between_commas_get_a_note(columns):
    content = table(rows=[("3.452", "0"), ("12.000", "1")])
    for decimal, notes in ((None, 1), (".", 0)):
        costs = columns(content, decimal=decimal)[0]
        assert costs.numbers().tolist() == [3.452, 12]
        assert sum("--decimal" in note for note in costs.notes) == notes


@pytest.mark.parametrize("witness", ["0.452", "3.45", "1234.567", "1.234e+03"])
@pytest.mark.parametrize(("delimiter", "mark"), ["\t.", ";.", ";,"])
def test_one_cell_can_settle_the_mark(columns, delimiter, mark, witness):
    rows = [(cell.replace(".", mark), "0") for cell in ("3.452", "950", witness)]
    costs = columns(table(delimiter, rows=rows))[0]
    assert costs.numbers().tolist() == [3.452, 950, float(witness)] and not costs.notes


@pytest.mark.parametrize(
    "content",
    [
        *[table(mark, rows=[("[N m]", "-"), *ROWS]) for mark in ",; "],
        *[table(mark) + "# End of the log\n" for mark in ",\t "],
        table(rows=[("kW", ""), *ROWS]),
        table() + "\nExported on Monday, 5 May, by the rig\nAll rights reserved\n",
        table(rows=ROWS * 99) + "Exported on Monday, 5 May, by the rig, at noon\n",
        workbook([NAMES, ("kW", None), *SHEET[1:]]),
        workbook([*SHEET, [], ["Checked on Monday"]]),
    ],
    ids=range(11),
)
def test_a_row_of_units_or_a_closing_comment_is_named(columns, content):
    for use in ("numbers", "flags"):
        with pytest.raises(sl.InputError, match="a row of units or a comment"):
            getattr(columns(content)[use == "flags"], use)()


def test_a_gap_among_the_runs_is_not_called_a_comment(read):
    with pytest.raises(sl.InputError, match=r"bias the certificate$"):
        read(table(rows=spoiled("crashed", "0")))


@pytest.mark.parametrize(
    ("content", "names", "words"),
    [
        (
            "ok,cost,remark\n1,950,\n0,1,361,\n",
            ["cost", "ok"],
            "row 3 has 4 cells, but row 2 has 3",
        ),
        ("ok,cost,remark\n1,950\n0,1,361\n", ["cost", "ok"], "row 3 has 3 cells, but row 2 has 2"),
        ("ok,cost,remark\n1,0,5,\n0,1,5,\n", ["cost", "ok"], "4 cells, but the header has 3"),
        ("1,950\n0,1,361\n", ["2", "1"], "row 2 has 3 cells"),
        ("ok;cost;time\n1;9;20\n0;20\n", ["cost", "ok"], "row 2 has 3 cells, but row 3 has 2"),
        ("ok,cost,x\n" + "1,9,\n" * 300 + "0,1,361,\n", ["cost", "ok"], "row 302 has 4 cells"),
        ('title\n\nok,cost,x\n1,9,"a,\nb"\n\n,\n0,"1,361",\n', ["cost", "ok"], None),
        ("ok,cost,remark,\n1,9,,\n0,8,,\n", ["cost", "ok"], None),
        ("ok,cost\n1,9,\n0,8,\n", ["cost", "ok"], None),
    ],
    ids=range(9),
)
def test_rows_that_differ_in_their_number_of_cells_get_a_note(columns, content, names, words):
    notes = columns(content, names)[0].notes
    assert [words in note and "does not hold" in note for note in notes] == [True] * bool(words)
