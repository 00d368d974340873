"""Every mean says how many runs it covers, and one that leaves out failures is never called best."""

import re

import pandas as pd
import pytest

import bench as api
from bench.classics.makespan import Makespan
from bench.classics.maxcut import MaxCut
from bench.experiment.analysis.summary import measured, summarise
from bench.report.document.style import SolverStyles
from bench.report.parts import instances
from bench.report.parts.ranking import Ranking
from bench.report.parts.tables import summary_table
from bench.report.parts.trends import trends
from tests.support.made_up import made_up
from tests.support.running import bench, write

FLAKY = """
import bench
from bench.solvers.makespan import lpt

@bench.solver("makespan")
def flaky(instance, rng, chance: float = 0.3, spare: int = 0):
    yield lpt(instance) if rng.random() < chance else None

@bench.solver("makespan")
def plain(instance, rng):
    return lpt(instance) if rng.random() < 0.4 else None
"""


def texts(table):
    return [dict(zip(table.columns, (cell.text for cell in row))) for row in table.rows]


def test_the_summary_and_the_table_of_instances_count_the_runs():
    results = {"flaky": {"a": [10, "error", "timeout"], "b": ["gave-up"] * 3, "c": ["skipped"] * 3}}
    runs = made_up("mkp", dict.fromkeys("abc", (10, 10)), results)
    (row,) = texts(summary_table("", "", summarise(runs), ["solver"], brief=True))
    assert (row["n"], row["runs"]) == ("1 of 3", "1 of 6")
    (table,) = next(instances.section("mkp", runs)).blocks
    assert [row["mean gap %"] for row in texts(table)] == ["0.00 (1 of 3)", "– (0 of 3)", "–"]


@pytest.mark.parametrize("fails", [False, True])
def test_a_solver_with_a_failed_run_is_not_called_best(fails):
    optima = {f"i{number}": (100 + number, 100 + number) for number in range(30)}
    good = {name: [optimum] for name, (optimum, _) in optima.items()} | ({"i0": ["error"]} if fails else {})
    rows = measured(made_up("mkp", optima, {"good": good, "poor": {name: [50] for name in optima}}))
    ranking = Ranking("mkp", rows, SolverStyles(["good", "poor"]), {})
    verdict, _, by_family, _ = next(ranking.sections()).blocks
    assert ("good (29 of 30 runs) ranks first" if fails else "good is best") in verdict.text
    assert texts(by_family)[0]["best"] == ("–" if fails else "good")


def test_runs_under_several_seeds_show_their_mean_gap():
    """On a path of five edges the optimum cuts them all."""
    path = MaxCut(6, [[vertex, vertex + 1] for vertex in range(5)], [1] * 5)
    suite = {"problem": "maxcut", "name": "paths", "instances": [path], "solvers": ["random"]}
    results = api.run({"suite": [suite | {"seed": seed} for seed in range(4)]}, "out", jobs=1, report=False)
    gaps = 20 * (5 - results.runs.query("role == 'solver'")["value"])
    (row,) = texts(next(instances.section("maxcut", results.working.runs)).blocks[0])
    assert gaps.nunique() > 1 and (row["best gap %"], row["mean gap %"]) == (f"{gaps.min():.2f}", f"{gaps.mean():.2f}")


@pytest.mark.filterwarnings("ignore:.*has no optimum")
def test_a_mean_gap_says_that_it_leaves_out_the_instances_without_a_reference(tmp_path):
    """One machine takes 6, and the published value is 4."""
    api.solver("makespan", name="first")(lambda instance: [0] * instance.size)
    jobs = {name: Makespan(lengths=[1, 1, length], machines=2) for name, length in zip("abc", (4, 5, 6))}
    optima = str(write(tmp_path / "best.csv", "instance,best known\na,4\n"))
    suite = {"problem": "makespan", "instances": jobs, "optima": optima, "solvers": ["first"], "baseline": "none"}
    results = api.run({"suite": [suite]}, "out", jobs=1, report=False)
    assert results.runs["percent_gap"].fillna(-1).tolist() == [50, -1, -1]
    assert "<td>1 of 3</td><td>50.00</td>" in re.sub(r">\s+<", "><", results._repr_html_())


@pytest.mark.slow
def test_every_kind_of_output_counts_the_runs(tmp_path):
    write(tmp_path / "p.py", FLAKY)
    sweep = '{ name = "flaky", params = { chance = [0.5, 1], spare = [0, 1] } }'
    suite = '[[suite]]\nproblem = "makespan"\nfamily = "uniform"\ncount = 2\n'
    grid = f'params = {{ n = [5, 6], machines = [2, 3] }}\nsolvers = ["plain", "flaky", "lpt", {sweep}]\n'
    other = 'name = "other"\nparams = { n = 4 }\nsolvers = ["lpt"]\n'
    config = write(tmp_path / "c.toml", f'plugins = ["p.py"]\nrepeats = 5\n{suite}{grid}{suite}{other}')
    terminal = bench("run", config, "--out", "out", "--jobs", 1, "--no-report").out
    assert bench("report", "out", "--format", "latex,markdown").code == 0
    statuses = pd.read_csv("out/runs.csv").query("solver == 'plain'")["status"]
    covered, results = f"{(statuses == 'ok').sum()} of 40", api.load("out")
    tables = [tmp_path / "out" / "tables" / f"makespan-{name}" for name in ("summary", "ranking", "anytime-integral")]
    files = [table.with_suffix(suffix).read_text() for table in tables for suffix in (".tex", ".md")]
    assert all(covered in text for text in (terminal, results._repr_html_(), *files))
    for name in ("spread", "size", "families", "parameters", "anytime", "profiles"):
        drawn = results.figures[f"makespan-{name}"].findobj(lambda artist: hasattr(artist, "get_text"))
        assert any(covered in text.get_text() for text in drawn), name


def test_a_trend_weighs_instances_equally_though_runs_failed():
    """The instances have the ratios 1 and 0.5. A mean over the four runs with a value would be 0.875."""
    runs = made_up("mkp", dict.fromkeys("ab", (10, 10)), {"flaky": {"a": [10] * 3, "b": [5, "error", "error"]}})
    _, chart = trends({"monday": runs, "tuesday": runs}, {}).blocks
    (line,) = chart.draw().axes[0].lines
    assert line.get_ydata().tolist() == [0.75, 0.75]


def test_a_trend_does_not_move_when_an_instance_is_skipped():
    optima = dict.fromkeys("ab", (10, 10))
    before, after = (made_up("mkp", optima, {"files": {"a": [9], "b": [last]}}) for last in (5, "skipped"))
    _, chart = trends({"monday": before, "tuesday": after}, {}).blocks
    assert chart.draw().axes[0].lines[0].get_ydata().tolist() == [0.9, 0.9]
