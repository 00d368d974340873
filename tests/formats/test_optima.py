"""Tables of published values as people keep them, and the files that their rows are about."""

import json
import warnings

import pytest

import bench as api
from bench import InputError
from bench.formats.optima.columns import ColumnChoices
from bench.formats.optima.listing import read_optima
from bench.formats.optima.matching import Matcher
from bench.report.figures.measures import measure_of
from tests.support.running import bench, write

CLOSED_AND_OPEN = {"shut": ("40", False, "40"), "ajar": ("90", False, "80")}
PROVEN_AND_OPEN = {"shut": ("40", True, None), "ajar": ("90", False, "80")}


def figures(tmp_path, text, named=None, **keywords):
    with warnings.catch_warnings(action="ignore"):
        rows = read_optima(write(tmp_path / "table", text), named or ColumnChoices(), **keywords)
    return {row.name: (row.figures.best, row.figures.proven, row.figures.bound) for row in rows}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Path;Rows;Best known solution value;Best known bound\nshut;2;40;40\najar;3;90;80\n", CLOSED_AND_OPEN),
        (
            "# Records\n\n| Graph | UB | LB |\n|:-|-:|-:|\n| [shut](a) | **40** | 40 |\n| ajar | 90 | 80 |\n",
            CLOSED_AND_OPEN,
        ),
        ("shut : 40\najar : [80, 90]\n", {"shut": ("40", False, None), "ajar": ("90", False, "80")}),
        ("shut 40 *\najar 90 -\n", {"shut": ("40", True, None), "ajar": ("90", False, None)}),
        ("name,best\nshut,40*\najar,90\n", {"shut": ("40", True, None), "ajar": ("90", False, None)}),
        ("name,optimum\nshut,40\najar,-1\nother,?\nTotal,40\n", {"shut": ("40", True, None)}),
        ("name,optimum,lower bound\nshut,40,\najar,90,80\n", PROVEN_AND_OPEN),
        ("name,BKS,Optimum\nshut,40,1\najar,90,0\n", {"shut": ("40", True, None), "ajar": ("90", False, None)}),
        ("name,BKS,Optimum\nshut,45,40\najar,90,95\n", {"shut": ("40", True, None), "ajar": ("90", False, None)}),
        (
            "|name|best|\n|-|-|\n|a_b_c|*7*|\n|b|_8_|\n|c|9\\*|\n|d|**5**|\n",
            {"a_b_c": ("7", False, None), "b": ("8", False, None), "c": ("9", True, None), "d": ("5", False, None)},
        ),
        ("name,UB,Best\nshut,40,440\najar,-,90\n", {"shut": ("40", False, None)}),
        ("name,BKS,UB\nshut,40,44\najar,95,90\n", {"shut": ("40", False, None), "ajar": ("90", False, None)}),
        ("name,optimum,symmetric\nshut,40,yes\n", {"shut": ("40", True, None)}),
        ("Solution,Name,Cost\n1,shut,40\n2,ajar,90\n", {"shut": ("40", False, None), "ajar": ("90", False, None)}),
        ("name,Best,Opt. cost\nshut,44,40\najar,90,\n", {"shut": ("40", False, None), "ajar": ("90", False, None)}),
        ("name,|E|,HK bound,Best\nshut,30,35,40\n", {"shut": ("40", False, None)}),
        ("name,BKS,Best (%),#Best\nshut,40,0.5,3\n", {"shut": ("40", False, None)}),
        (
            "name,BKS,Best\nshut,40.26,40.3\najar,90.04,90.0\n",
            {"shut": ("40.26", False, None), "ajar": ("90.04", False, None)},
        ),
        ("name,BKS,Best\nshut,40,40*\najar,90,95*\n", {"shut": ("40", True, None), "ajar": ("90", False, None)}),
        ("name,UB,Opt\nshut,40,1.0\najar,90,\n", {"shut": ("40", True, None), "ajar": ("90", False, None)}),
        ("name,optimum,status\nshut,40,ok\n", {"shut": ("40", True, None)}),
        ("name,BKS,Best solution\nshut,40,1 3 2\n", {"shut": ("40", False, None)}),
        ("name,BKS,UB,proven\nshut,44,40,yes\n", {"shut": ("40", False, None)}),
        (
            "name,optimum,proven\nshut,40,closed\najar,90,open\n",
            {"shut": ("40", True, None), "ajar": ("90", False, None)},
        ),
        ('name,BKS\nshut,"1,234,567"\n', {"shut": ("1234567", False, None)}),
        (
            '[{"name": "shut", "optimum": 40}, \n'
            '{"name": "ajar", "optimum": null, "bounds": {"upper": 90, "lower": 80}}]',
            PROVEN_AND_OPEN,
        ),
        ('{"shut": 40, "unknown": NaN}', {"shut": ("40", False, None)}),
        ("Route #1: 2 1\nRoute #2: 3\nCost 40\n", {"table": ("40", False, None)}),
    ],
)
def test_layouts(tmp_path, text, expected):
    assert figures(tmp_path, text) == figures(tmp_path, text.replace("\n", "\r\n")) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,Literature,Best\na,40,44\n", 'best = "Best" }, or best = "Literature"'),
        ('name,Cost,Reference\na,9500,"7,542 (3 s)"\nb,900,426\n', "Cost and Reference could each"),
        ("name,cost,length\na,40,44\n", "cost and length could each"),
        ("name,Opt (UB),Best\na,40,44\n", "Best and Opt .UB. could each"),
        ("name,Prev. UB,Best\na,40,44\n", "Best and Prev. UB could each"),
        ("name,optimum,Status\na,40,OPTIMAL\nb,90,TIME_LIMIT\n", 'proven = "Status"'),
        ("name,optimum,Exact\na,40,1\nb,90,0\n", 'proven = "Exact"'),
        ("name,optimum,solved\na,40,yes\nb,90,no\n", 'proven = "solved"'),
    ],
)
def test_a_table_with_two_readings_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        figures(tmp_path, text)


