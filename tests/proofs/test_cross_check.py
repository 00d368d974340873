"""The test of a proof against real runs. It must catch a prover that is broken on purpose."""

import itertools
import random
import re
from fractions import Fraction
from unittest.mock import Mock

import numpy as np
import pytest

from bench.classics.makespan import Makespan
from bench.model.registry.catalog import Catalog
from bench.problems import Mkp
from bench.tools.prove.crosscheck.instances import InstanceSampler
from bench.tools.prove.crosscheck.runs import Batch, run_batch
from bench.tools.prove.run import ProofOptions, question_of
from bench.tools.prove.scope import Scope
from bench.tools.prove.search.sizes import ProofSearch
from bench.tools.prove.symbols.execution import SymbolicExecution
from tests.support.proving import InProcessWorkers, proved


def test_it_runs_on_thousands_of_instances_and_says_so():
    found = proved("makespan", "list-scheduling", 4, machines=2, cross_check=True)
    assert found.ratio == "3/2"
    assert int(re.search(r"on ([\d,]+) more\.", " ".join(found.assumptions))[1].replace(",", "")) > 2000


def test_the_instances_have_all_small_numbers_and_ties_zeros_decimals_and_large_ones():
    small = InstanceSampler(Scope.of(Makespan, {"machines": 2}, 3, None), 3, 10**9, random.Random(0)).small(600)
    assert {tuple(own.lengths) for own in small} == set(itertools.product(range(1, 5), repeat=3))
    drawn = list(InstanceSampler(Scope.of(Mkp, {}, 3, None), 3, 10**9, random.Random(0)).random(200, []))
    assert any(len(set(own.weights)) == 1 and own.weights[0] > 10 for own in drawn)
    assert any(0 in own.weights for own in drawn) and any(own.units.value_places for own in drawn)
    assert any(own.weights.max() == 10**9 for own in drawn)
    assert any(own.weights.sum() in own.capacities and own.weights.min() > 10 for own in drawn)


@pytest.mark.parametrize("ratio, verdict", [(None, "unsupported"), (1, "refuted")])
def test_rounding_that_the_symbols_overlook(monkeypatch, ratio, verdict):
    """The rounding matters only above 10,000. z3 picks smaller numbers, but which ones depends on earlier tests."""

    def rounds(instance):
        length = instance.lengths[0]
        return [0 if length / 10 * 3 > 3 * length / 10 and length > 10**4 else job for job in range(instance.size)]

    monkeypatch.setattr(SymbolicExecution, "refuse_as_inexact", Mock())
    assert proved("makespan", rounds, 2, machines=2, ratio=ratio).verdict == "proved"
    assert proved("makespan", rounds, 2, machines=2, ratio=ratio, cross_check=True).verdict == verdict


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_an_overflow_that_the_symbols_overlook(monkeypatch):
    def wraps(instance):
        return [1 - job if np.square(instance.lengths[0]) < 0 else job for job in range(instance.size)]

    monkeypatch.setattr(SymbolicExecution, "limit_to", Mock())
    assert proved("makespan", wraps, 2, machines=2).ratio == "1"
    found = proved("makespan", wraps, 2, machines=2, cross_check=True)  # the solution is as good, but is another
    assert (found.verdict, "but its path predicts" in found.message) == ("unsupported", True)


def test_a_path_that_the_search_overlooks(monkeypatch):
    monkeypatch.setattr("bench.tools.prove.search.tasks.branch_at", lambda *_: None)
    assert "none of the paths" in proved("makespan", "lpt", 2, machines=2, cross_check=True).message


def test_a_solution_that_the_search_overlooks(monkeypatch):
    def only_the_first(instance):
        return [(np.zeros(instance.size, dtype=int), ())]

    monkeypatch.setattr("bench.tools.prove.search.alternatives.candidates_of", only_the_first)
    assert proved("makespan", "list-scheduling", 3, machines=2).ratio == "1"
    assert proved("makespan", "list-scheduling", 3, machines=2, cross_check=True).verdict == "unsupported"


def test_huge_numbers_are_not_given_to_a_model():
    question = question_of("makespan", "lpt", Catalog(), ProofOptions(7, {"machines": 4}))
    runs = run_batch(InProcessWorkers(ProofSearch(question)), Batch(b"", None, 7, 1, 30, 10**18, [])).runs
    assert max(run.encoded.largest for run in runs) > 10**17
    assert all(run.result.relative_error <= Fraction(1, 4) for run in runs)  # Graham (1969)
