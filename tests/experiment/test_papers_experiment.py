"""The table of gaps, other people's results and the gate for CI, on figures that are worked out by hand."""

import json
import math
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import bench as api
from bench.classics.makespan import Makespan
from bench.model.known import known_problems
from bench.model.registry.catalog import Catalog
from tests.support.running import ROOT, bench, refused, write

pytestmark = pytest.mark.filterwarnings("ignore:.*has no value of")

# On two machines. The best known values are 5, 10 and 4, and one machine alone takes 8, 20 and 8.
INSTANCES = {"a": [3, 3, 2], "b": [10, 5, 5], "c": [2, 2, 2, 2]}
SOLUTIONS = {"a": "0 0 1", "b": "Makespan: 10\n0 1 1", "c": "[0, 0, 0, 1]"}  # 6, 10 and 6


def config_in(folder, solvers=("one", "theirs", "quoted"), **suite):
    api.solver("makespan", name="one")(lambda instance: [0] * instance.size)
    for name, lengths in INSTANCES.items():
        write(folder / "in" / f"{name}.json", json.dumps({"lengths": lengths, "machines": 2}))
        write(folder / "theirs" / f"{name}.out", SOLUTIONS[name])
    write(folder / "best.csv", "instance,best known\na,5\nb,10\nc,4\n")
    write(folder / "table.csv", "Table 3\nInstance;Best;Mean\nA;5;5,5\nb;9;9*\nc;-;-\nAverage;7;7,25\n")
    declared = {
        "theirs": {"solutions": "theirs/{name}.out"},
        "quoted": {"values": {"file": "table.csv", "column": "Mean"}},
    }
    return {
        "baseline": "none",
        "solver": [{"name": name, "problem": "makespan", **keys} for name, keys in declared.items()],
        "suite": [{"problem": "makespan", "files": "in/*", "optima": "best.csv", "solvers": solvers, **suite}],
    }


def run(config, out="out", **options):
    return api.run(config, out, jobs=1, **{"report": False, **options})


@pytest.mark.slow
def test_the_table_of_gaps_is_the_same_in_every_output(tmp_path):
    results = run(config_in(tmp_path, group_by="job"))
    columns = ["group", "solver", "instances", "runs", "answered", "mean_percent_gap", "hits"]
    assert results.gaps[columns].astype(object).fillna(-1).values.tolist() == [
        ["job=3", "one", 2, 2, 2, 80, 0],
        ["job=3", "theirs", 2, 2, 2, 10, 1],
        ["job=3", "quoted", 2, 2, 2, 0, 1],
        ["job=4", "one", 1, 1, 1, 100, 0],
        ["job=4", "theirs", 1, 1, 1, 50, 0],
        ["job=4", "quoted", 1, 1, 0, -1, -1],
    ]
    pd.testing.assert_frame_equal(pd.read_csv("out/gaps.csv"), results.gaps, check_dtype=False)
    pd.testing.assert_frame_equal(pd.read_csv("out/by_instance.csv"), results.by_instance, check_dtype=False)
    assert results.pairwise.values.tolist() == [["makespan", "file", "theirs", "one", 3, 0, 0, 0.25]]

    terminal = bench("report", "out", "--format", "latex").out
    assert re.search(r"Average +3 +86\.67 +0 +\S+ +23\.33 +1 +0\.00 \(2 of 3\) +1", terminal)
    assert "theirs has the least mean gap to the best known value, 23.33%. Next is one, with 86.67%" in terminal
    latex = Path("out/tables/makespan-gaps.tex").read_text()
    assert re.search(r"3 & 2 & 80\.00 & 0 & \S+ & 10\.00 & 1 & \\textbf\{0\.00\} & 1", latex)
    assert re.search(r"Average & 3 & 86\.67 & 0 & \S+ & \\textbf\{23\.33\} & 1 & 0\.00 \(2 of 3\) & 1", latex)
    assert r"quoted$^\dagger$" in latex and ".json" not in Path("out/tables/makespan-instances.tex").read_text()
    page = re.sub(r"<img[^>]*>", "", Path("out/report.html").read_text())
    assert page.count("BKS") == page.count("ARPD") == 1 and "∞" not in page


@pytest.mark.slow
def test_a_reported_value_is_never_taken_for_a_checked_one(tmp_path):
    results = run(config_in(tmp_path))
    row = results.runs.query("solver == 'quoted' and instance == 'b.json'")
    assert row[["role", "value", "percent_gap", "best_known", "opt_upper"]].values.tolist() == [
        ["reported", 9, -10, 10, 10]
    ]
    assert results.solution(row) is None and not results.findings and not Path("out/improved").exists()
    assert results.runs.query("solver != 'one'")[["seconds", "time_limit", "integral_lower"]].isna().all(axis=None)
    run(config_in(tmp_path) | {"baseline": "auto"})
    assert "On b it reports 9, and none is better than 10" in bench("report", "out").out


