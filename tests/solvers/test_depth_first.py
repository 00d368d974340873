"""The compiled branch and bound for several consumers."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest

import bench
from bench.execution.calls.progress import Progress
from bench.problems import Supply
from bench.solvers.supply.exact.depth_first import DepthFirstSearch
from bench.solvers.supply.exact.network import INFINITE_COST, UNDECIDED, network_of, relax
from bench.solvers.supply.exact.penalties import penalties
from bench.solvers.supply.flow import arcs_of
from tests.support.enumeration import optimum, supply_by_quantities
from tests.support.running import interval
from tests.support.samples import samples


def searched(instance):
    """Return what the search alone finds and proves, or None if the numbers are too large for it."""
    arcs, progress = arcs_of(instance), Progress(instance, 60)
    if (network := network_of(instance, arcs)) is None:
        return None
    DepthFirstSearch(instance, arcs, network).run(progress, progress.keep_going)
    return progress.bound, progress.value


def tight(seed):
    """Draw a case with little or no spare stock and high fixed costs, so that the search must branch."""
    rng = random.Random(seed)
    suppliers, consumers = rng.randint(3, 5), rng.randint(2, 3)
    maximum, demands = [rng.randint(2, 7) for _ in range(suppliers)], [0] * consumers
    for _ in range(sum(maximum) - rng.choice((0, 0, 1, 3))):
        demands[rng.randrange(consumers)] += 1
    minimum, fixed, unit = (
        [[rng.randint(0, top) for _ in demands] for _ in maximum]
        for top in (rng.choice((0, 2, 4)), rng.choice((0, 9, 60)), rng.choice((0, 3, 9)))
    )
    return Supply(demands, maximum, minimum, fixed, unit)


@pytest.mark.slow
@pytest.mark.parametrize("work", [1, 10**6], ids=["stopped after each pivot", "in one go"])
def test_equal_to_enumeration_where_it_must_branch(monkeypatch, work):
    monkeypatch.setattr("bench.solvers.supply.exact.depth_first._WORK_PER_TURN", work)
    for instance in map(tight, range(150)):
        best = supply_by_quantities(instance)
        assert searched(instance) == (math.inf if best is None else best,) * 2, instance


def every_solution(instance, arcs):
    """Return the flows of every solution within the arcs' capacities, as rows, and their costs."""
    flows = np.array(list(itertools.product(*({0, *range(arc.least, arc.most + 1)} for arc in arcs))))
    supplier, consumer, fixed, unit, _, _ = np.array(arcs).T
    sent, received = flows @ np.eye(instance.size)[supplier], flows @ np.eye(instance.consumers)[consumer]
    flows = flows[(sent <= instance.maximum).all(axis=1) & (received >= instance.demands).all(axis=1)]
    return flows, (flows > 0) @ fixed + flows @ unit


@pytest.mark.slow
def test_no_solution_is_cheaper_than_the_penalties_say():
    positive = 0
    for instance in map(tight, range(2000)):
        arcs = arcs_of(instance)
        if not 0 < len(arcs) <= 6:
            continue
        network, (flows, costs) = network_of(instance, arcs), every_solution(instance, arcs)
        _, bound, _ = relax(network.arcs, network.nodes, INFINITE_COST - 1, 1000)
        if not len(costs):
            continue
        extras = costs * network.scale - bound
        for_closing, for_opening = penalties(network.arcs, network.nodes, INFINITE_COST - 1)
        for index in np.flatnonzero(network.arcs.state == UNDECIDED):
            assert (extras >= np.where(flows[:, index] > 0, for_opening[index], for_closing[index])).all(), instance
            positive += min(for_opening[index], for_closing[index]) > 0
    assert positive >= 300


def test_exact_or_declined_on_numbers_of_any_size_with_discounts_and_ties():
    kinds = Counter()
    for instance in samples("supply", 400, size=8, consumers=2, seed=5):
        found, best = searched(instance), optimum(instance)
        assert found in (None, (math.inf if best is None else best,) * 2), instance
        kinds["declined" if found is None else "infeasible" if best is None else "solved"] += 1
    assert min(kinds[kind] for kind in ("declined", "infeasible", "solved")) >= 20, kinds


def test_exact_up_to_the_largest_costs_that_it_takes():
    for instance in map(tight, range(20)):
        if (best := supply_by_quantities(instance)) is None:
            continue
        answers = []
        for factor in (2**power for power in range(30, 50)):
            costs = (instance.fixed_cost * factor, instance.unit_cost * factor)
            answers.append(searched(Supply(instance.demands, instance.maximum, instance.minimum, *costs)))
            assert answers[-1] in (None, (best * factor,) * 2), instance
        assert answers[0] is not None and (answers[-1] is None or not best)


@pytest.mark.slow
@pytest.mark.parametrize("lot", [0.0, 0.2, 0.5])
def test_equal_to_highs_on_instances_too_large_to_enumerate(lot):
    for instance in bench.generate("supply", "uniform", suppliers=9, consumers=7, lot=lot, demand=0.8, count=15):
        second_opinion = interval(instance, "highs")
        assert searched(instance) == (second_opinion.lower, second_opinion.upper), instance


def test_auto_asks_highs_where_the_end_is_not_in_sight():
    rng, shape = np.random.default_rng(0), (25, 25)
    amounts = rng.integers(20, 200, 25)
    instance = Supply(
        amounts, amounts[::-1] + 1, np.zeros(shape, int), rng.integers(200, 800, shape), rng.integers(3, 9, shape)
    )
    found = interval(instance, "auto", seconds=3)
    assert interval(instance, "bound").lower < found.lower < found.upper  # only HiGHS raises a bound part of the way
