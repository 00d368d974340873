"""`bench run` from end to end."""

import json

import pandas as pd
import pytest

import bench as api
from tests.support.running import CASES, TIMED, bench, marked, refused, start, write

SUITE = '[[suite]]\nproblem = "mkp"\nfamily = "pisinger"\n'


@pytest.mark.slow
def test_quick(tmp_path):
    result = bench("run", "quick")
    folder = tmp_path / "results" / "quick"
    assert result.code == 0 and "results/quick/report.html" in result.out
    summary = pd.read_csv(folder / "summary.csv").set_index(["problem", "family", "solver"])
    assert summary.loc[("mkp", "half-tight", "max-gi"), "worst_ratio_upper"] == 1002 / 2000
    assert summary.loc[("supply", "decoys", "greedy-printed"), "violated"] == 3
    assert summary.loc[("supply", "decoys", "greedy"), "holds"] == 3
    assert len(summary.groupby(["problem", "kind"])) == 6
    assert list((folder / "figures").glob("*.png")) and "broke its guarantee" in (folder / "report.html").read_text()
    replay = json.loads(
        bench("solve", folder / "worst" / "mkp_max-gi_half-tight.json", "--solver", "max-gi", "--json").out
    )
    assert replay["runs"][0]["ratio_upper"] == 1002 / 2000


@pytest.mark.slow
def test_rows_depend_on_neither_workers_nor_other_suites():
    suites = [
        {
            "problem": "mkp",
            "family": "pisinger",
            "params": {"n": [6, 9]},
            "count": 3,
            "solvers": ["max-gi", "gi:order=profit"],
        },
        {"problem": "supply", "family": "uniform", "params": {"suppliers": 5}, "count": 3, "solvers": ["greedy"]},
        {"problem": "banknote", "family": "uniform", "count": 3, "solvers": ["sweep"]},
    ]
    api.run({"baseline": "cbc", "suite": suites}, "one", jobs=1, report=False)
    api.run({"baseline": "cbc", "suite": suites[::-1]}, "two", jobs=2, report=False)
    one, two = (pd.read_csv(f"{name}/runs.csv", dtype=str).drop(columns=TIMED) for name in ("one", "two"))
    assert len(one) == 6 * 3 + 3 * 2 + 3 * 2
    pd.testing.assert_frame_equal(
        *(runs.sort_values("problem", kind="stable", ignore_index=True) for runs in (one, two))
    )


@pytest.mark.slow
def test_a_bad_solver_costs_one_row_and_no_cbc_is_left(tmp_path):
    write(
        tmp_path / "bad.py",
        """
        from bench import solver

        @solver("mkp")
        def loops(instance):
            while True:
                pass

        @solver("mkp")
        def raises(instance):
            return 1 / 0

        @solver("mkp")
        def overfills(instance):
            return [0] * instance.size
        """,
    )
    settings = 'plugins = ["bad.py"]\nbaseline = "cbc"\ntime_limit = 1\n'
    hard = 'count = 1\nparams = { n = 60, m = 20, correlation = "strong" }\n'
    write(tmp_path / "c.toml", settings + SUITE + hard + 'solvers = ["loops", "raises", "overfills", "gi"]')
    process = start("run", "c.toml", "--no-report", mark=tmp_path)
    _, errors = process.communicate()
    assert process.returncode == 1 and "Traceback" not in errors
    assert not marked(tmp_path, wait=3)
    runs = api.load("results/c").runs.set_index("solver")
    assert runs["status"].to_dict() == {
        "loops": "timeout",
        "raises": "error",
        "overfills": "invalid",
        "gi": "ok",
        "cbc": "timeout",
    }
    assert "bad.py, line 11" in runs.loc["raises", "message"]
    assert runs.loc["gi", "ratio_lower"] < runs.loc["gi", "ratio_upper"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_limt = 1\n" + SUITE, "did you mean 'time_limit'"),
        (SUITE + "cuont = 1", "suite 1: unknown key 'cuont'"),
        (SUITE + 'solvers = ["maxgi"]', "did you mean 'max-gi'"),
        (SUITE + 'solvers = ["gi:order=size"]', "'density' or 'profit'"),
        (SUITE + "params = { items = 3 }", "unknown parameter 'items'"),
        (SUITE + "params = { n = [3, -1] }", "n = -1"),
        (SUITE + "count = 0", "count = 0"),
        (SUITE + 'memory_limit = "lots"', "4GB"),
        (SUITE + 'baseline = "gurobi"', "unknown mkp baseline"),
        (SUITE + 'files = "x"', "either family or files"),
        (SUITE.replace("pisinger", "pissinger"), "did you mean 'pisinger'"),
        ('[[suite]]\nproblem = "mkp"\nfiles = "none/*.txt"', "no file matches"),
        (f'[[suite]]\nproblem = "mkp"\nfiles = "{CASES}/supply-free.json"', "holds a supply instance"),
        ('[suite]\nproblem = "mkp"', "[[suite]]"),
        ("seed = 1", "suite is missing"),
        ("seed = = 1", "line 1"),
    ],
)
def test_a_bad_config_is_refused_before_any_work(tmp_path, text, cause):
    message = refused("run", write(tmp_path / "c.toml", text))
    assert cause in message and "c.toml" in message
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"problem": "mkp", "capacities": [5], "weights": [-1], "profits": [1]}', "weights[0] is negative"),
        ('{"problem": "mkp", "capacities": [5], "weights": [1, 2], "profits": [1]}', "same length"),
        ('{"problem": "mkp", "capacities": [5], "weigths": [1], "profits": [1]}', "did you mean 'weights'"),
        ('{"problem": "mkp", "format": 2}', "format 2"),
    ],
)
def test_a_bad_instance_is_refused(tmp_path, text, cause):
    message = refused("solve", write(tmp_path / "x.json", text))
    assert cause in message and "x.json" in message