@pytest.mark.slow
def test_solution_files_are_checked_again_whenever_they_change(tmp_path):
    config = config_in(tmp_path, ["theirs"], time_limit=0.000001, repeats=3)
    assert run(config).runs["value"].tolist() == [6, 10, 6]
    write(tmp_path / "theirs" / "a.out", "0 0 2")
    write(tmp_path / "theirs" / "b.out", "Makespan: 10\n0 0 1")
    (tmp_path / "theirs" / "c.out").unlink()
    results = run(config)
    assert results.runs["status"].tolist() == ["invalid", "invalid", "skipped"] and len(results.findings) == 1
    assert results.runs["message"][1] == "theirs/b.out: its value is 15, and not the stated 10"
    write(tmp_path / "theirs" / "c.out", "0 1 0 1")
    assert run(config).runs["value"][2] == 4


def test_stored_solutions_cannot_be_hunted(tmp_path):
    config = write(
        tmp_path / "c.toml",
        """
        solver = [{ name = "theirs", problem = "makespan", solutions = "{name}.out" }]
        suite = [{ problem = "makespan", family = "uniform" }]
    """,
    )
    assert "cannot be hunted" in refused("hunt", "makespan", "theirs", "--plugin", config)


def test_one_solution_file_cannot_serve_two_instances(tmp_path):
    config = config_in(tmp_path, ["theirs"])
    write(tmp_path / "other" / "a.json", '{"lengths": [7, 7, 7], "machines": 2}')
    config["suite"].append({"problem": "makespan", "files": "other/*", "solvers": ["theirs"]})
    with pytest.raises(api.InputError, match=r"theirs/a\.out for two different instances"):
        run(config)


@pytest.mark.slow
def test_groups_by_parameters_and_features():
    suite = {"problem": "mkp", "family": "pisinger", "params": {"n": [10, 4], "m": 2}, "count": 2, "solvers": ["gi"]}
    config = {"baseline": "none", "suite": [suite | {"group_by": ["n", "items_per_knapsack"]}]}
    assert run(config).gaps["group"].tolist() == ["n=4,items_per_knapsack=2", "n=10,items_per_knapsack=5"]
    with pytest.raises(api.InputError, match="did you mean 'tightness'"):
        run(config | {"suite": [suite | {"group_by": "tighness"}]}, fresh=True)
    assert len(api.load("out").runs) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("require", "missed"),
    [
        ({"solver": "theirs", "mean_percent_gap": 23.34, "worst_percent_gap": 50, "failures": 0}, []),
        ({"solver": "theirs", "mean_percent_gap": 23.33}, ["theirs .* it has 23.333%"]),
        ({"worst_percent_gap": 60}, ["one .* it has 100.00%"]),
        ([{"solver": "one", "failures": 0}, {"solver": "one", "mean_percent_gap": 5}], ["one .* it has 86.67%"]),
    ],
)
def test_a_missed_requirement_is_a_finding(tmp_path, require, missed):
    findings = run(config_in(tmp_path, require=require)).findings
    assert len(findings) == len(missed) and all(map(re.match, missed, findings))
    assert bench("report", "out").code == (1 if missed else 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answer", "suite", "cause"),
    [
        ("[0] * instance.size", {"optima": None}, "no proven optimum or published value"),
        ("[0] * 3 if instance.size == 3 else None", {}, "1 of its 3 runs failed"),
        ("[0] * 3 if instance.size == 3 else skip()", {}, "1 of its 3 runs were skipped"),
    ],
)
def test_a_limit_that_cannot_be_judged_is_missed(tmp_path, answer, suite, cause):
    plugin = f"""
        import bench

        def skip():
            raise bench.Skip

        @bench.solver("makespan")
        def own(instance):
            return {answer}
    """
    config = config_in(tmp_path, ["own"], require={"mean_percent_gap": 1000}, **suite)
    (finding,) = run(config, plugins=[write(tmp_path / "own.py", plugin)]).findings
    assert "cannot be judged" in finding and cause in finding


@pytest.mark.slow
def test_a_gap_to_the_best_found_keeps_no_limit(tmp_path):
    results = run(
        config_in(tmp_path, ["one", "theirs"], optima=None, require={"solver": "theirs", "mean_percent_gap": 1})
    )
    assert results.gaps["mean_percent_gap"][1] == 0 and "cannot be judged" in results.findings[0]


