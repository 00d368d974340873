"""Each compiled path equals its readable form, on ties and on numbers whose products pass 63 bits."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.solvers.banknote.sweep import sweep, sweep_readable
from bench.solvers.mkp import packing, scans
from bench.solvers.ordering import by_ratio, by_worth
from bench.solvers.supply.greedy import greedy, greedy_readable
from bench.solvers.wide import compare_products, scale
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


@given(st.lists(st.tuples(numbers, numbers), max_size=30), st.tuples(numbers, numbers).filter(any))
def test_orders(pairs, rate):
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
        assert packing.first_fit(instance, items).tolist() == scans.gi_scan(instance, pairs), instance
        assert packing.truncated_fit(instance, items).tolist() == scans.tgi_scan(instance, pairs), instance
        shares, (whole, cut, bound) = scans.gd_scan(instance, pairs), packing.divisible_fit(instance, items)
        assert (whole.tolist(), cut.tolist()) == scans.whole_and_cut(instance, shares), instance
        value = scans.gd_value(instance, shares)
        assert math.floor(value) <= bound <= value + Fraction(1, 10**5), instance


def listed(solution):
    return None if solution is None else solution.tolist()


def test_supply_greedy():
    for instance in samples("supply", 1500, size=20, consumers=1):
        assert listed(greedy(instance)) == listed(greedy_readable(instance)), instance


def test_sweep():
    for instance in samples("banknote", 600, size=16, currencies=2):
        assert listed(sweep(instance)) == (sweep_readable(instance).chosen if instance.feasible else None), instance
