"""Every command on a problem from a plugin, and nothing of that plugin believed."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bench as api
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment
from bench.limits import Limits
from bench.model.registry.catalog import Catalog
from bench.search.samples import edge_cases
from bench.tools.check.baselines import compare_baselines
from tests.support.own_problems import ASSIGNMENT, CONFLICTS, GRAPH, IMPORTS, PICK
from tests.support.running import BENCH, bench, refused, write

CONFIG = """
plugins = ["own.py"]
time_limit = 5

[[suite]]
seed = 1
problem = "pick"
family = "ramp"
params = { n = [4, 6] }
solvers = ["first", "largest"]
"""
# With the prizes -3, -2, ... and a bonus of 10, the first two boxes give 5 and the last two 2n + 1.
VALUES = {"first": [5, 5], "largest": [9, 13], "auto": [9, 13]}
ONE_CONSTRAINT_TOO_MANY = ("        return lambda: [box", "        lp += taken[-1] == 0\n        return lambda: [box")
WRONG_OBJECTIVE = (" + 5 * self.count\n", " + 5 * self.count + 1\n")


def plugin(tmp_path, text=PICK, *edits):
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    write(tmp_path / "own.toml", CONFIG)
    return write(tmp_path / "own.py", IMPORTS + text)


def run(*options):
    return bench("run", "own.toml", "--out", "out", "--jobs", 1, "--no-report", *options)


def solved(tmp_path, *options):
    result = bench("solve", write(tmp_path / "p.txt", "pick 2 -3 1 4 7"), "--plugin", "own.py", "--json", *options)
    return json.loads(result.out), result


def values(runs):
    return {solver: rows["value"].tolist() for solver, rows in runs.groupby("solver")}


@pytest.mark.slow
def test_a_run_opens_reports_and_compares_without_its_plugin(tmp_path):
    plugin(tmp_path)
    assert bench("run", "own.toml", "--out", "out", "--jobs", 2, "--no-report").code == 0
    (tmp_path / "own.py").unlink()
    for command in (["report", "out"], ["compare", "out", "out/runs.csv"]):
        assert subprocess.run([*BENCH, *command], capture_output=True, check=False).returncode == 0
    runs = pd.read_csv("out/runs.csv")
    assert values(runs) == VALUES and set(runs["proof"]) == {"exact"}
    assert runs.loc[runs["solver"] == "first", "ratio_upper"].tolist() == pytest.approx([5 / 9, 5 / 13])
    worst = next(path for path in (tmp_path / "out" / "worst").iterdir() if "first" in path.name)
    assert json.loads(worst.read_text())["prizes"] == [-3, -2, -1, 0, 1, 2]


@pytest.mark.slow
def test_a_problem_travels_to_dask_workers(tmp_path):
    distributed = pytest.importorskip("distributed")
    plugin(tmp_path)
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        runs = api.run("own.toml", "out", dask=cluster.scheduler_address, report=False).runs
    assert values(runs) == VALUES


@pytest.mark.slow
def test_a_class_in_a_notebook_cell_runs_on_workers_and_may_be_defined_again():
    script = f"""
import bench
config = {{"suite": [{{"problem": "pick", "family": "ramp", "solvers": ["first"]}}]}}
cell = {IMPORTS + PICK!r}
for text in (cell, cell.replace("5 * self.count", "6 * self.count")):
    exec(compile(text, "<cell>", "exec"), globals())
    print(bench.run(config, "out", jobs=2, report=False).runs["value"].tolist(), bench.solve(ramp(), "first").value)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert result.stdout.splitlines() == ["[5.0, 13.0] 5", "[7.0, 15.0] 7"], result.stderr


@pytest.mark.parametrize(
    ("baseline", "proof"), [("auto", "exact"), ("enumeration", "exact"), ("cbc", "solver"), ("highs", "solver")]
)
def test_each_derived_baseline_proves_the_optimum_of_a_file(tmp_path, baseline, proof):
    plugin(tmp_path)
    found, _ = solved(tmp_path, "--baseline", baseline, "--solver", "first")
    assert (found["opt_lower"], found["opt_upper"], found["proof"]) == (21, 21, proof)
    assert found["file"]["format"] == "picks" and found["runs"][0]["ratio_upper"] == 8 / 21