@pytest.mark.slow
def test_compare_takes_results_even_after_their_folder_has_changed(tmp_path):
    config = config_in(tmp_path)
    base = run(config)
    shutil.copy("out/runs.csv", "accepted.csv")
    assert api.compare(base, "out").verdict == api.compare("accepted.csv", base).verdict == "same"
    write(tmp_path / "theirs" / "b.out", "0 0 1")
    write(tmp_path / "table.csv", "Instance,Mean\na,70\n")
    new = run(config)
    for earlier in (base, "accepted.csv"):
        verdict, changes = api.compare(earlier, new)
        assert verdict == "regression"
        assert changes.values.tolist() == [["regression", "makespan", "theirs", "value", "b.json", "10 → 15"]]


@pytest.mark.slow
def test_one_convergence_plot_covers_every_time_limit():
    @api.solver("makespan")
    def twice(instance):
        yield [0] * instance.size
        yield [job % 2 for job in range(instance.size)]

    instances = [Makespan([1] * jobs, 2) for jobs in range(2, 16, 2)]
    suite = {"problem": "makespan", "instances": instances, "solvers": ["twice"], "time_limit": {"per_size": 5}}
    figures = run({"suite": [suite]}).figures
    assert [name for name in figures if "anytime" in name] == ["makespan-anytime"]
    (ax,) = figures["makespan-anytime"].axes
    shares, gaps = ax.lines[-1].get_data()
    assert (shares[-1], gaps[-1], ax.get_xlabel()) == (1, 0, "share of the time limit")


def test_the_manual_lists_the_axes_and_units_of_every_problem():
    Catalog()
    manual = (ROOT / "docs" / "problems.md").read_text()
    for name, problem in known_problems().items():
        (row,) = re.findall(rf"^\| `{name}` \|(.*)\|(.*)\|(.*)\|$", manual, re.MULTILINE)
        axes, units, (value_unit,) = (re.findall(r"`(\w+)`", cell) for cell in row)
        assert set(axes) == {axis for field in problem.declared_fields.values() for axis in field.named_axes}
        assert (axes[0], set(units), value_unit) == (problem.size_axis, set(problem.plain_units), problem.value_unit)


def makespan_of(file, starts):
    numbers = [int(word) for line in file.read_text().splitlines() if not line.startswith("#") for word in line.split()]
    return max(start + duration for start, duration in zip(starts, numbers[3::2], strict=True))


@pytest.mark.slow
def test_the_manuals_experiment_gives_the_figures_that_follow_from_its_files(tmp_path, data):
    for program in ("g++", "pdflatex"):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    shutil.copytree(data / "jobshop", "jobshop")
    shutil.copy(ROOT / "docs" / "examples" / "experiment" / "anneal.cpp", tmp_path)
    page = (ROOT / "docs" / "experiment.md").read_text()
    for title, body in re.findall(r'^```\w+ title="(.+?)"\n(.*?)^```', page, re.MULTILINE | re.DOTALL):
        write(tmp_path / title, body)
    prepare, experiment, verify = re.findall(r"^```shell\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    subprocess.run(["sh", "-ec", prepare], check=True)
    for command in experiment.splitlines():
        assert bench(*command.split()[1:]).code in (0, 1)  # on a busy machine, the search may miss its requirement
    results = api.load("results/paper")
    assert (results.runs["status"] == "ok").all() and verify.startswith("bench verify")

    best = {
        each["name"]: each["optimum"] or (each.get("bounds") or {}).get("upper")
        for each in json.loads(Path("jobshop/instances.json").read_text())
    }
    values = {"genetic": dict(pd.read_csv("table3.csv")[["Instance", "Mean"]].values), "archive": {}, "anneal": {}}
    for name in values["genetic"]:
        starts = map(int, Path(f"archive/{name}.out").read_text().splitlines()[-1].split()[1:])
        values["archive"][name] = makespan_of(Path("jobshop", name), starts)
        rows = results.runs.query("solver == 'anneal' and instance == @name").index
        values["anneal"][name] = (
            math.fsum(makespan_of(Path("jobshop", name), results.solution(row).flat) for row in rows) / 3
        )
    latex = Path("results/paper/tables/jobshop-gaps.tex").read_text()
    for start, names in (
        (r"10 $\times$ 5", [f"la0{n}" for n in range(1, 6)]),
        (r"\midrule Average", values["genetic"]),
    ):
        cells = re.sub(
            r"\\textbf\{(.*?)\}", r"\1", next(line for line in latex.splitlines() if line.startswith(start))
        ).split(" & ")
        for solver, column in (("anneal", 2), ("archive", 10), ("genetic", 12)):
            gaps = [100 * (values[solver][name] / best[name] - 1) for name in names]
            assert float(cells[column]) == pytest.approx(sum(gaps) / len(gaps), abs=0.0051)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all"]
    assert subprocess.run(command, cwd="results/paper/tables", capture_output=True).returncode == 0
    assert Path("results/paper/figures/jobshop-anytime.pdf").stat().st_size
