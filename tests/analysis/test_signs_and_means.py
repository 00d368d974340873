"""Negative values, and guarantees in expectation."""

import contextlib
import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bench as api
from bench.experiment.analysis.expectations import with_means_judged
from bench.model.known import problem_named
from bench.model.problem import worst_value_of
from bench.model.ratios import ratio_range
from tests.support.own_problems import IMPORTS, QUBO
from tests.support.running import bench, write

COINS = """
@solver("maxcut", expected_ratio=0.6)
def boastful(instance, rng):
    return rng.integers(2, size=instance.size)


@family("maxcut")
def path(n: int = 9):
    return {"vertices": n, "ends": [[vertex, vertex + 1] for vertex in range(n - 1)], "weights": [1] * (n - 1)}
"""


def run(tmp_path, plugin, suite, **keys):
    own = write(tmp_path / "own.py", IMPORTS + plugin)
    return api.run({"plugins": [str(own)], "suite": [suite], **keys}, "out", jobs=1, report=False)


def test_minus_five_for_minus_six_is_seven_sixths(tmp_path):
    results = run(tmp_path, QUBO, {"problem": "qubo", "family": "small"})
    row = results.runs.iloc[0]
    assert (row["status"], row["value"], row["opt_lower"], row["opt_upper"]) == ("ok", -5, -6, -6)
    assert (row["ratio_lower"], row["ratio_upper"], row["guarantee"]) == (7 / 6, 7 / 6, "holds")
    assert row["percent_gap"] == pytest.approx(100 / 6) and results.summary["mean_ratio_lower"][0] == 7 / 6


def test_a_guarantee_can_be_broken_on_a_negative_optimum(tmp_path):
    stricter = QUBO.replace("Fraction(7, 6)", "Fraction(8, 7)")
    assert run(tmp_path, stricter, {"problem": "qubo", "family": "small"}).runs["guarantee"][0] == "violated"


def test_a_negative_value_is_kept_and_only_a_false_promise_gets_a_warning(tmp_path):
    shifted = QUBO.replace(", low=None", "").replace("terms @ solution", "terms @ solution - 9")
    own = write(tmp_path / "own.py", IMPORTS + shifted)
    file = write(tmp_path / "i.json", '{"problem": "qubo", "terms": [[2]]}')
    result = bench("solve", file, "--plugin", own, "--json")
    found = json.loads(result.out)
    assert (found["opt_lower"], found["runs"][0]["value"]) == (-9, -7) and "signed" not in result.err
    write(own, IMPORTS + shifted.replace("maximise=False", "maximise=False, signed=False"))
    assert "though its class says signed=False" in bench("solve", file, "--plugin", own).err


@given(st.integers(-9, 9), st.integers(-9, 9), st.integers(0, 9))
def test_a_range_of_ratios_is_that_over_every_optimum_in_the_interval(value, lower, width):
    def exact(optimum):
        if optimum == 0:
            return math.copysign(math.inf, value) if value else 1
        return float(1 + Fraction(value - optimum, abs(optimum)))

    ratios = [exact(optimum) for optimum in range(lower, lower + width + 1)]
    assert ratio_range(value, lower, lower + width) == (min(ratios), max(ratios))


@pytest.mark.slow
def test_a_random_cut_keeps_its_half_and_a_false_promise_is_caught(tmp_path):
    """On a path the optimum cuts every edge, so the mean ratio is exactly 1/2."""
    suite = {"problem": "maxcut", "family": "path", "params": {"n": [8, 9]}, "solvers": ["random", "boastful"]}
    runs = run(tmp_path, COINS, suite, repeats=100).runs
    honest, boastful = (runs[runs["solver"] == name] for name in ("random", "boastful"))
    assert honest["ratio_lower"].min() < 0.5 and "violated" not in set(honest["guarantee"])
    assert "violated" in set(boastful["guarantee"])
    result = bench("report", "out")
    assert "boastful (maxcut) broke its guarantee of 0.6 × opt in expectation" in " ".join(result.out.split())


@pytest.mark.slow
def test_a_guarantee_with_room_holds_and_one_for_some_instances_says_so(tmp_path):
    suite = {"problem": "maxcut", "family": "uniform", "params": {"n": 8, "signed": [False, True]}, "count": 2}
    results = run(tmp_path, "", {**suite, "solvers": ["random", "greedy"]}, repeats=200)
    solved = results.runs.query("role == 'solver'")
    assert set(solved.loc[solved["family.signed"].astype(bool), "guarantee"]) == {""}
    assert set(solved.loc[~solved["family.signed"].astype(bool), "guarantee"]) == {"holds"}
    assert results.summary["promise"][1] == "0.5 × opt (some instances)"


def verdicts(losses, largest=None):
    """Of one solver whose runs, instances × repeats, have these multiples of the guaranteed loss.

    The optimum is 1 and the guaranteed ratio 2, so a solution with the `largest` loss costs 1 more than that.
    """
    least = np.where(np.isinf(losses), 0, losses)  # a failed run may have any loss
    instances, repeats = np.indices(losses.shape).reshape(2, -1)
    columns = {"instance_id": instances.astype(str), "repeat": repeats, "least_loss": least.ravel()}
    shared = {"problem": "p", "solver": "s", "point": "s", "suite": 0, "family": "f", "conditions": 0}
    shared |= {"maximise": False, "may_be_negative": False, "opt_lower": 1, "opt_upper": 1, "allowed_loss": 1}
    shared |= {"known_false": False, "is_finding": False}
    runs = pd.DataFrame({**columns, **shared, "most_loss": losses.ravel(), "run_guarantee": ""})
    return set(with_means_judged(runs, lambda _: None if largest is None else 1 + largest)["guarantee"])