def test_generate_list_and_claims(tmp_path):
    claims = """
@claim("pick", known_false=True)
def first_is_best(instance):
    "The first boxes are the best."
    return instance.value(first(instance)) == optimum(instance)
"""
    plugin(tmp_path, PICK + claims)
    assert bench("generate", "pick", "ramp", "n=4", "--out", "made", "--plugin", "own.py").code == 0
    (made,) = (tmp_path / "made").glob("*.json")
    assert json.loads(made.read_text()) == {"format": 1, "problem": "pick", "prizes": [-3, -2, -1, 0], "count": 2}
    for kind, name in {"problems": "pick", "formats": "picks", "baselines": "enumeration", "families": "ramp"}.items():
        assert name in bench("list", kind, "--plugin", "own.py").out
    result = bench("claims", "pick.first-is-best", "--plugin", "own.py", "--jobs", 1)
    assert result.code == 0 and "refuted" in result.out


@pytest.mark.slow
def test_a_night_flags_a_solver_that_got_worse(tmp_path):
    night = ["nightly", "own.toml", "--reference", "reference.csv", "--jobs", 1]
    plugin(tmp_path)
    assert bench(*night, "--update-reference").code == 0
    plugin(tmp_path, PICK, ('"pick", ratio=1', '"pick"'), ("argsort(-instance", "argsort(instance"))
    result = bench(*night)
    assert result.code == 1 and "largest" in result.out


@pytest.mark.parametrize(
    ("edit", "rerun"),
    [
        (("lpSum(taken) == self.count", "lpSum(taken) + 0 == self.count"), {"auto"}),
        (("different boxes", "boxes"), {"auto", "first", "largest"}),
        (("list(range(instance.count))", "[0, 1]"), {"first"}),
    ],
    ids=["model", "checker", "solver"],
)
@pytest.mark.slow
def test_an_edit_reruns_what_it_decides(tmp_path, edit, rerun):
    plugin(tmp_path)
    run()
    plugin(tmp_path, PICK, edit)
    said = run().err
    assert {solver for solver in VALUES if f"Rerunning {solver} on 2" in said} == rerun
    assert values(api.load("out").runs) == VALUES


def test_a_solver_that_ignores_a_variants_rule_is_invalid(tmp_path):
    plugin(tmp_path, CONFLICTS)
    fields = {"capacities": [10], "weights": [3, 3, 3], "profits": [5, 4, 2]}
    instance = {"problem": "conflicts", **fields, "conflicts": [[0, 1, 0], [1, 0, 0], [0, 0, 0]]}
    result = bench("solve", write(tmp_path / "c.json", json.dumps(instance)), "--plugin", "own.py", "--json")
    careless, auto = json.loads(result.out)["runs"]
    assert (result.code, careless["status"], careless["message"]) == (1, "invalid", "items 0 and 1 conflict")
    assert (auto["value"], auto["proof"]) == (7, "exact")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (ONE_CONSTRAINT_TOO_MANY, "a constraint too many"),
        (WRONG_OBJECTIVE, "objective is 22 for a solution that the checker values at 21"),
        (("lpSum(taken) == self.count", "lpSum(taken) >= self.count"), "lack a constraint"),
    ],
)
def test_a_wrong_model_proves_nothing(tmp_path, edit, cause):
    plugin(tmp_path, PICK, edit)
    found, result = solved(tmp_path, "--baseline", "highs", "--solver", "largest")
    assert (found["opt_lower"], found["opt_upper"], found["proof"]) == (21, "inf", "")
    assert "discarded" in result.err and cause in result.err


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (ONE_CONSTRAINT_TOO_MANY, "by the model"),
        (WRONG_OBJECTIVE, "the model's objective"),
        (("combinations(range(self.size),", "combinations(range(1, self.size),"), "by the candidates"),
    ],
)
def test_check_shrinks_a_disagreement_to_one_box(tmp_path, edit, cause):
    result = bench("check", plugin(tmp_path, PICK.partition("@solver")[0], edit))
    verdict, instance = result.out.splitlines()
    assert result.code == 1 and verdict.startswith("FAILED: problem pick") and cause in verdict
    assert len(json.loads(instance)["prizes"]) == 1


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("os.abort()", "SIGABRT"),
        ("return -(2**63)", "wrapped round"),
        ("return 0.5", "0.5"),
        pytest.param("while True: pass", "time limit", marks=pytest.mark.slow),
    ],
)
def test_a_failing_checker_is_blamed_and_not_the_solver(tmp_path, fault, cause):
    faulty = f"        if chosen == [0, 1]:\n            {fault}\n        return 5 *"
    plugin(tmp_path, PICK, ("        return 5 *", faulty))
    found, result = solved(tmp_path, "--baseline", "highs", "--solver", "first")
    row = found["runs"][0]
    assert (result.code, row["status"], found["opt_upper"]) == (1, "error", 21)
    assert row["message"].startswith("the checker") and cause in row["message"]


