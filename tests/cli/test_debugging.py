"""What a user gets to see of a solver that fails, and the functions for a notebook."""

import html
import json
import random
import re
import shlex
import subprocess
import sys

import pytest

import bench as api
from bench.problems import Mkp
from tests.support.running import BENCH, CASES, bench, refused, write

FILE = CASES / "mkp-half-tight.json"
PLUGIN = """
import os, sys, time
from bench import solver


def inner(instance):
    raise KeyError("<lost>")


@solver("mkp")
def raises(instance):
    for step in range(20_000):
        print("step", step)
    return inner(instance)


@solver("mkp")
def aborts(instance):
    print("last words", file=sys.stderr)
    os.abort()


@solver("mkp")
def hangs(instance):
    print("waiting")
    time.sleep(60)


@solver("mkp")
def pauses(instance):
    secret = 6 * 7
    breakpoint()
    return [-1] * instance.size


@solver("mkp")
def indices(instance):
    return [0]


def bare(instance):
    return None
"""


@pytest.mark.slow
def test_the_report_shows_the_traceback_the_output_and_a_command_that_replays(tmp_path):
    suite = {"problem": "mkp", "files": str(FILE), "solvers": ["raises", "aborts", "hangs", "pauses", "indices"]}
    api.run({"time_limit": 1, "suite": [suite]}, "out", plugins=[write(tmp_path / "mine.py", PLUGIN)], jobs=1)
    page = (tmp_path / "out" / "report.html").read_text()
    failures = html.unescape(page[page.index("<h2>Failed runs") :])
    for words in ("in raises", "in inner", "step 19999", "last words", "waiting", "use bench solve --debug"):
        assert words in failures
    assert "step 100\n" not in failures and "<lost>" not in page
    assert "A solution gives each item's knapsack, or -1" in failures
    replay = shlex.split(re.search(r"bench (solve \S+ --solver raises[^<]*)", failures)[1])
    result = bench(*replay)
    assert result.code == 1 and "step 0\n" in result.out and result.err.endswith("KeyError: '<lost>'\n")


def test_debug_stops_at_a_breakpoint(tmp_path):
    command = [*BENCH, "solve", FILE, "--plugin", write(tmp_path / "mine.py", PLUGIN), "--solver", "pauses", "--debug"]
    result = subprocess.run(command, input="p secret\ncontinue\n", capture_output=True, text=True, check=False)
    assert result.returncode == 0 and "(Pdb) 42" in result.stdout


def test_a_function_without_its_decorator_is_named(tmp_path):
    message = refused("solve", FILE, "--plugin", write(tmp_path / "mine.py", PLUGIN), "--solver", "bare")
    assert 'bare in mine.py lacks its decorator: put @solver("mkp") above it' in message


def test_solve_takes_a_function_with_parameters_and_can_raise():
    def packs(instance, count: int, fail=False):
        assert not fail
        return [0] * count + [-1] * (instance.size - count)

    instance = Mkp([2], [1, 1, 1], [0.5, 0.25, 4])
    assert api.solve(instance, packs, count="2").value == 0.75
    assert "assert not fail" in api.solve(instance, packs, count=1, fail=True).traceback
    with pytest.raises(AssertionError):
        api.solve(instance, packs, count=1, fail=True, reraise=True)
    with pytest.raises(api.Invalid, match="overfull"):
        api.solve(instance, packs, count=3, reraise=True)
    with pytest.raises(api.InputError, match="did you mean 'count'"):
        api.solve(instance, packs, cuont=1)


def test_generate_gives_a_suites_instances_and_a_suite_takes_them():
    @api.family("mkp")
    def global_draws(n=3):
        return Mkp([5], [random.randint(1, 9) for _ in range(n)], [1] * n)

    state = random.getstate()
    made = api.generate("mkp", "pisinger", n=2000, count=2, seed=4) + api.generate(
        "mkp", global_draws, {"n": 9}, seed=4
    )
    suites = [
        {"family": "pisinger", "params": {"n": 2000}, "count": 2},
        {"family": "global-draws", "params": {"n": 9}},
        {"instances": made},
    ]
    config = {"seed": 4, "baseline": "bound", "suite": [{"problem": "mkp", "solvers": ["gi"], **s} for s in suites]}
    results = api.run(config, "out", jobs=1, report=False)
    ids = results.runs.query("solver == 'gi'")["instance_id"].tolist()
    assert ids[:3] == ids[3:] and random.getstate() == state and json.dumps(results.meta)
    assert results.instance(0) == made[0] and made[0].value(results.solution(0)) == results.runs["value"][0]


@pytest.mark.parametrize("flags", [[], ["--debug"]])
def test_a_guarantee_that_skips_an_instance_does_so_everywhere(tmp_path, flags):
    source = """
    import bench
    def only_for_many(instance):
        raise bench.Skip("too few items")
    @bench.solver("mkp", ratio=only_for_many)
    def choosy(instance):
        return [-1] * instance.size
    """
    options = ["--plugin", write(tmp_path / "p.py", source), "--solver", "choosy", "--json", *flags]
    row = json.loads(bench("solve", CASES / "mkp-half-tight.json", *options).out)["runs"][0]
    assert (row["status"], row["message"]) == ("skipped", "too few items")


def test_solve_loads_no_library_that_only_reports_need():
    command = [sys.executable, "-X", "importtime", "-m", "bench", "solve", CASES / "mkp-half-tight.json"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "numpy" in imported and not {"pandas", "matplotlib", "networkx"} & set(imported)
