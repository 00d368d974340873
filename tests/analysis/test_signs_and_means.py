"""Negative values, and guarantees in expectation."""

import json
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bench as api
from bench.analysis.expectations import with_means_judged
from bench.analysis.ratios import ratio_range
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


def test_a_negative_value_that_nothing_announced_is_kept_and_names_the_keyword(tmp_path):
    shifted = QUBO.replace(", low=None", "").replace("terms @ solution", "terms @ solution - 9")
    own = write(tmp_path / "own.py", IMPORTS + shifted)
    file = write(tmp_path / "i.json", '{"problem": "qubo", "terms": [[2]]}')
    result = bench("solve", file, "--plugin", own, "--json")
    found = json.loads(result.out)
    assert (found["opt_lower"], found["runs"][0]["value"]) == (-9, -7) and "signed=True" in result.err
    write(own, IMPORTS + shifted.replace("maximise=False", "maximise=False, signed=True"))
    assert "signed" not in bench("solve", file, "--plugin", own).err


@given(st.integers(-9, 9), st.integers(-9, 9), st.integers(0, 9))
def test_a_range_of_ratios_is_that_over_every_optimum_in_the_interval(value, lower, width):
    def exact(optimum):
        if optimum == 0:
            return math.copysign(math.inf, value) if value else 1
        return float(1 + Fraction(value - optimum, abs(optimum)))

    ratios = [exact(optimum) for optimum in range(lower, lower + width + 1)]
    assert ratio_range(value, lower, lower + width) == (min(ratios), max(ratios))


def test_a_random_cut_keeps_its_half_and_a_false_promise_is_caught(tmp_path):
    """On a path the optimum cuts every edge, so the mean ratio is exactly 1/2."""
    suite = {"problem": "maxcut", "family": "path", "params": {"n": [8, 9]}, "solvers": ["random", "boastful"]}
    runs = run(tmp_path, COINS, suite, repeats=100).runs
    honest, boastful = (runs[runs["solver"] == name] for name in ("random", "boastful"))
    assert honest["ratio_lower"].min() < 0.5 and "violated" not in set(honest["guarantee"])
    assert "violated" in set(boastful["guarantee"])
    result = bench("report", "out")
    assert "boastful (maxcut) broke its guarantee of 0.6 × opt in expectation" in " ".join(result.out.split())


def test_a_guarantee_with_room_holds_and_one_for_some_instances_says_so(tmp_path):
    suite = {"problem": "maxcut", "family": "uniform", "params": {"n": 8, "signed": [False, True]}, "count": 2}
    results = run(tmp_path, "", {**suite, "solvers": ["random", "greedy"]}, repeats=30)
    solved = results.runs.query("role == 'solver'")
    assert set(solved.loc[solved["family.signed"].astype(bool), "guarantee"]) == {""}
    assert set(solved.loc[~solved["family.signed"].astype(bool), "guarantee"]) == {"holds"}
    assert results.summary["promise"][1] == "0.5 × opt (some instances)"


def verdicts(losses):
    """Of one solver whose runs, instances × repeats, have these multiples of the guaranteed loss."""
    instances, repeats = np.indices(losses.shape).reshape(2, -1)
    columns = {"instance_id": instances.astype(str), "repeat": repeats, "least_loss": losses.ravel()}
    shared = {"problem": "p", "solver": "s", "point": "s", "suite": 0, "family": "f", "conditions": 0}
    runs = pd.DataFrame({**columns, **shared, "most_loss": losses.ravel(), "run_guarantee": ""})
    return set(with_means_judged(runs)["guarantee"])


@pytest.mark.parametrize("chance_of_optimum", [0.5, 0.05])
def test_a_tight_true_guarantee_is_not_called_violated_however_skewed_the_runs(chance_of_optimum):
    """With the chance 0.05, a fifth of all instances have 30 equally poor runs, which Student's test would blame."""
    rng = np.random.default_rng(0)
    for _ in range(40):
        assert "violated" not in verdicts((rng.random((3, 30)) > chance_of_optimum) / (1 - chance_of_optimum))


def test_one_bad_run_decides_nothing_and_many_do():
    assert verdicts(np.array([[2.0]])) == {"undecided"}
    assert verdicts(np.full((1, 20), 2.0)) == verdicts(np.full((20, 1), 2.0)) == {"violated"}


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