def test_a_reader_that_raises_and_two_problems_of_one_name_are_named(tmp_path):
    own, file = plugin(tmp_path), write(tmp_path / "p.txt", "pick 2 three")
    assert "the reader picks raised ValueError" in refused("solve", file, "--plugin", own, "--format", "picks")
    assert "the reader picks raised ValueError" in bench("solve", file, "--plugin", own).err
    twin = shutil.copy(own, tmp_path / "twin.py")
    message = refused("list", "--plugin", own, "--plugin", twin)
    assert "'pick' is already taken by Pick in" in message and "own.py" in message and "twin.py" in message


def test_without_model_and_candidates_the_optimum_stays_open(tmp_path):
    plugin(tmp_path, PICK, ("def model(", "def unused_model("), ("def candidates(", "def unused_candidates("))
    assert bench("run", "own.toml", "--out", "out", "--jobs", 1).code == 0
    runs = api.load("out").runs.query("solver == 'first'")
    assert runs["opt_lower"].tolist() == [9, 13] and set(runs["opt_upper"]) == {float("inf")}
    assert "best known value" in (tmp_path / "out" / "report.html").read_text()
    assert "--against" in refused("hunt", "pick", "first", "--plugin", "own.py")


WEIGHTED = """
class Weighted(Problem, name="weighted", maximise=False, unit="weight*time"):
    lengths: np.ndarray = numbers("job", unit="time")
    weights: np.ndarray = numbers("job", unit="weight")

    def evaluate(self, solution):
        if sorted(solution.tolist()) != list(range(self.size)):
            raise Invalid("expected an order of the jobs")
        return self.weights[solution] @ np.cumsum(self.lengths[solution])

    def candidates(self):
        return itertools.permutations(range(self.size))
"""


def weighted(tmp_path, lengths, weights, *edits):
    file = write(tmp_path / "w.json", json.dumps({"problem": "weighted", "lengths": lengths, "weights": weights}))
    result = bench("solve", file, "--plugin", plugin(tmp_path, WEIGHTED, *edits), "--json")
    return json.loads(result.out)["runs"][0], result.err


def test_a_unit_may_be_a_product_and_a_wrong_one_is_noticed(tmp_path):
    row, said = weighted(tmp_path, [0.5, 2], [1.5, 0.25])
    assert (row["value"], said) == (1.5 * 0.5 + 0.25 * 2.5, "")
    row, said = weighted(tmp_path, [0.5, 2], [1.5, 0.25], ("weight*time", "time"))
    assert "does not scale with weight" in said and "does not scale with weight" in row["message"]
    assert (row["status"], row["value"]) == ("error", None)


def test_a_value_that_wrapped_round_is_the_checkers_fault(tmp_path):
    row, _ = weighted(tmp_path, [2**32 + 1], [2**32 + 1])
    assert (row["status"], row["value"]) == ("error", None) and "wrapped round" in row["message"]


def test_where_every_candidate_is_refused_the_reason_is_given(tmp_path):
    row, _ = weighted(tmp_path, [1, 2], [1, 1], ("permutations(range(self.size))", "permutations(range(1, self.size))"))
    assert row["status"] == "infeasible" and "expected an order of the jobs" in row["message"]


OWN_BASELINE = """
@baseline("mkp")
def by_hand(instance, progress):
    values = [0]
    for solution in itertools.product(range(-1, len(instance.capacities)), repeat=instance.size):
        if progress.seconds_left() <= 0:
            return
        if progress.offer(solution):
            values.append(instance.value(solution))
    progress.prove(max(values), "by hand")
"""


@pytest.mark.parametrize(("exact", "proof"), [("", "solver"), (", exact=True", "exact")])
def test_a_plugins_baseline_works_on_a_built_in_problem(tmp_path, exact, proof):
    own = plugin(tmp_path, OWN_BASELINE, ('"by hand"', f'"by hand"{exact}'))
    write(tmp_path / "i.json", '{"capacities": [20], "weights": [11, 10, 10], "profits": [12, 10, 10]}')
    suite = {"problem": "mkp", "files": "i.json", "solvers": ["max-gi"], "baseline": "by-hand"}
    row = api.run({"suite": [suite]}, "out", jobs=1, plugins=[own], report=False).runs.iloc[0]
    assert (row["ratio_lower"], row["ratio_upper"], row["proof"], row["method"]) == (0.6, 0.6, proof, "by hand")