def test_the_sense_and_the_signs_of_the_problem_decide_what_a_figure_means(tmp_path):
    text = "name,lower bound,upper bound\na,−1,7\n"
    assert figures(tmp_path, text) == {"a": ("7", False, None)}
    assert figures(tmp_path, text, maximise=True, signed=True) == {"a": ("-1", False, "7")}


def test_columns_can_be_named_and_the_refusal_shows_how(tmp_path):
    text = "Datei,Rekord,Schranke\na,9,8\n"
    with pytest.raises(InputError, match=r"Datei, Rekord, Schranke.*optima = \{"):
        figures(tmp_path, text)
    assert figures(tmp_path, text, ColumnChoices("Datei", "Rekord", "Schranke")) == {"a": ("9", False, "8")}
    assert figures(tmp_path, "a 5 9\n", ColumnChoices(best=3, proven=True)) == {"a": ("9", True, None)}
    with pytest.raises(InputError, match="2 columns of numbers"):
        figures(tmp_path, "a 5 9\n")


@pytest.mark.parametrize(
    ("listed", "files", "expected"),
    [
        (["a"], ["x/a.txt"], ["1"]),
        (["A.TXT"], ["x/a"], ["1"]),
        (["set/a.txt"], ["x/a.txt"], ["1"]),
        (["x"], ["x/data.txt"], ["1"]),
        (["a.vrp"], ["x/a.txt"], [None]),
        (["a"], ["x/a.txt", "y/a.txt"], [None, None]),
        (["y/a", "x/a"], ["x/a.txt", "y/a.txt"], ["2", "1"]),
        (["a_b.tsp", "A_B.tsp"], ["x/a_b.tsp", "x/A_B.tsp"], ["1", "2"]),
        (["a_b", "A_B"], ["x/A_B.tsp", "x/a_b.tsp"], ["2", "1"]),
        (["a_b"], ["x/A_B.tsp", "x/a_b.tsp"], [None, "1"]),
        (["data.1", "data.2"], ["x/data.2", "x/data.3"], ["2", None]),
    ],
)
def test_a_name_matches_with_or_without_suffix_and_folder_but_never_two_files(tmp_path, listed, files, expected):
    table = write(tmp_path / "t.csv", "name,optimum\n" + "".join(f"{name},{n}\n" for n, name in enumerate(listed, 1)))
    paths = [write(tmp_path / file, "") for file in files]
    matcher = Matcher({table: read_optima(table, ColumnChoices())}, paths)
    found = [matcher.row_of_file(path, "", is_only_block=True) for path in paths]
    assert [each and each.figures.best for each in found] == expected


