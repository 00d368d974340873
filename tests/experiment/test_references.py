"""A published value is for one exact problem, and a gap needs a reference other than the solver itself."""

import math
import re
import shutil

import pandas as pd
import pytest

import bench as api
from bench import InputError
from bench.classics.makespan import Makespan
from bench.classics.maxcut import MaxCut
from tests.support.running import CASES, bench, refused, write

READING = CASES / "reading"
TRIANGLE = MaxCut(3, [[0, 1], [0, 2], [1, 2]], [3, 4, 5])  # its greedy cut weighs 8, and its best one 9
EDGE = MaxCut(2, [[0, 1]], [1])

pytestmark = pytest.mark.filterwarnings("ignore:.*not used", "ignore:.*has no optimum")


def run(suite, baseline="none", **keys):
    return api.run({"baseline": baseline, "suite": [suite], **keys}, "out", jobs=1, report=False).runs


def routing(name, **keys):
    files = {"files": str(READING / f"{name}.vrp"), "optima": str(READING / f"{name}.sol")}
    return {"problem": "cvrp", **files, "solvers": ["sweep"], **keys}


@pytest.mark.parametrize("config", ["opt-tour", "no-headings", "twice", "bks-by-name", "paper-table"])
def test_published_values_as_people_keep_them(config):
    (row,) = api.run(READING / f"{config}.toml", "out", jobs=1, report=False).runs.itertuples()
    assert (row.published, row.best_known, row.best_known_from) == ("225", 225, "published")
    assert row.proof == ("published" if config in ("no-headings", "bks-by-name") else "")


@pytest.mark.parametrize(
    ("config", "cause"),
    [("typo", "it costs 74, and not the stated 47"), ("unrounded", 'format = "vrplib:distances=exact"')],
)
def test_a_solution_that_does_not_cost_what_it_states_is_refused_before_any_work(tmp_path, config, cause):
    assert cause in refused("run", READING / f"{config}.toml", "--out", "out")
    assert not (tmp_path / "out").exists()


def test_unrounded_distances_meet_their_published_value():
    (row,) = run(routing("unrounded", format="vrplib:distances=exact")).itertuples()
    assert (row.best_known, row.percent_gap) == (22.63, 0) and row.value == pytest.approx(16 * math.sqrt(2), abs=1e-5)


def test_a_published_optimum_is_for_the_files_number_of_trucks(tmp_path):
    result = bench("run", READING / "fleet.toml", "--out", "out", "--no-report")
    runs = pd.read_csv("out/runs.csv")
    assert result.code == 0 and "beats" not in result.out and not (tmp_path / "out" / "improved").exists()
    assert runs[["status", "best_known", "best_known_from"]].values.tolist() == [
        ["gave-up", 181, "optimum"],
        ["ok", 181, "optimum"],
    ]
    assert set(run(routing("fleet-n5-k2", format="vrplib:vehicles=free"), "auto")["opt_lower"]) == {116}


@pytest.mark.parametrize(
    ("name", "format", "file", "text", "cause"),
    [
        ("typo", None, "t.csv", "name,BKS\ntypo,73.04\n", "73.04, has decimals.*vrplib:distances=exact"),
        ("typo", "vrplib:distances=exact", "t.csv", "name,BKS\ntypo,74\n", "74, is whole.*distances=rounded"),
        ("typo", "vrplib:distances=exact", "typo.sol", "Route #1: 1 2 3\nCost 74.5\n", "not the stated 74.5"),
        ("typo", None, "typo.sol", "Route #1: 1 2\nCost 56\n", "node 3 is missing"),
        ("typo", None, "typo.sol", "Cost 74\n", "expected a solution to check"),
        ("typo", None, "t.csv", "name,UB,LB\ntypo,74,80\n", "better than its bound"),
        ("typo", None, "t.csv", "name,BKS,Best\ntypo,74,73\n", "typo has 74 and 73.*BKS and Best could each"),
        ("typo", None, "t.csv", "name,BKS,UB\ntypo,74,3\n", "BKS and UB could each"),
        ("typo", None, "t.txt", "typo : 74\ntypo : 76\n", "typo is listed twice.*74 and 76"),
        ("fleet-n5-k2", None, "fleet-n5-k2.sol", "Route #1: 1\nRoute #2: 2\nRoute #3: 3 4\n", "vehicles=free"),
    ],
)
def test_figures_that_cannot_be_about_the_instance_are_refused(tmp_path, name, format, file, text, cause):
    with pytest.raises(InputError, match=cause):
        run(routing(name, format=format, optima=str(write(tmp_path / file, text))))


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("seven.tour", "COMMENT : Optimal tour for seven (225)\nTOUR_SECTION\n5 4 6 2 7 1 3 -1\n"),
        ("seven.225.tour", "COMMENT : Length = 225\nTOUR_SECTION\n0 2 4 3 5 1 6\n"),
        ("seven.sol", "7\n0 2 4 3 5 1 6\n"),
        ("seven.sol", "Route #1: 2 4 3 5 1 6\nCost: 225.0\n"),
        ("seven.sol", "Route #1: 1 3 5 4 6 2 7 1\n"),
    ],
)
def test_a_tour_in_any_usual_layout_is_checked(tmp_path, file, text):
    write(tmp_path / "in" / file, text)
    shutil.copy(READING / "seven.tsp", tmp_path / "in")
    suite = {"problem": "tsp", "files": "in", "optima": f"*.{file.rpartition('.')[2]}", "solvers": ["two-opt"]}
    assert run(suite)["best_known"].tolist() == [225]
    write(tmp_path / "in" / file, text.replace(" 6", " 4"))
    with pytest.raises(InputError, match=r"city . is listed twice"):
        run(suite)


