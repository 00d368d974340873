"""A user's problem that takes a built-in problem's name is checked by its own rules, in every process."""

import pytest

import bench
from bench.problems import Mkp
from tests.support.running import write

# It has the fields of the built-in problem, so only the class tells the two apart. Its value is the profit left behind.
COUNTING = """
import numpy as np
from bench import Problem, family, numbers, solver

class Counting(Problem, name="mkp", maximise=True, unit="profit", trusted={trusted}):
    capacities: np.ndarray = numbers("knapsack", unit="weight")
    weights: np.ndarray = numbers("item", unit="weight")
    profits: np.ndarray = numbers("item", unit="profit")

    def evaluate(self, solution):
        return int(self.profits[solution < 0].sum())

    def features(self):
        return dict(own=1)

@family("mkp")
def three(n: int = 1):
    return Counting(capacities=[10], weights=[n, 2, 3], profits=[100, 20, 3])

@solver("mkp")
def first(instance):
    return [0, -1, -1]
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*used in place of the built-in")
@pytest.mark.parametrize("trusted", [False, True])
@pytest.mark.parametrize("jobs", [1, 2])
def test_each_run_uses_the_checker_of_its_own_problem(tmp_path, trusted, jobs):
    plugin = write(tmp_path / "counting.py", COUNTING.format(trusted=trusted))
    sizes = [1, 2, 3, 4]
    instances = [Mkp([10], [n, 2, 3], [100, 20, 3]) for n in sizes]
    built_in = {"suite": [{"problem": "mkp", "instances": instances, "solvers": ["gi"], "baseline": "none"}]}
    own = {"suite": [{"problem": "mkp", "family": "three", "params": {"n": sizes[::-1]}, "baseline": "none"}]}
    for folder, config, plugins, value in [
        ("a", built_in, [], 123),
        ("b", own, [plugin], 23),
        ("c", built_in, [], 123),
    ]:
        runs = bench.run(config, tmp_path / folder, jobs=jobs, plugins=plugins, report=False).runs
        assert runs["value"].tolist() == [value] * 4
        assert ("feature.own" in runs) == bool(plugins)
