"""What a hunt makes of its worst instance: a readable case, a family in k, a mean over seeds, files for a paper."""

import json
import shlex
import shutil
import subprocess
from fractions import Fraction

import pytest

import bench as api
from bench.formats.jsonfile import from_dict
from bench.problems import Mkp
from bench.search.samples import encode_rows
from bench.search.space.layout import Layout
from bench.tools.hunt.family.patterns import checked_pattern
from bench.tools.hunt.family.polynomials import K
from tests.support.enumeration import optimum
from tests.support.own_problems import ASSIGNMENT, IMPORTS
from tests.support.running import bench, refused, write


def hunt(problem, solver, tries, **options):
    return api.worst_case(problem, solver, tries=tries, **{"out": "out", "report": False, "jobs": 1, **options})


def at(expressions, k):
    return [at(entry, k) for entry in expressions] if isinstance(expressions, list) else eval(expressions, {"k": k})


def member(pattern, k):
    fields = {name: at(field, k) for name, field in pattern["instance"].items() if name != "problem"}
    return from_dict({"problem": pattern["instance"]["problem"], **fields})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "solver", "tries", "limit", "rows", "kept"),
    [
        ("mkp", "gi", 2000, "0", 2, lambda ratio: ratio <= 0.01),
        ("mkp", "max-gi", 60_000, "1/2", 4, lambda ratio: ratio <= 0.51),
        ("supply", "greedy", 15_000, "2", 3, lambda ratio: ratio >= 1.979),
    ],
)
def test_a_family_gives_its_stated_values_and_the_readable_case_is_small(problem, solver, tries, limit, rows, kept):
    found = hunt(problem, solver, tries)
    pattern, readable = found["pattern"], from_dict(found["readable"]["instance"])
    assert pattern["limit"] == limit and max(pattern["checked"]) >= 10**6 and member(pattern, 1000).size <= rows
    assert found["readable"]["optimum"] == optimum(readable) and kept(found["readable"]["ratio"])
    assert max(field.max() for field in readable.fields().values() if hasattr(field, "max")) < 10_000
    assert api.read("out/readable.json") == readable and found["seeds"] is None

    ks = [137, 4444, 10**7]  # the hunt has checked none of these
    suite = {"problem": problem, "family": "found", "params": {"k": ks}, "solvers": [solver]}
    runs = api.run({"suite": [suite]}, "again", plugins=["out/family.py"], jobs=1, report=False).runs
    assert runs.query("role == 'solver'")["value"].tolist() == [at(pattern["value"], k) for k in ks]
    assert [optimum(member(pattern, k)) for k in ks] == [at(pattern["optimum"], k) for k in ks]
    assert set(runs["kind"]) == {"adversarial"}


@pytest.mark.slow
def test_a_plugins_problem_gets_a_family_too(tmp_path):
    plugin = write(tmp_path / "own.py", IMPORTS + ASSIGNMENT.replace(", ratio=3", ""))
    found = hunt("assignment", "cheapest", 1500, size=2, worker=2, plugins=[plugin])
    assert found["pattern"]["limit"] == "inf" and 100 <= found["readable"]["ratio"] < 102
    suite = {"problem": "assignment", "family": "found", "params": {"k": 555}}
    row = api.run({"suite": [suite]}, "again", plugins=[plugin, "out/family.py"], jobs=1, report=False).runs.iloc[0]
    assert [row["value"], row["opt_lower"]] == at([found["pattern"][key] for key in ("value", "optimum")], 555)


@pytest.mark.parametrize(
    ("wrong_at", "first"),
    [(lambda k: False, 1), (lambda k: k < 7, 7), (lambda k: k % 2, None), (lambda k: k > 10**5, None)],
)
def test_a_family_must_hold_for_odd_and_for_large_k(wrong_at, first):
    layout = Layout.shaped(Mkp, {"knapsacks": 1})

    def values(instance):
        k = int(instance.capacities[0])
        return 2 + wrong_at(k), k

    pattern = checked_pattern(layout, encode_rows(layout, [[1, 2], [K, K]], [K]), values)
    assert (pattern and pattern.checked[0]) == first


