"""What one call leaves in its process never reaches the next, and a library's error is never passed over."""

import random
import types

import highspy
import numpy as np
import pulp
import pytest

import bench as api
from bench.problems import Banknote, Mkp, Supply
from tests.support.running import bench, write

LITTER = """
import decimal, gc, os, signal, sys, warnings
import numpy as np
from bench import solver

def state():
    return (
        os.getcwd(), os.environ.get("LITTER"), np.geterr(), len(warnings.filters), decimal.getcontext().prec,
        sys.getrecursionlimit(), gc.isenabled(),
    )

AT_FIRST = []

@solver("mkp")
def tidy(instance):
    AT_FIRST.append(state())
    assert state() == AT_FIRST[0], state()
    assert signal.alarm(0) == 0
    return [-1] * instance.size

@solver("mkp")
def untidy(instance):
    os.chdir("/")
    os.environ["LITTER"] = "1"
    np.seterr(all="raise")
    warnings.simplefilter("error", RuntimeWarning)
    decimal.getcontext().prec = 2
    sys.setrecursionlimit(200)
    gc.disable()
    signal.alarm(100)
    return [-1] * instance.size
"""

USES_HIGHS = """
import highspy
from bench import solver

@solver("supply")
def own_highs(instance):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    highs.addVar(0, 1)
    assert highs.run() == highspy.HighsStatus.kOk
    return instance.maximum
"""

GLOBAL_GENERATORS = """
import random
import numba
import numpy as np
from bench import family, solver
from bench.problems import Mkp

def only(item, instance):
    return [0 if index == item else -1 for index in range(instance.size)]

@numba.njit
def compiled_draw(size):
    return np.random.randint(size)

@solver("mkp")
def standard(instance):
    return only(random.randrange(instance.size), instance)

@solver("mkp")
def legacy(instance):
    return only(np.random.randint(instance.size), instance)

@solver("mkp")
def compiled(instance):
    return only(compiled_draw(instance.size), instance)

@solver("mkp")
def steady(instance):
    return only(0, instance)

@family("mkp")
def careless():
    return Mkp([1], [1] * 500, np.random.permutation(500) + random.randrange(10**6))
"""


def suite(problem, family, solvers, **keys):
    return {"suite": [{"problem": problem, "family": family, "solvers": solvers, **keys}]}


def test_settings_of_the_process_are_put_back(tmp_path):
    config = suite("mkp", "pisinger", ["tidy", "untidy"], count=3, params={"n": 5})
    runs = api.run(config, "out", jobs=1, report=False, plugins=[write(tmp_path / "p.py", LITTER)]).runs
    assert runs["status"].tolist() == ["ok"] * 9, runs["message"].tolist()


def test_a_plugin_and_the_baseline_can_both_use_highs(tmp_path):
    """Each runs before and after the other, and the two ask for different numbers of threads."""
    config = suite("supply", "uniform", ["own-highs"], count=3, params={"suppliers": 8}, baseline="highs")
    runs = api.run(config, "out", jobs=1, report=False, plugins=[write(tmp_path / "p.py", USES_HIGHS)]).runs
    assert set(runs["status"]) == {"ok"} and set(runs["method"]) == {"highs"}


def test_an_error_of_highs_is_the_baselines_error(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    result = api.solve(Mkp([9], [4, 5, 6], [7, 8, 10]), "highs")
    assert result.status == "error" and "HiGHS failed" in result.message


def test_an_error_that_another_method_makes_up_for_is_still_named(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    instance = Supply([3] * 3, [9] * 6, [[0] * 3] * 6, [[5 + i + j for j in range(3)] for i in range(6)], [[1] * 3] * 6)
    result = api.solve(instance, "auto")
    assert (result.status, result.value) == ("ok", 5 + 6 + 7 + 9) and "HiGHS failed" in result.message


def test_a_verdict_of_cbc_that_proves_nothing_is_an_error(tmp_path, monkeypatch):
    fake = write(tmp_path / "cbc", "#!/bin/sh\necho 'Unbounded - objective value 0' > answer\n")
    fake.chmod(0o700)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(fake))
    result = api.solve(Mkp([9], [4, 5, 6], [7, 8, 10]), "cbc")
    assert result.status == "error" and "Unbounded" in result.message


def test_an_error_of_linprog_is_named(monkeypatch):
    failure = types.SimpleNamespace(success=False, status=4, message="numerical trouble", x=None)
    monkeypatch.setattr("scipy.optimize.linprog", lambda *_, **__: failure)
    result = api.solve(Banknote([[3, 0], [0, 3], [1, 1]], [1, 1]), "lp-round")
    assert result.status == "ok" and "numerical trouble" in result.message


def test_a_report_does_not_say_that_nothing_failed_after_a_librarys_error(tmp_path):
    source = """
        import bench, highspy
        from bench.solvers.milp import highs

        @bench.solver("mkp")
        def recovers(instance):
            broken = highs.quiet()
            broken.run = lambda: highspy.HighsStatus.kError
            highs.run(broken)
            return [-1] * instance.size
    """
    write(tmp_path / "p.py", source)
    config = 'plugins = ["p.py"]\n[[suite]]\nproblem = "mkp"\nfamily = "half-tight"\nsolvers = ["recovers"]\n'
    said = bench("run", write(tmp_path / "c.toml", config), "--no-report", "--jobs", 1).out
    assert "1 run continued after an error in a library" in said and "No run failed" not in said


@pytest.mark.slow
def test_solvers_that_use_the_global_generators_are_repeated_and_replay(tmp_path):
    plugin, names = write(tmp_path / "p.py", GLOBAL_GENERATORS), ["standard", "legacy", "compiled"]
    config = suite("mkp", "careless", [*names, "steady"], repeats=6)
    first, second = (api.run(config, folder, jobs=1, report=False, plugins=[plugin]).runs for folder in "ab")
    columns = ["instance_id", "solver", "repeat", "seed", "value"]
    assert first[columns].equals(second[columns])
    by_solver = first.groupby("solver")
    assert by_solver.size().to_dict() == {**dict.fromkeys(names, 6), "steady": 1, "auto": 1}
    assert all(by_solver["value"].nunique()[names] > 1) and by_solver["seed"].count()["steady"] == 0
    assert api.run(config, "a", jobs=1, report=False, plugins=[plugin]).runs.equals(first)


def test_a_run_names_the_solvers_that_it_did_not_repeat(tmp_path):
    write(tmp_path / "p.py", LITTER)
    config = 'plugins = ["p.py"]\nrepeats = 3\n[[suite]]\nproblem = "mkp"\nfamily = "half-tight"\nsolvers = ["tidy"]\n'
    result = bench("run", write(tmp_path / "c.toml", config), "--no-report", "--jobs", 1)
    assert "run once on each instance: tidy" in result.err


def test_solve_leaves_the_callers_generators_to_the_caller():
    @api.solver("mkp")
    def draws(instance):
        drawn.append((random.random(), np.random.random()))
        return [-1]

    drawn = []
    random.seed(5)
    np.random.seed(5)
    for _ in range(2):
        api.solve(Mkp([1], [1], [1]), "draws")
    standard, legacy = random.Random(5), np.random.RandomState(5)
    assert drawn == [(standard.random(), legacy.random_sample()) for _ in range(2)]
