"""Each compiled path equals its readable form, on ties and on numbers whose products pass 63 bits."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.problems import Supply
from bench.solvers.banknote import bisection
from bench.solvers.banknote.arrangement import arrange
from bench.solvers.banknote.primal_dual import primal_dual, primal_dual_readable
from bench.solvers.banknote.sweep import sweep, sweep_readable
from bench.solvers.mkp import packing, scans
from bench.solvers.mkp.local_search import local_search
from bench.solvers.ordering import by_ratio, by_worth
from bench.solvers.supply import tables
from bench.solvers.supply.greedy import greedy, greedy_readable, usable
from bench.solvers.supply.schemes import rounded_lots
from bench.solvers.wide_integers import compare_products, scale
from tests.support.samples import samples

LARGEST = 2**63 - 1
near = st.builds(int.__add__, st.sampled_from([0, 10**9, 2**53, 10**18, LARGEST - 3]), st.integers(0, 3))
numbers = near | st.integers(0, LARGEST)
signed = st.builds(int.__mul__, numbers, st.sampled_from([1, -1]))


@given(signed, signed, signed, signed)
def test_compare_products(a, b, c, d):
    for right in ((c, d), (b, a), (a, b - (b > 0))):
        difference = a * b - right[0] * right[1]
        assert compare_products(a, b, *right) == (difference > 0) - (difference < 0)


@given(numbers, numbers, numbers)
def test_scale(amount, first, second):
    part, whole = min(first, second), max(first, second, 1)
    assert scale(amount, part, whole) == divmod(amount * part, whole)


@given(
    st.lists(st.tuples(numbers, numbers), max_size=30),
    st.tuples(numbers, numbers).filter(any),
    st.sampled_from([1, 13]),
)
def test_orders(pairs, rate, copies):
    pairs = pairs * copies  # short lists take another path
    first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    ratios = [Fraction(a, b) if b else math.inf for a, b in pairs]
    worths = [rate[0] * a + rate[1] * b for a, b in pairs]
    indices = range(len(pairs))
    assert by_ratio(first, second).tolist() == sorted(indices, key=lambda i: ratios[i])
    assert by_ratio(first, second, falling=True).tolist() == sorted(indices, key=lambda i: -ratios[i])
    assert by_worth(first, second, rate).tolist() == sorted(indices, key=lambda i: -worths[i])


@pytest.mark.parametrize("order", ["density", "profit"])
def test_scans(order):
    for instance in samples("mkp", 400, size=14) + samples("mkp", 60, size=40, knapsacks=9):
        items, pairs = packing.items_by(instance, order), list(scans.usual_pairs(instance, order))
        assert packing.first_fit(instance, items).tolist() == scans.gi_readable(instance, pairs), instance
        assert packing.truncated_fit(instance, items).tolist() == scans.tgi_readable(instance, pairs), instance
        shares, (whole, cut, bound) = scans.gd_readable(instance, pairs), packing.divisible_fit(instance, items)
        assert (whole.tolist(), cut.tolist()) == scans.whole_and_cut(instance, shares), instance
        value = sum(share * int(instance.profits[item]) for (_, item), share in shares.items())
        assert math.floor(value) <= bound <= value + Fraction(1, 10**5), instance


def listed(solution):
    return None if solution is None else solution.tolist()


def test_supply_greedy():
    for instance in samples("supply", 1500, size=20, consumers=1):
        assert listed(greedy(instance)) == listed(greedy_readable(instance)), instance


def test_supply_greedy_across_its_blocks():
    lots = np.random.default_rng(0).integers(2, 50, 9000)
    instance = Supply([int(lots[:8500].sum())], lots, lots, fixed_cost=lots * np.arange(9000), unit_cost=0 * lots)
    assert greedy(instance).tolist() == [*lots[:8500], *[0] * 500]  # the cheapest per unit meet the demand exactly


def test_sweep():
    for instance in samples("banknote", 600, size=16, currencies=2):
        assert listed(sweep(instance)) == (sweep_readable(instance).chosen if instance.feasible else None), instance


def test_primal_dual():
    crowded = samples("banknote", 600, size=30, currencies=2, scales=(3, 5, 8))  # many lines meet in a point
    for instance in (*samples("banknote", 600, size=16, currencies=2), *crowded):
        readable = primal_dual_readable(instance).rounded_up().tolist() if instance.feasible else None
        assert listed(primal_dual(instance)) == readable, instance


def test_bisection():
    for instance in samples("banknote", 500, size=40, currencies=2):
        if instance.feasible:
            fast, readable = bisection.search(instance), bisection.search_readable(instance)
            assert (fast.chosen.tolist(), fast.lower_bound) == (readable.chosen.tolist(), readable.lower_bound), (
                instance
            )
            assert fast.lower_bound <= instance.value(fast.chosen) <= fast.lower_bound + 1


def test_algorithm_one():
    for instance in samples("supply", 400, size=9, consumers=1, concave=False):
        if (first := greedy(instance)) is not None and (upper := instance.value(first)):
            grid, demand = max(Fraction(upper, 50), Fraction(1)), int(instance.demands[0])
            lots, levels = rounded_lots(instance, usable(instance), grid), 50 + 2 * instance.size
            shared, apart = (tables.cheapest(lots, demand, levels, shared=shared) for shared in (True, False))
            assert shared.cost == apart.cost == tables.cheapest_readable(lots, demand, levels), instance
            assert shared.quantities.sum() >= demand and apart.quantities.sum() >= demand


def test_the_arrangement_lists_the_crossings_that_sorting_finds():
    for instance in samples("banknote", 300, size=18, currencies=2):
        notes = list({(a, b) for a, b in instance.notes.tolist() if a or b})
        lines = arrange(*np.array(notes, dtype=np.int64).reshape(-1, 2).T.copy())
        for index, (a, b) in enumerate(notes):
            crossings = {}
            for other, (c, d) in enumerate(notes):
                if (a - c) * (d - b) > 0:
                    crossings.setdefault(Fraction(a - c, d - b), [index]).append(other)
            node = index
            for rate in sorted(crossings):
                node = lines.following[node]
                by_slope = sorted(crossings[rate], key=lambda line: notes[line][1])
                start = by_slope.index(index)
                assert lines.line[lines.through(node)].tolist() == by_slope[start:] + by_slope[:start], notes
            assert lines.following[node] == -1


def test_local_search_equals_its_source_run_by_python(monkeypatch):
    instances = samples("mkp", 25, size=9, scales=(10, 30)) + samples("mkp", 2, size=4, scales=(10**15,), knapsacks=2)
    fast = [local_search(instance, 2).tolist() for instance in instances]
    monkeypatch.setattr(type(compare_products), "__call__", lambda kernel, *arguments: kernel.__wrapped__(*arguments))
    assert [local_search(instance, 2).tolist() for instance in instances] == fast