@pytest.mark.slow
def test_an_exact_ratio_in_small_numbers_needs_no_k():
    found = hunt("makespan", "list-scheduling", 1500, machines=2)
    assert (found["readable"]["instance"]["lengths"], found["ratio"], found["pattern"]) == ([1, 1, 2], 1.5, None)


@pytest.mark.slow
def test_first_fit_is_led_off_its_plateau():
    found = hunt("binpacking", "first-fit", 100_000, size=9, jobs=2)
    assert (found["readable"]["value"], found["readable"]["optimum"]) == (5, 3)


RANDOMISED = """
import random, time
import bench

@bench.solver("mkp")
def unlucky(instance, rng):
    return [-1] * instance.size if rng.random() < 0.1 else bench.solve(instance, "auto").solution

@bench.solver("mkp")
def unlucky_globally(instance):
    return [-1] * instance.size if random.random() < 0.1 else bench.solve(instance, "auto").solution

@bench.solver("mkp", ratio=0.5)
def rarely_breaks(instance, rng):
    return [-1] * instance.size if rng.random() < 0.02 else bench.solve(instance, "max-gi").solution

@bench.solver("mkp")
def by_the_clock(instance):
    return [-1] * instance.size if time.perf_counter_ns() // 100 % 53 == 0 else bench.solve(instance, "max-gi").solution
"""


@pytest.mark.parametrize("solver", ["unlucky", pytest.param("unlucky-globally", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_randomised_solver_gets_its_mean_and_a_command_that_replays_its_worst_run(tmp_path, solver):
    options = ["--plugin", write(tmp_path / "r.py", RANDOMISED), "--tries", 150, "--jobs", 1, "--no-report", "--json"]
    found = json.loads(bench("hunt", "mkp", solver, *options).out)
    seeds = found["seeds"]
    assert seeds["ci_lower"] < 0.9 < seeds["ci_upper"] < 0.95 and seeds["runs"] >= 400 and found["pattern"] is None
    replayed = json.loads(bench(*shlex.split(found["replay"])[1:], "--json").out)["runs"][0]
    assert (replayed["seed"], replayed["ratio_upper"], seeds["worst_ratio"]) == (seeds["worst_seed"], 0, 0)


@pytest.mark.slow
def test_one_run_breaks_a_guarantee_and_its_seed_is_given(tmp_path):
    options = ["--plugin", write(tmp_path / "r.py", RANDOMISED), "--tries", 150, "--jobs", 1, "--no-report"]
    result = bench("hunt", "mkp", "rarely-breaks", *options)
    assert result.code == 1 and "breaks its guarantee of 0.5 × opt, with seed" in result.out


@pytest.mark.slow
def test_a_solver_that_watches_the_clock_gets_a_result_that_repeats(tmp_path):
    options = ["--plugin", write(tmp_path / "r.py", RANDOMISED), "--tries", 3000, "--jobs", 1, "--no-report"]
    said = bench("hunt", "mkp", "by-the-clock", *options).out
    assert 0.5 <= float(said.splitlines()[0].split()[-1].rstrip(".")) < 0.7 and "did not repeat" not in said


@pytest.mark.slow
def test_files_for_a_paper(tmp_path):
    result = bench("hunt", "mkp", "gi", "--tries", 1000, "--jobs", 1, "--out", "out", "--format", "latex,svg")
    assert result.out.index("A readable worst case") < result.out.index("tends to 0") < result.out.index("not proved")
    figures = {path.name for path in (tmp_path / "out" / "figures").iterdir()}
    assert {"picture.pdf", "picture.svg", "readable-table.svg", "family-table.svg"} <= figures
    assert "tends to 0" in (tmp_path / "out" / "hunt.html").read_text()
    assert "did you mean 'latex'" in refused("hunt", "mkp", "gi", "--format", "latx")
    if not shutil.which("pdflatex"):
        pytest.skip("LaTeX is not installed")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    assert subprocess.run(command, cwd=tmp_path / "out" / "tables", capture_output=True, check=False).returncode == 0


def test_worst_case_takes_a_function():
    def first_item(instance):
        return [
            0 if item == 0 and weight <= instance.capacities[0] else -1 for item, weight in enumerate(instance.weights)
        ]

    found = hunt("mkp", first_item, 200, knapsacks=1)
    assert Fraction(found["value"], found["optimum"]) == 0 and found["solver"] == "first-item"
