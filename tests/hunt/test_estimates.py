"""Scores against an incumbent solution, and the measuring that decides on them."""

import math
import random
from itertools import product

import numpy as np
import pytest

from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import Environment, ship
from bench.limits import Limits
from bench.model.registry.catalog import Catalog
from bench.search import settings
from bench.search.estimates import Estimator, repaired
from bench.search.hunting.costs import CostTask, measure
from bench.search.space.layout import Layout
from bench.search.target import Target
from tests.support.running import write


@pytest.fixture
def lpt():
    return Target(Catalog().solver("makespan", "lpt"))


def jobs(*lengths):
    return Catalog().problems["makespan"](lengths=lengths, machines=2)


def test_an_estimate_is_never_worse_for_the_solver_than_the_truth(lpt):
    rng, met = random.Random(0), 0
    for _ in range(100):
        instance = jobs(*(lengths := [rng.randint(5, 12) for _ in range(5)]))
        optimum = min(max(load, sum(lengths) - load) for load in np.array([*product((0, 1), repeat=5)]) @ lengths)
        outcome, rival = lpt.call(instance), np.array(rng.choices((0, 1), k=5))
        estimate = Estimator(lpt, rng).assess(instance, outcome, rival, -math.inf)
        assert optimum <= estimate.reference == instance.value(estimate.best_solution) <= instance.value(rival)
        met += estimate.reference == optimum
    assert 10 < met < 100


def test_a_solution_that_no_longer_fits_is_mended_or_given_up():
    bins, rng = Catalog().problems["binpacking"](sizes=[6, 6, 3], capacity=10), random.Random(0)
    results = [repaired(bins, np.array([0, 0, 1]), rng) for _ in range(30)]
    assert {found[0] for found in results if found} == {2, 3}
    assert all(bins.value(found[1]) == found[0] for found in results if found)
    assert repaired(bins, np.array([0, 0]), rng) is None


@pytest.mark.parametrize(("threshold", "last"), [(0, 6), (0.1, 7)])
def test_the_optimum_is_asked_for_now_and_then_but_not_below_the_threshold(lpt, monkeypatch, threshold, last):
    monkeypatch.setattr(settings, "REPAIR_STEPS", 0)
    instance, estimator = jobs(3, 3, 2, 2, 2), Estimator(lpt, random.Random(0))
    outcome = lpt.call(instance)
    found = [estimator.assess(instance, outcome, outcome.solution, threshold) for _ in range(settings.EXACT_EVERY)]
    assert [each.reference for each in found] == [7] * (settings.EXACT_EVERY - 1) + [last]


ONE_OR_MANY = """
from bench import Problem, numbers, solver

class Pick(Problem, name="pick", maximise=True):
    prizes = numbers("box", low=1)

    def evaluate(self, solution):
        return self.prizes[solution[0]]

    def candidates(self):
        return [[self.prizes.argmax()]] * {candidates}

@solver("pick")
def first(instance):
    return [min(abs(number) for number in range(1000))]
"""


@pytest.mark.parametrize(("candidates", "needs_estimates"), [(1, False), (5000, True)])
def test_what_an_optimum_costs_is_measured(tmp_path, candidates, needs_estimates):
    catalog = Catalog([write(tmp_path / "own.py", ONE_OR_MANY.format(candidates=candidates))])
    problem = catalog.problems["pick"]
    shipped = ship((Target(catalog.solver("pick", "first")), Layout.shaped(problem, {})), "first")
    with Sandbox(Environment.here(catalog.plugin_files, [problem])) as sandbox:
        cost = measure(sandbox, CostTask(shipped, Limits(30), 4, is_timed=False))
    assert cost.needs_estimates == needs_estimates and cost.seconds > 0
