"""A comparison says "No regression" only if it has judged every solver, and a reference is replaced only safely."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from bench.experiment.analysis.comparisons.regression import compare
from bench.experiment.analysis.comparisons.thresholds import Thresholds
from bench.experiment.results.comparable import comparable
from tests.support.running import bench, refused, write

GOOD = """
import bench
from bench.solvers.makespan import lpt

@bench.solver("makespan")
def mine(instance):
    return lpt(instance)

@bench.solver("makespan")
def steps(instance):
    yield lpt(instance)
"""
BAD = GOOD.replace("return lpt(instance)", '__import__("time").sleep(99)').replace(
    "yield lpt(instance)", "yield [0] * 5"
)
SUITE = '[[suite]]\nproblem = "makespan"\nfamily = "uniform"\nparams = { n = 5, machines = 2 }\n'
HEADER = "problem,family,instance_id,solver,repeat,seed,status,value,guarantee"
YIELDS = {"uses_clock": True, "seed": 1, "seconds": 0.002, "seconds_to_best": 0.001}
USES_ITS_TIME = {**YIELDS, "seconds": 1}


def runs(count=4, **columns):
    names = [f"i{index}" for index in range(count)]
    fixed = {"problem": "makespan", "family": "f", "solver": "s", "repeat": 0, "status": "ok", "machine": "a"}
    figures = {"value": 1000, "seconds": 0.002, "time_limit": 1}
    return pd.DataFrame({**fixed, "instance": names, "instance_id": names, **figures, **columns})


def compared(base, new):
    base.to_csv("base.csv", index=False)
    new.to_csv("new.csv", index=False)
    result = bench("compare", "base.csv", "new.csv")
    assert ("No regression" in result.out) == (result.code == 0)
    return result


@pytest.mark.parametrize(
    ("both", "new", "code"),
    [
        ({"seed": 1}, {}, 0),
        ({"seed": 1}, {"value": 1250}, 3),  # four runs may be bad luck
        ({"seed": 1}, {"value": 900}, 0),
        ({"seed": 1, "family": list("ffgg")}, {"value": [1100, 1100, 500, 500]}, 3),  # a gain hides no loss
        ({"seed": 1}, {"seed": 2, "status": ["gave-up", "ok", "ok", "ok"]}, 3),
        ({}, {"machine": "b", "seconds": 0.5}, 0),
        ({"status": "timeout"}, {}, 3),  # there is nothing to judge
        ({"status": "error"}, {}, 3),
        ({"status": "gave-up"}, {}, 0),
        ({}, {"status": ["timeout", "ok", "ok", "ok"], "seconds": [1, 0.002, 0.002, 0.002]}, 3),
        ({"role": "baseline"}, {"status": ["timeout", "ok", "ok", "ok"], "machine": "b"}, 0),
        ({"count": 12}, {"status": "timeout", "seconds": 1, "machine": "b"}, 1),
        ({"count": 12, "seconds": None}, {"status": "timeout", "seconds": 1}, 1),
        ({"count": 12, "seconds": 0.5}, {"status": "timeout", "seconds": 0.1, "time_limit": 0.1}, 3),
        ({"count": 12, "seconds": None}, {"status": "timeout", "seconds": 0.1, "time_limit": 0.1}, 3),
        ({"count": 12, **USES_ITS_TIME}, {"status": "timeout", "machine": "b"}, 1),
        (YIELDS, {"value": [1001, 1000, 1000, 1000], "machine": "b"}, 1),
        ({**YIELDS, "seconds": [0.01, 0.03, 0.1, 0.3]}, {"value": [1000, 1000, 1000, 1001]}, 1),
        (YIELDS, {"value": 1100, "seed": 2}, 3),  # it may be randomised
        ({**YIELDS, "instance_id": "i", "repeat": range(4), "value": [900, 1000] * 2}, {"value": 1000}, 3),
        (YIELDS, {"value": 1100, "time_limit": 0.5}, 3),  # its number of steps may follow from the limit
        ({**YIELDS, "seconds": [0.101, 0.102, 0.104, 0.13]}, {"value": 1100}, 3),  # it stops at a tenth of its time
        ({**YIELDS, "seconds_to_best": 0.002}, {"value": 1100}, 3),  # it returns once, so it has asked for the time
        ({"count": 20, **USES_ITS_TIME}, {"value": 1250}, 1),
        ({"count": 20, **USES_ITS_TIME}, {"value": 1250, "machine": "b"}, 3),
        (USES_ITS_TIME, {"machine": "b"}, 0),
        (USES_ITS_TIME, {"time_limit": 10, "seconds": 10}, 3),
    ],
)
def test_exit_codes(both, new, code):
    assert compared(runs(**both), runs(**both | new)).code == code


@pytest.mark.parametrize(("problem", "value"), [("makespan", 1219), ("mkp", 781)])
def test_a_loss_is_a_share_of_the_base_value(problem, value):
    for count in (3, 20):
        base, new = (runs(count, problem=problem, seed=1, value=each) for each in (1000, value))
        assert "21.90% worse" in compared(base, new).out


def test_a_busy_machine_is_no_slowdown_but_hides_no_large_one():
    """Other work makes each call take from 1 to 9 times as long."""
    delays = [0.01 * factor for factor in (1, 2, 3, 5, 9)] * 4
    base = pd.concat([runs(20, solver=name, seconds=0.01) for name in "ab"])
    for factor, code in ((1, 0), (10, 1)):
        own = runs(20, solver="a", seconds=[factor * delay for delay in delays])
        assert compared(base, pd.concat([own, runs(20, solver="b", seconds=delays[::-1])])).code == code


def test_a_loss_on_a_budget_is_undecided_while_the_machine_is_much_slower():
    base = pd.concat([runs(20, **USES_ITS_TIME), runs(20, solver="other", seconds=0.01)])
    for seconds, code in ((0.01, 1), (0.016, 3)):
        new = pd.concat([runs(20, **USES_ITS_TIME, value=1100), runs(20, solver="other", seconds=seconds)])
        assert compared(base, new).code == code


def test_a_solver_that_is_gone_is_not_cleared_and_a_new_one_is_named():
    both = pd.concat([runs(), runs(solver="other")])
    assert compared(both, runs()).code == compared(both, both[:-1]).code == 3
    result = compared(runs(), both)
    assert result.code == 0 and "no runs of other (makespan) to compare with" in result.out


def test_differing_optima_clear_no_solver():
    runs().to_csv("runs.csv", index=False)
    base, new = (comparable(Path("runs.csv")).assign(proof="exact", opt_lower=each) for each in (900, 950))
    assert compare(base, new, Thresholds()).verdict == "undecided"


def nightly(day, *options):
    return bench("nightly", "c.toml", "--reference", "ref.csv", "--jobs", 1, "--date", f"2030-01-0{day}", *options)


@pytest.mark.slow
def test_a_solver_that_hangs_and_one_that_yields_worse_values_are_regressions(tmp_path):
    suites = f'{SUITE}seed = 1\ncount = 12\nsolvers = ["mine"]\n{SUITE}seed = 2\ncount = 3\nsolvers = ["steps"]\n'
    write(tmp_path / "c.toml", f'plugins = ["p.py"]\ntime_limit = 0.2\nbaseline = "none"\n{suites}')
    write(tmp_path / "p.py", GOOD)
    assert nightly(1, "--update-reference").code == 0
    write(tmp_path / "p.py", BAD)
    before = Path("ref.csv").read_text()
    update = nightly(2, "--update-reference")
    assert (update.code, Path("ref.csv").read_text()) == (2, before) and "now meet the time limit" in update.err
    bench("run", "c.toml", "--out", "bad", "--jobs", 1, "--no-report")
    for base in ("ref.csv", "results/nightly/2030-01-01"):
        result = bench("compare", base, "bad", "--json")
        assert result.code == 1 and {each["solver"] for each in json.loads(result.out)["findings"]} == {"mine", "steps"}


@pytest.mark.slow
def test_unchanged_code_passes_its_first_night_its_second_and_one_on_another_machine(tmp_path):
    """One solver runs only on each night's own instances, as some do in the built-in config."""
    suites = f'{SUITE}seed = 1\ncount = 2\nsolvers = ["mine", "steps"]\n{SUITE}count = 2\nsolvers = ["lpt"]\n'
    write(tmp_path / "c.toml", f'plugins = ["p.py"]\n{suites}')
    write(tmp_path / "p.py", GOOD)
    assert nightly(1, "--update-reference", "--out", "elsewhere").code == 0
    first, second = nightly(2), nightly(3)
    assert (first.code, second.code, second.out.count("No regression")) == (0, 0, 2)
    here = pd.read_csv("results/nightly/2030-01-03/runs.csv")["machine"][0]
    for file in Path("results/nightly").glob("*/results.sqlite"):
        with closing(sqlite3.connect(file)) as db, db:
            db.execute("UPDATE meta SET value = replace(value, ?, 'another')", (here,))
    moved = nightly(4)
    assert moved.code == 0 and "the earlier nights ran on other machines" in moved.out