@pytest.mark.parametrize(
    ("table", "baseline"),
    [("name,optimum\nthree,5\n", "none"), ("name,best,bound\nthree,5,6\n", "none"), ("name,best\nthree,12\n", "auto")],
)
def test_a_contradiction_is_a_finding_and_no_record(tmp_path, table, baseline):
    write(tmp_path / "three.txt", "3 3\n1 2 3\n1 3 4\n2 3 5\n"), write(tmp_path / "t.csv", table)
    suite = 'problem = "maxcut"\nfiles = "three.txt"\noptima = "t.csv"\nsolvers = ["greedy"]'
    config = write(tmp_path / "c.toml", f'baseline = "{baseline}"\n[[suite]]\n{suite}')
    result = bench("run", config, "--out", "out", "--no-report")
    assert result.code == 1 and re.search("On three.txt, .* contradicts the published", result.out)
    assert "beats" not in result.out and not (tmp_path / "out" / "improved").exists()
    gap = pd.read_csv("out/runs.csv")["percent_gap"][0]
    assert gap == pytest.approx(100 / 9) if baseline == "auto" else math.isnan(gap)


@pytest.mark.parametrize(
    ("solvers", "baseline", "source", "gaps"),
    [
        (["greedy"], "none", "run", [None]),
        (["greedy"], "auto", "optimum", [100 / 9, 0]),
        (["greedy", "one-flip"], "none", "run", [100 / 9, 0]),
    ],
)
def test_a_solver_is_never_its_own_reference(solvers, baseline, source, gaps):
    runs = run({"problem": "maxcut", "instances": [TRIANGLE], "solvers": solvers}, baseline)
    expected = pytest.approx([math.nan if gap is None else gap for gap in gaps], nan_ok=True)
    assert set(runs["best_known_from"]) == {source} and runs["percent_gap"].tolist() == expected
    assert ("gap to the best found" in bench("report", "out").out) == (len(solvers) == 2)
    assert ("maxcut-spread" in api.load("out").figures) == (gaps != [None])


def test_two_labels_of_one_call_and_a_solver_without_a_value_are_no_competition():
    suite = {"problem": "mkp", "files": str(CASES / "mkp-half-tight.json"), "solvers": ["gi", "gi:order=density"]}
    assert run(suite)["percent_gap"].isna().all()
    api.solver("maxcut", name="none")(lambda instance: None)
    assert (
        run({"problem": "maxcut", "instances": [TRIANGLE], "solvers": ["greedy", "none"]})["percent_gap"].isna().all()
    )


def test_beside_published_values_an_instance_without_one_has_no_gap(tmp_path):
    suite = {"problem": "maxcut", "instances": {"three": TRIANGLE, "two": EDGE}, "solvers": ["greedy", "random"]}
    run({**suite, "optima": str(write(tmp_path / "t.csv", "name,BKS\nthree,9\n"))}, repeats=3)
    table = pd.read_csv("out/by_instance.csv")
    assert table["best_known_from"].tolist() == ["published", "published", "run", "run"]
    assert table["mean_percent_gap"].isna().tolist() == [False, False, True, True]
    assert table["runs"].tolist() == table["answered"].tolist() == [1, 3, 1, 3]
    assert pd.read_csv("out/summary.csv")["mean_percent_gap"][0] == pytest.approx(100 / 9)


def test_suites_that_share_a_name_or_an_instance_share_their_published_values(tmp_path):
    suite = {"problem": "maxcut", "solvers": ["greedy", "one-flip"]}
    table = str(write(tmp_path / "t.csv", "name,BKS,Best\nthree,10,\nunused,5,7\n"))
    suites = [
        {**suite, "instances": {"three": TRIANGLE}, "optima": table},
        {**suite, "instances": {"two": EDGE}},
        {**suite, "instances": {"again": TRIANGLE}, "name": "other"},
        {**suite, "instances": {"two": EDGE}, "name": "alone"},
    ]
    runs = api.run({"baseline": "none", "suite": suites}, "out", jobs=1, report=False).runs
    assert runs["percent_gap"].tolist() == pytest.approx([20, 10, math.nan, math.nan, 20, 10, 0, 0], nan_ok=True)
    printed = bench("report", "out").out
    assert re.findall(r"^(\w+)‡", printed, re.MULTILINE) == ["alone", "Average"]
    assert "‡ Includes the gap to the best found" in printed


