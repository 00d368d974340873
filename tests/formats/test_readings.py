"""Nothing in a file is dropped or assumed in silence."""

import csv
import json
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bench as api
from bench.problems import Banknote, Mkp, Supply
from tests.support.reading import read
from tests.support.running import CASES, bench, finish, refused, write

FILES = CASES / "files"
with (FILES / "expected.csv").open() as table:
    EXPECTED = list(csv.DictReader(table))
WARNED = {"capacity-every-row.csv", "max-capacity-header.csv"}


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_case_has_its_optimum(case):
    instance, warned = read(FILES / case["file"], case["format"] or None)
    assert api.optimum(instance) == int(case["optimum"])
    assert bool(warned) == (case["file"] in WARNED)


def test_solve_says_how_it_read_the_file():
    result = bench("solve", FILES / "kp-weight-first.txt", "--solver", "gi")
    assert "read as kp, with 4 items and 1 knapsack" in result.out
    assert "the profit before the weight (assumed; kp:first=weight reads the other order)" in result.out
    result = bench(
        "solve", FILES / "fctp-fixed-first.txt", "--solver", "sequential", "--json", "--format", "fctp:first=unit"
    )
    account = json.loads(result.out)["file"]
    assert account["format"] == "fctp" and "the unit costs stand before the fixed costs" in str(account["assumptions"])
    result = bench("solve", FILES / "capacity-every-row.csv", "--solver", "gi", "--json")
    assert "as one knapsack" in result.err and "knapsacks=each" in json.loads(result.out)["file"]["warnings"][0]


def test_a_report_says_how_it_read_the_files(tmp_path):
    suites = [
        {"problem": "mkp", "files": str(FILES / "capacity-every-row.csv"), "solvers": []},
        {"problem": "mkp", "files": str(FILES / "kp-weight-first.txt"), "format": "kp:first=weight", "solvers": []},
    ]
    with pytest.warns(UserWarning, match="as one knapsack"):
        results = api.run({"suite": suites}, "out", jobs=1)
    assert results.runs["value"].tolist() == [14, 14]
    assert bench("report", "out").out.count("Check how capacity-every-row.csv was read") == 1
    page = (tmp_path / "out" / "report.html").read_text()
    assert "the weight before the profit (as asked)" in page and "Check how capacity-every-row.csv was read" in page


@pytest.mark.parametrize(
    ("text", "format", "expected", "warning"),
    [
        ("weight,profit,capacity\n4,7,9\n5,8,9\n", "table:knapsacks=each", Mkp([9, 9], [4, 5], [7, 8]), ""),
        ("weight,profit,capacity\n4,7,9\n5,8,9\n", "table:knapsacks=one", Mkp([9], [4, 5], [7, 8]), ""),
        ("weight,profit,capacity\n4,7,9\n5,8,6\n", None, Mkp([9, 6], [4, 5], [7, 8]), ""),
        ("weight,profit,capacity\n4,7,9\n5,8,9\n1,1,\n", None, Mkp([9, 9], [4, 5, 1], [7, 8, 1]), ""),
        ("weight,profit\n4,7\n", "table:capacity=[9,2.5]", Mkp([9, 2.5], [4], [7]), ""),
        ("weight,profit,copies,capacity\n4,7,0,9\n5,8,2,\n", None, Mkp([9], [5, 5], [8, 8]), ""),
        ("weight,profit,volume,capacity\n4,7,3,9\n5,8,2,\n", None, Mkp([9], [4, 5], [7, 8]), "column volume"),
        ("weight,profit,group_id,capacity\n4,7,1,9\n5,8,1,\n", None, Mkp([9], [4, 5], [7, 8]), "column group_id"),
        ("id,weight,profit,colour,capacity\n1,4,7,red,9\n2,5,8,red,\n", None, Mkp([9], [4, 5], [7, 8]), ""),
        (",weight,profit,capacity\n0,4,7,9\n1,5,8,\n", None, Mkp([9], [4, 5], [7, 8]), ""),  # the index of pandas
        ("Weight (kg),Item value,Max. Capacity (kg)\n4,7,9\n", None, Mkp([9], [4], [7]), ""),
        (
            "fixed_cost,unit_cost,maximum,demand,lead_time\n1,2,9,3,14\n",
            None,
            Supply([3], [9], [0], [1], [2]),
            "column lead_time",
        ),
        ("note,usd,copies\na,5,3\ntarget,10,\n", None, Banknote([[5]] * 3, [10]), ""),
        ("note,usd,eur\na,5,3\ntarget,5,\n", None, Banknote([[5]], [5]), "column eur"),
        ('{"problem": "mkp", "capacity": 9, "weights": [4], "values": [7]}', None, Mkp([9], [4], [7]), ""),
        ('{"capacities": [9], "weights": [4], "values": [7]}', None, Mkp([9], [4], [7]), ""),
        (
            '{"problem": "supply", "demands": [3], "maximum": [9], "fixed_cost": [1], "unit_cost": [2]}',
            None,
            Supply([3], [9], [0], [1], [2]),
            "",
        ),
        ("1\n3\n9\n70 4\n80 5\n90 6\n", "mkp:first=profit", Mkp([9], [4, 5, 6], [70, 80, 90]), ""),
        ("2\n0 4 70\n1 5 80\n8\n", "jooken:first=weight", Mkp([8], [4, 5], [70, 80]), ""),
        ("2\n5\n3 4\n70 80\n1 2\n", "ssfctp:first=fixed", Supply([5], [3, 4], [0, 0], [70, 80], [1, 2]), ""),
        ("2 2\n3 1 2\n3 2\n", "setcover:costs=ignore", Banknote([[1, 1], [0, 1]], [1, 1]), ""),
    ],
)
def test_what_is_read_and_what_is_warned_of(tmp_path, text, format, expected, warning):
    instance, warned = read(write(tmp_path / "file", text), format)
    assert instance == expected
    assert warning in warned if warning else not warned