@pytest.mark.parametrize("chance_of_optimum", [0.5, 0.05])
def test_a_tight_true_guarantee_is_not_called_violated_however_skewed_the_runs(chance_of_optimum):
    """With the chance 0.05, a fifth of all instances have 30 equally poor runs, which Student's test would blame."""
    rng = np.random.default_rng(0)
    for _ in range(40):
        assert "violated" not in verdicts((rng.random((3, 30)) > chance_of_optimum) / (1 - chance_of_optimum))


def test_one_bad_run_decides_nothing_and_many_do():
    assert verdicts(np.array([[2.0]])) == {"undecided"}
    assert verdicts(np.full((1, 20), 2.0)) == verdicts(np.full((20, 1), 2.0)) == {"violated"}


@pytest.mark.slow
def test_two_lucky_tosses_of_a_coin_do_not_show_that_a_guarantee_holds(tmp_path):
    """A coin cuts one edge half of the time. So 0.878 is false, 0.3 is true, and two runs can show neither."""
    coins = COINS.replace("0.6", "0.878") + COINS.partition("@family")[0].replace("0.6", "0.3").replace("boast", "shy")
    suite = {"problem": "maxcut", "family": "path", "params": {"n": 2}, "solvers": ["boastful", "shyful"]}
    runs = run(tmp_path, coins, suite, repeats=200).runs.query("role == 'solver'")
    assert set(zip(runs["solver"], runs["guarantee"])) == {("boastful", "violated"), ("shyful", "holds")}
    assert set(run(tmp_path, coins, suite, repeats=2).runs.query("role == 'solver'")["guarantee"]) == {"undecided"}


def test_a_mean_holds_only_where_the_worst_solution_is_known():
    """Without a limit, one run in a million may cost a million times more."""
    optimal = np.zeros((1, 500))
    assert verdicts(optimal) == {"undecided"} and verdicts(optimal, largest=10) == {"holds"}
    assert verdicts(optimal, largest=10**6) == {"undecided"}
    assert verdicts(np.array([[0.5]]), largest=1) == {"holds"}  # no solution can break it
    assert verdicts(np.append(optimal, [[math.inf]], axis=1), largest=10) == {"undecided"}  # a run has failed


@pytest.mark.parametrize(("chance", "repeats"), [(0.5, 10), (0.5, 60), (0.05, 60), (0.05, 200)])
def test_a_guarantee_that_is_just_false_is_said_to_hold_at_most_once_in_a_thousand(chance, repeats):
    """By the binomial distribution: a run has the largest loss with this chance, and otherwise none."""
    largest, wrong = 1.001 / chance, 0
    for poor in range(repeats + 1):
        if verdicts(largest * (np.arange(repeats) < poor)[None], largest) != {"holds"}:
            break
        wrong += math.comb(repeats, poor) * chance**poor * (1 - chance) ** (repeats - poor)
    assert wrong <= 0.001


@pytest.mark.parametrize("problem", ["maxcut", "makespan", "binpacking", "setcover", "banknote"])
def test_no_solution_is_worse_than_the_worst_value_of_its_problem(problem):
    fields = {
        "maxcut": {"vertices": 3, "ends": [[0, 1], [1, 2]], "weights": [5, -2]},
        "makespan": {"lengths": [2, 3, 4], "machines": 2},
        "binpacking": {"sizes": [2, 3, 4], "capacity": 9},
        "setcover": {"costs": [2, 3, 4], "covers": [[1], [1], [1]]},
        "banknote": {"notes": [[1], [2], [3]], "targets": [1]},
    }
    instance, values = problem_named(problem)(**fields[problem]), []
    for solution in itertools.product(range(3), repeat=3):
        with contextlib.suppress(api.Invalid):
            values.append(instance.value(solution))
    assert worst_value_of(instance) == (min(values) if instance.maximise else max(values))


def test_a_hunt_goes_on_below_a_ratio_of_zero(tmp_path):
    """The first prize less the last is at worst the negative of the optimum."""
    swing = """
class Swing(Problem, name="swing", maximise=True, solution=permutation("box"), signed=True):
    prizes: np.ndarray = numbers("box", low=1, high=9)

    def evaluate(self, order):
        return self.prizes[order[0]] - self.prizes[order[-1]] if self.size else 0


@solver("swing", expected_ratio=0.5)
def as_given(instance):
    return list(range(instance.size))
"""
    options = ["--plugin", write(tmp_path / "own.py", IMPORTS + swing), "--size", 3, "--tries", 300, "--jobs", 1]
    said = " ".join(bench("hunt", "swing", "as-given", *options, "--no-report").out.split())
    assert "is -1.0000." in said and "That breaks its guarantee of 0.5 × opt in expectation" in said