def test_a_suite_without_a_table_takes_the_best_value_of_the_others(tmp_path):
    suite = {"problem": "maxcut", "instances": {"three": TRIANGLE}, "solvers": ["greedy"]}
    tables = {value: str(write(tmp_path / f"{value}.csv", f"name,BKS\nthree,{value}\n")) for value in (8, 9)}
    suites = [{**suite, "name": f"table-{value}", "optima": table} for value, table in tables.items()]
    config = {"baseline": "none", "suite": [*suites, {**suite, "name": "plain"}]}
    assert api.run(config, "out", jobs=1, report=False).runs["best_known"].tolist() == [8, 9, 9]
    with api.Scorer(config, jobs=1) as scorer:
        (row,) = scorer.score("greedy").runs.query("family == 'plain'").itertuples()
    assert (row.best_known, row.reference) == (9, 9) and row.score == pytest.approx(8 / 9)


@pytest.mark.parametrize("heading", ["BKS", "optimum"])
def test_a_zero_in_a_table_holds_the_place_of_an_unknown_value(tmp_path, heading):
    (row,) = run(routing("typo", optima=str(write(tmp_path / "t.csv", f"name,{heading}\ntypo,0\n")))).itertuples()
    assert (row.published, row.proof) == ("", "") and math.isnan(row.percent_gap)


def test_published_values_beside_a_family(tmp_path):
    suite = {"problem": "maxcut", "family": "uniform", "params": {"n": 4, "density": 1.0}, "count": 2}
    suite |= {"solvers": ["greedy"], "optima": "t.csv"}
    write(tmp_path / "t.csv", 'instance,optimum\n"uniform:n=4,density=1.0#1",4\n')  # two vertices on each side
    with pytest.warns(UserWarning, match="no optimum for 1 of 2"):
        assert run(suite)["published"].tolist() == ["", "4"]
    with pytest.raises(InputError, match="another seed draws other instances"):
        api.run({"suite": [suite]}, "out", seed=5)
    write(tmp_path / "t.csv", 'instance,optimum\n"uniform:n=4,density=1.0#1",4.5\n')
    with pytest.raises(InputError, match="has decimals"):
        run(suite)


def test_a_baseline_that_is_wrong_on_one_instance_proves_nothing_on_the_others():
    @api.baseline("maxcut", name="heaviest")
    def heaviest(instance, progress):
        """It takes the heaviest edge for a bound, which is true only of a single edge."""
        progress.prove(int(instance.weights.max()), "guess")

    suite = {"problem": "maxcut", "instances": [TRIANGLE, EDGE], "solvers": ["greedy"]}
    with pytest.warns(UserWarning, match="contradicts the baseline's bound"):
        runs = run(suite, "heaviest")
    assert set(runs["proof"]) == {""} and set(runs["opt_upper"]) == {math.inf}


def test_the_classic_routing_sets_claim_no_record(data, tmp_path):
    folder = data / "cvrp-classic"
    suite = {"problem": "cvrp", "files": str(folder), "optima": "*.sol", "solvers": ["savings", "sweep"]}
    with pytest.raises(InputError, match=r"tai75a.*vrplib:distances=exact"):
        run(suite)
    runs = run({**suite, "files": str(folder / "[AP]-*.vrp")})
    assert set(runs["published"]) == {"784", "450", ""} and not (runs["percent_gap"] < 0).any()
    assert not (runs.query("instance == 'P-n55-k15.vrp'")["value"] < 989).any()
    runs = run({**suite, "files": str(folder / "tai75a.vrp"), "format": "vrplib:distances=exact"})
    # The value is from a separate implementation of Clarke and Wright's method, in floats.
    assert runs["best_known"][0] == 1618.36 and runs["value"][0] == pytest.approx(1645.50, abs=0.005)
    assert not (tmp_path / "out" / "improved").exists()


@pytest.mark.parametrize(
    ("lengths", "solvers", "best_known", "gaps"),
    [
        ([1, 1, 1.4], ["list-scheduling"], 2, [20]),  # it gets 2.4, which rounds to the published 2
        ([1, 1, 1.4], ["list-scheduling", "lpt"], 2, [20, 0]),
        ([0.8, 0.8, 1.6], ["list-scheduling", "lpt"], 1.6, [50, 0]),
    ],
)
@pytest.mark.slow
def test_a_coarse_published_figure_hides_no_gap(tmp_path, lengths, solvers, best_known, gaps):
    optima = str(write(tmp_path / "optima.csv", "name,best\na,2\n"))
    suite = {"problem": "makespan", "instances": {"a": Makespan(lengths, 2)}, "optima": optima, "solvers": solvers}
    runs = api.run({"baseline": "none", "suite": [suite]}, "out", jobs=1, report=False).runs
    assert set(runs["best_known"]) == {best_known} and runs["percent_gap"].tolist() == pytest.approx(gaps)
