"""0 bounds an optimum only where the problem's class says signed=False."""

import json
import math

import pytest

import bench as api
from bench.model.description import described, description_of, has_signed_values, is_signed
from bench.model.known import problem_named
from bench.problems import Mkp
from tests.support.own_problems import IMPORTS
from tests.support.running import bench, refused, write

NET = """
class Net(Problem, name="net", maximise=False, unit="money", solution=subset("project")):
    cost = numbers("project", unit="money")
    revenue = numbers("project", unit="money")

    def evaluate(self, chosen):
        return int((self.cost - self.revenue) @ chosen)


@solver("net")
def nothing(instance):
    return [0] * instance.size


@family("net")
def three():
    return Net([5, 5, 5], [1, 9, 12])
"""
UNSIGNED = ["mkp", "supply", "banknote", "tsp", "cvrp", "jobshop", "makespan", "binpacking", "setcover"]


def plugin(tmp_path, keyword=""):
    return str(write(tmp_path / "own.py", IMPORTS + NET.replace("maximise=False", f"maximise=False{keyword}")))


@pytest.mark.parametrize(("baseline", "ends", "proof"), [("none", (-math.inf, 0), ""), ("auto", (-11, -11), "exact")])
def test_a_value_of_0_is_not_taken_for_the_optimum(tmp_path, recwarn, baseline, ends, proof):
    """The last two projects gain 4 and 7."""
    config = {"plugins": [plugin(tmp_path)], "baseline": baseline, "suite": [{"problem": "net", "family": "three"}]}
    row = api.run(config, "out", jobs=1, report=False).runs.iloc[0]
    assert (row["value"], row["opt_lower"], row["opt_upper"], row["proof"]) == (0, *ends, proof)
    assert not [warning for warning in recwarn if "signed" in str(warning.message)]


@pytest.mark.parametrize(("keyword", "lower"), [("", "-inf"), (", signed=False", 0)])
def test_solve_takes_the_class_at_its_word(tmp_path, keyword, lower):
    file = write(tmp_path / "i.json", '{"problem": "net", "cost": [5], "revenue": [1]}')
    found = bench("solve", file, "--plugin", plugin(tmp_path, keyword), "--baseline", "none", "--json").out
    assert json.loads(found)["opt_lower"] == lower


@pytest.mark.slow
def test_check_finds_a_false_promise(tmp_path):
    result = bench("check", plugin(tmp_path, ", signed=False"))
    assert result.code == 1 and "the class says signed=False" in " ".join(result.out.split())


def test_minus_one_in_a_table_is_refused_unless_the_class_says_what_it_means(tmp_path):
    write(tmp_path / "i.json", '{"problem": "net", "cost": [5], "revenue": [6]}')
    write(tmp_path / "best.csv", "instance,best known\ni.json,-1\n")
    suite = '[[suite]]\nproblem = "net"\nfiles = "i.json"\noptima = "best.csv"\n'
    config = write(tmp_path / "c.toml", f'plugins = ["own.py"]\nbaseline = "none"\n{suite}')
    plugin(tmp_path)
    assert "-1 may be a value, or stand for an unknown one" in refused("run", config)
    plugin(tmp_path, ", signed=True")
    assert api.run(config, "out", jobs=1, report=False).runs["percent_gap"].tolist() == [100]


def test_a_variant_keeps_the_promise_only_with_its_parents_checker_and_fields():
    class Tagged(Mkp, name="tagged"):
        tags = api.numbers("item")

    class Taxed(Mkp, name="taxed"):
        def evaluate(self, solution):
            return super().evaluate(solution) - 5

    class Losing(Mkp, name="losing"):
        profits = api.numbers("item", unit="profit", low=None)

    assert list(map(has_signed_values, (Mkp, Tagged, Taxed, Losing))) == [False, False, True, True]


@pytest.mark.parametrize("name", [*UNSIGNED, "maxcut"])
def test_a_stored_built_in_problem_keeps_its_bound_without_the_keyword(name):
    stored = json.loads(json.dumps(description_of(problem_named(name))))
    del stored["signed"]
    assert is_signed(stored) == (name == "maxcut") and described(stored) is problem_named(name)


def test_a_stored_plugin_gets_no_bound_from_the_name_of_a_classic():
    class Mine(api.Problem, name="makespan", maximise=False):
        gains = api.numbers("job")

        def evaluate(self, solution):
            return -self.gains.sum()

    assert is_signed({key: value for key, value in description_of(Mine).items() if key != "signed"})