def test_check_catches_a_baseline_that_proves_too_much(tmp_path):
    result = bench("check", plugin(tmp_path, OWN_BASELINE, ("max(values)", "values[-1]")))
    assert result.code == 1 and "FAILED: mkp baseline by-hand" in result.out


PACKS_NOTHING = """
@baseline("mkp")
def packs_nothing(instance, progress):
    progress.offer([-1] * instance.size)
    progress.prove(sum(instance.profits.tolist()), "profits", exact=True)
"""


@pytest.mark.slow
def test_check_compares_a_baseline_for_mkp_with_auto(tmp_path):
    """Its own solution never beats its bound, so only a better solution from another method can refute that bound."""
    right = bench("check", plugin(tmp_path, PACKS_NOTHING))
    assert right.code == 0 and "ok: mkp baseline packs-nothing: no disagreement" in right.out

    wrong = bench("check", plugin(tmp_path, PACKS_NOTHING, ("sum(instance.profits.tolist())", "0")))
    assert wrong.code == 1 and "FAILED: mkp baseline packs-nothing" in wrong.out
    assert "no solution is better than 0" in wrong.out and "from the baseline auto passes the checker" in wrong.out


def hunt(tmp_path, text, *arguments):
    options = ["--plugin", plugin(tmp_path, text), "--tries", 1500, "--jobs", 1, "--json", "--no-report"]
    result = bench("hunt", *arguments, *options)
    return result.code, json.loads(result.out)


@pytest.mark.slow
def test_a_false_guarantee_on_a_graph_is_shrunk_to_a_star_of_four(tmp_path):
    code, found = hunt(tmp_path, GRAPH, "stable", "in-order")
    assert code == 1 and found["smallest"]["edges"] == [[0, 1, 1, 1], [1, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]]


@pytest.mark.slow
def test_a_hunt_fixes_an_axis_and_a_scalar(tmp_path):
    code, found = hunt(tmp_path, ASSIGNMENT, "assignment", "cheapest", "worker=2", "fee=1", "--size", 2)
    # The optimum is 3 at least, so the solver must pay 10: the fee, 1 for the first job and 8 for the second.
    assert code == 1 and (found["smallest"]["costs"], found["smallest"]["fee"]) == ([[1, 1], [1, 8]], 1)


@pytest.mark.slow
def test_a_new_problem_passes_its_check_and_runs():
    assert bench("new", "mine", "--problem").code == 0
    result = bench("check", "mine/problem.py")
    assert result.code == 0 and all(line.startswith("ok: ") for line in result.out.splitlines())
    assert bench("run", "mine/experiment.toml", "--out", "out").code == 0
    assert (api.load("out").runs["proof"] != "").all()


@pytest.mark.slow
def test_check_does_not_count_drawing_against_a_baseline(tmp_path):
    """To validate the first instance of five boxes takes longer than a baseline may."""
    pause = "        if self.size == 5 and not slept:\n            slept.append(time.sleep(2))\n"
    text = "import time\nslept = []\n" + PICK.partition("@solver")[0]
    plugin(tmp_path, text, ("    def validate(self):\n", "    def validate(self):\n" + pause))
    catalog = Catalog(["own.py"])
    baselines = [catalog.baseline("pick", name) for name in ("enumeration", "auto")]
    with Sandbox(Environment.here(catalog.plugin_files, catalog.problems.values())) as sandbox:
        trial = compare_baselines(sandbox, catalog.problems["pick"], baselines, Limits(0.5))
    assert trial.cause == "" and trial.compared > 100


def test_an_edge_case_is_named_only_for_what_it_is():
    class Ropes(api.Problem, name="ropes", maximise=True):
        lengths: np.ndarray = api.numbers("rope", low=1)

        def evaluate(self, solution):
            return 0

    cases = [(name, instance.lengths.tolist()) for name, instance in edge_cases(Ropes)]
    assert ("an edge case", [1, 1, 1]) in cases and not any("zero" in name or "limits" in name for name, _ in cases)