def test_an_arc_that_is_not_listed_cannot_ship(tmp_path):
    instance, _ = read(write(tmp_path / "file", "2\n2\n9 9\n1 1\n1 1 1 100\n2 1 1 10\n1 2 1 20\n"))
    assert api.optimum(instance) == (1 + 10) + (1 + 20)


@pytest.mark.parametrize(
    ("text", "format", "cause"),
    [
        ("weight,profit\n4,7\n", None, "table:capacity=10"),
        ("weight,profit,capacity\n4,7,9\n", "table:capacity=5", "leave out the option"),
        ("weight,profit,capacity\n4,7,9\n5,8,6\n", "table:knapsacks=one", "capacities differ"),
        ("weight (kg),profit,capacity (t)\n4,7,9\n", None, "different units"),
        ("weight,profit,copies,capacity\n4,7,1.5,9\n", None, "whole number of copies"),
        ("fixed_cost,unit_cost,maximum,demand,discounts\n1,2,9,3,10%\n", None, "[from_quantity, unit_cost] steps"),
        ("fixed_cost,unit_cost,maximum,demand\n1,2,9,3\n", "table:capacity=5", "a table of mkp needs"),
        ('{"problem": "mkp", "capacities": [9], "weights": [4], "values": [7], "profits": [1]}', None, "only one"),
        ("1 9\n7 4\n", "kp:first=size", "'weight' or 'profit'"),
        ("1 9\n7 4\n", "kp:frist=weight", "did you mean 'first'"),
    ],
)
def test_what_cannot_be_honoured_is_refused(tmp_path, text, format, cause):
    assert cause in refused("solve", write(tmp_path / "file", text), *(["--format", format] if format else []))


def test_a_later_block_has_its_own_optimum():
    assert api.optimum(api.read(FILES / "binpack-orlib.txt#small_01")) == 2


@pytest.mark.slow
@pytest.mark.parametrize(("z", "expected"), [(15, (15, "published")), (0, (np.inf, "")), (14, (np.inf, ""))])
def test_pisingers_z_is_the_published_optimum(tmp_path, z, expected):
    """A 0 is a placeholder, and 14 is beaten."""
    write(tmp_path / "p.csv", f"a\nn 3\nc 9\nz {z}\ntime 0\n1,7,4,1\n2,8,5,1\n3,10,6,0\n")
    suite = {"problem": "mkp", "files": "p.csv", "solvers": ["gi"]}
    with warnings.catch_warnings(action="ignore"):
        (row,) = api.run({"baseline": "none", "suite": [suite]}, "out", jobs=1, report=False).runs.itertuples()
    assert (row.opt_upper, row.proof) == expected
    result = bench("solve", "p.csv", "--solver", "gi", "--baseline", "none", "--json")
    solved = json.loads(result.out)
    assert (float(solved["opt_upper"]), solved["proof"]) == expected
    assert ("contradicts the published optimum 14" in result.err) == (z == 14) == (result.code == 1)


def test_a_table_of_optima_comes_before_a_files_own_value(tmp_path):
    write(tmp_path / "own.csv", "file,instance,best_known\nbinpack-orlib.txt,small_01,3\n")
    suite = {"problem": "binpacking", "files": str(FILES / "binpack-orlib.txt"), "optima": "own.csv", "solvers": []}
    assert api.run({"suite": [suite]}, "out", jobs=1, report=False).runs["best_known"].tolist() == [3, 3]


def test_multidim_says_that_its_notes_are_the_items_left_out(tmp_path):
    file = write(tmp_path / "file", "1\n3 2 0\n5 5 5\n1 2 3\n4 5 6\n4 20\n")
    assert "the chosen notes are the items left out" in bench("solve", file, "--solver", "greedy").out


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
def test_formulas_that_were_never_computed_are_refused(tmp_path, engine):
    frame = pd.DataFrame({"weight": [4, 5], "profit": ["=A2*2", "=A3*2"], "capacity": [9, None]})
    frame.to_excel(tmp_path / "book.xlsx", engine=engine, index=False)
    assert "'=A2*2' is not a number, but a formula that was never computed" in refused("solve", tmp_path / "book.xlsx")


def test_a_formula_with_its_value_is_read_and_one_in_an_ignored_column_does_no_harm(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="xlsxwriter") as writer:
        frame = pd.DataFrame({"weight": [4], "profit": [0], "capacity": [9], "density": ["=B2/A2"]})
        frame.to_excel(writer, index=False)
        writer.sheets["Sheet1"].write_formula("B2", "=A2*2", None, 8)
    assert openpyxl.load_workbook(tmp_path / "book.xlsx").active["B2"].value == "=A2*2"
    instance, warned = read(tmp_path / "book.xlsx")
    assert instance == Mkp([9], [4], [8]) and "column density" in warned


def test_a_new_process_knows_the_formats_in_one_order():
    names = [line.split()[1] for line in finish("list", "formats").stdout.splitlines() if line.startswith("mkp")]
    assert names == ["table", "mkp", "kp", "pisinger", "jooken"]