def triangle(tmp_path, table, solvers=("greedy",), **keys):
    """Its greedy cut weighs 8, and its best one 9."""
    write(tmp_path / "in" / "three.txt", "3 3\n1 2 3\n1 3 4\n2 3 5\n")
    suite = {"problem": "maxcut", "files": str(tmp_path / "in"), "solvers": list(solvers)}
    suite["optima"] = str(write(tmp_path / "table.csv", table))
    return api.run({"baseline": "none", "suite": [suite], **keys}, "out", jobs=1, report=False)


def test_a_best_value_and_a_bound_narrow_the_interval_and_the_rest_is_named(tmp_path):
    write(tmp_path / "in" / "two.txt", "2 1\n1 2 1\n")
    with pytest.warns(UserWarning) as caught:
        runs = triangle(tmp_path, "name,best,bound,year\nthree,9,12,1999\nelsewhere,5,6,2001\n").runs
    row = runs.iloc[0]
    assert (row["value"], row["opt_lower"], row["opt_upper"], row["proof"]) == (8, 9, 12, "")
    assert (row["best_known"], row["percent_gap"]) == (9, pytest.approx(100 / 9)) and set(runs["role"]) == {"solver"}
    said = " ".join(str(warning.message) for warning in caught)
    assert "not used: year" in said and "no optimum for 1 of 2 instances: two.txt" in said


def test_a_solution_that_beats_the_published_value_is_said_first_and_kept(tmp_path):
    row = triangle(tmp_path, "name,best known\nthree,5\n").runs.iloc[0]
    assert (row["best_known"], row["percent_gap"], row["opt_lower"]) == (5, -60, 8)
    bench("report", "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert "greedy beats the published value on three.txt: 8 against 5" in page.split("Summary</h2>")[1][:200]
    triangle(tmp_path, "name,best known\nthree,7\n")
    assert len(list((tmp_path / "out" / "improved").iterdir())) == 1
    with pytest.warns(UserWarning, match="is not a valid record, as the published value is now 9"):
        triangle(tmp_path, "name,best known\nthree,9\n")
    assert not list((tmp_path / "out").glob("improved/*"))
    (saved,) = (tmp_path / "out").glob("earlier/*/improved/*")
    assert api.read(tmp_path / "in" / "three.txt").value(json.loads(saved.read_text())["solution"]) == 8


def test_a_published_value_breaks_no_guarantee(tmp_path):
    assert triangle(tmp_path, "name,optimum\nthree,100\n").runs["guarantee"][0] == "undecided"


def test_a_time_limit_by_size(tmp_path):
    assert triangle(tmp_path, "name,best\nthree,9\n", time_limit={"per_size": 0.7}).runs["time_limit"][0] == 2.1
    with pytest.raises(InputError, match="per_item"):
        triangle(tmp_path, "name,best\nthree,9\n", time_limit={"per_item": 0.7})


@pytest.mark.parametrize(
    ("table", "axis", "caveat"),
    [
        ("name,best\nthree,9\n", "gap to the best known (%)", ""),
        ("name,best,bound\nthree,9,12\n", "gap to the best known (%)", ""),
        ("name,optimum\nthree,9\n", "value / optimum", ""),
        (
            "name,bound\nthree,12\n",
            "value / optimum",
            " Where the optimum is not proven, the less favourable end of the range is drawn.",
        ),
    ],
)
def test_a_figure_says_what_it_is_measured_against(tmp_path, table, axis, caveat):
    measure = measure_of(triangle(tmp_path, table).runs.assign(may_be_negative=False))
    assert (measure.axis, measure.caveat) == (axis, caveat)


@pytest.mark.parametrize(
    ("table", "published"),
    [
        ("name,BKS\nfull,0\n", ""),
        ("name,optimum\nfull,0.0\n", ""),
        ("name,optimum,proven\nfull,0,false\n", ""),
        ("name,optimum,proven\nfull,0,true\n", "0"),
        ("name,BKS\nfull,0*\n", "0"),
    ],
)
def test_a_zero_counts_only_if_its_row_says_that_it_is_proven(tmp_path, recwarn, table, published):
    (tmp_path / "full.json").write_text('{"capacity": 1, "weights": [2], "profits": [3]}')  # the item does not fit
    (tmp_path / "t.csv").write_text(table)
    suite = {"problem": "mkp", "files": "full.json", "optima": "t.csv", "solvers": ["gi"]}
    runs = api.run({"baseline": "none", "suite": [suite]}, "out", jobs=1, report=False).runs
    assert runs["published"].tolist() == [published]
    assert any("value 0 for full.json" in str(each.message) for each in recwarn) == (not published)