def test_a_damaged_file_of_bare_numbers_gets_its_cause_once_the_problem_is_named(tmp_path):
    file = write(tmp_path / "x.txt", "1\n3\n10\n1 2\n3 4\n")
    assert "--problem" in refused("solve", file)
    assert "cut short" in refused("solve", file, "--problem", "mkp")


def test_missing_things_are_named():
    assert "nowhere.json: no such file" in refused("solve", "nowhere.json")
    assert "did you mean 'quick'" in refused("run", "quik")
    assert "holds no results" in refused("report", "nowhere")


def test_generate_writes_the_instances_that_a_suite_draws():
    assert bench("generate", "mkp", "pisinger", "n=7", "m=3", "--count", 2, "--seed", 5, "--out", "made").code == 0
    suites = [{"family": "pisinger", "params": {"n": 7}, "count": 2}, {"files": "made/*.json"}]
    config = {"seed": 5, "baseline": "bound", "suite": [{"problem": "mkp", "solvers": [], **suite} for suite in suites]}
    ids = api.run(config, "out", jobs=1, report=False).runs["instance_id"].tolist()
    assert ids[:2] == ids[2:] and ids[0] != ids[1]


def test_solve_prints_values_in_the_users_units():
    answer = json.loads(bench("solve", CASES / "mkp-decimals.json", "--solver", "gi", "--json").out)
    assert (answer["opt_lower"], answer["opt_upper"], answer["runs"][0]["solution"]) == (2.5, 2.5, [0, 0, -1])
    assert "knapsack 0 (0.3 of 0.3): item 0, item 1" in bench("solve", CASES / "mkp-decimals.json").out
    answer = json.loads(bench("solve", CASES / "banknote-infeasible.json", "--json").out)
    assert answer["opt_lower"] is answer["opt_upper"] is None
    assert {run["status"] for run in answer["runs"]} == {"infeasible"}


def test_list():
    listed = bench("list").out
    assert all(word in listed for word in ("max-gi", "0.5 × opt", "order=density", "decoys", "quick", "known false"))


def test_published_instances_with_their_optima(data):
    suite = {
        "problem": "mkp",
        "files": f"{data}/mkp-small/*.txt",
        "optima": f"{data}/mkp-small/optima.csv",
        "solvers": ["max-gi"],
    }
    summary = api.run({"baseline": "bound", "suite": [suite]}, "out", jobs=1, report=False).summary.iloc[0]
    assert summary["instances"] == 54
    assert summary["mean_ratio_lower"] == summary["mean_ratio_upper"] == pytest.approx(0.952, abs=5e-4)


def test_a_published_optimum_is_not_lent_to_a_namesake(tmp_path):
    for folder, profit in (("a", 12), ("b", 10)):
        write(
            tmp_path / folder / "x.json",
            json.dumps({"problem": "mkp", "capacities": [3], "weights": [2, 2], "profits": [profit, 9]}),
        )
    write(tmp_path / "a" / "optima.csv", "file,optimum\nx.json,12\n")
    suite = {"problem": "mkp", "files": "*/x.json", "optima": "a/optima.csv", "solvers": [], "baseline": "bound"}
    with pytest.warns(UserWarning, match="no optimum for 1 of 2"):
        assert api.run({"suite": [suite]}, "out", jobs=1, report=False).runs["proof"].tolist() == ["published", ""]


def test_guarantees_times_and_failing_baselines_in_a_child(tmp_path):
    write(
        tmp_path / "x.json", '{"problem": "mkp", "capacities": [3], "weights": [1, 1, 1], "profits": [1.5, 1.5, 1.5]}'
    )
    write(tmp_path / "heavy.py", "import time\ntime.sleep(0.8)")
    source = """
    from bench import solver
    from bench.model.registry.decorators import baseline

    @solver("mkp", additive=lambda instance: int(instance.profits.max()))
    def idle(instance):
        import heavy
        return [-1] * 3

    @baseline("mkp")
    def flaky(instance, progress):
        progress.offer([0, 0, 0])
        progress.prove(50, "guess")
        raise RuntimeError
    """
    plugin = write(tmp_path / "p.py", source)
    flags = ["--plugin", plugin, "--solver", "idle", "--baseline", "flaky", "--time-limit", 0.5]
    idle, flaky = json.loads(bench("solve", "x.json", *flags, "--json").out)["runs"]
    assert (idle["status"], idle["promise"], idle["guarantee"]) == (
        "ok",
        "opt − 1.5",
        "violated",
    )  # the import is off the clock
    assert (flaky["status"], flaky["value"], flaky["bound"]) == ("error", 4.5, 5)
