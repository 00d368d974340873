"""What a run pays for as it starts."""

import pytest

import bench
from bench.experiment.first_runs import after_first_runs
from tests.support.running import write

LOOKS = """
import sys
from bench import Problem, Invalid, family, numbers, record, solver

class Pick(Problem, name="pick", maximise=True, unit="count"):
    gains: object = numbers("item", unit="count")

    def evaluate(self, solution):
        return int(self.gains[solution[0]])

    def candidates(self):
        return ([item] for item in range(self.size))

@family("pick")
def uniform(rng, n: int):
    return {"gains": rng.integers(1, 9, n)}

@solver("PROBLEM")
def looks(instance):
    record(heavy=sum(name in sys.modules for name in ("numba", "scipy", "pulp", "highspy", "pandas")))
    return [0] * instance.size
"""


def test_a_held_job_follows_as_soon_as_the_first_run_has_finished():
    finished = set()
    jobs = after_first_runs(["a1", "a2", "b1", "a3", "c1"], lambda job: job[0], finished)
    assert [next(jobs), next(jobs)] == ["a1", "b1"]
    finished.add("a")
    assert list(jobs) == ["a2", "a3", "c1"]


def test_jobs_keep_their_order_where_there_is_nothing_else_to_give():
    assert list(after_first_runs(range(500), lambda job: "one file", set())) == list(range(500))


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["pick", "makespan"])
def test_other_problems_load_none_of_the_libraries_of_the_papers_solvers(tmp_path, problem):
    plugin = write(tmp_path / "looks.py", LOOKS.replace("PROBLEM", problem))
    suite = {"problem": problem, "family": "uniform", "params": {"n": 4}, "count": 2, "solvers": ["looks"]}
    runs = bench.run({"plugins": [str(plugin)], "suite": [suite]}, jobs=1, report=False).runs
    assert runs.query("solver == 'looks'")["record.heavy"].tolist() == [0, 0]