@pytest.mark.parametrize("content", ["my notes\n", "", f"{HEADER},my remarks\n", "problem,family,kind,params\n"])
def test_a_file_that_is_no_reference_is_refused_before_the_run(tmp_path, content):
    file = write(tmp_path / "ref.csv", content)
    assert "is not a reference that ratiobench wrote" in refused("nightly", "--reference", file, "--update-reference")
    assert file.read_text() == content and not Path("results").exists()


@pytest.mark.slow
def test_an_earlier_releases_reference_is_replaced_but_not_by_a_run_with_errors(tmp_path):
    old = f"{HEADER}\nmkp,f,i1,gi,0,,ok,5,\n"
    file = write(tmp_path / "ref.csv", old)
    write(
        tmp_path / "c.toml", f'plugins = ["p.py"]\nbaseline = "none"\n{SUITE}seed = 1\ncount = 2\nsolvers = ["mine"]\n'
    )
    write(tmp_path / "p.py", GOOD.replace("return lpt(instance)", "return 1 / 0"))
    result = nightly(1, "--update-reference")
    assert result.code == 2 and "2 of the runs have an error" in result.err and file.read_text() == old
    write(tmp_path / "p.py", GOOD)
    assert nightly(1, "--update-reference").code == 0 and pd.read_csv(file)["solver"].tolist() == ["mine"] * 2
