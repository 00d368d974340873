"""The primal-dual methods reach the optimum of the relaxation."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from bench.problems import Banknote
from bench.solvers.banknote.primal_dual import primal_dual_readable
from bench.solvers.banknote.shortfall import reduce_shortfall
from tests.support.samples import samples


@pytest.mark.parametrize(("method", "currencies"), [(primal_dual_readable, 2), (reduce_shortfall, None)])
def test_a_dual_point_of_equal_value_proves_it(method, currencies):
    for instance in samples("banknote", 500, size=16, currencies=currencies):
        if not instance.feasible:
            continue
        shares, prices = (np.array(part, dtype=object) for part in method(instance)[:2])
        notes, targets = instance.notes.astype(object), instance.targets.astype(object)
        assert all(shares @ notes >= targets) and all(0 <= share <= 1 for share in shares) and all(prices >= 0), (
            instance
        )
        assert sum(shares) == prices @ targets - sum(max(price - 1, 0) for price in notes @ prices), instance
        assert sum(0 < share < 1 for share in shares) <= instance.currencies, instance
        if instance.notes.max() <= 10**6:
            top = instance.notes.max() + 1  # unscaled, SciPy stops short by 1e-4
            scipy = linprog(np.ones(instance.size), -instance.notes.T / top, -instance.targets / top, bounds=(0, 1))
            assert float(sum(shares)) == pytest.approx(scipy.fun, abs=1e-5), instance


def test_covering_and_loading_convert_both_ways():
    instance = Banknote.from_loading([[0.5, 3], [1, 1], [2, 2]], [1.5, 4])
    assert instance.to_dict()["targets"] == [2, 2]
    assert instance.to_loading()[1] == [Fraction(3, 2), 4]
    assert instance.complement([2]).tolist() == [0, 1] and instance.value(instance.complement([0, 1])) == 1


def test_many_currencies_whose_prices_pass_the_range_of_a_float():
    notes = np.random.default_rng(0).integers(10**17, size=(18, 18))
    instance = Banknote(notes, notes.sum(axis=0) // 2)
    vertex = reduce_shortfall(instance)
    worths = notes.astype(object) @ np.array(vertex.prices)
    dual = instance.targets.astype(object) @ np.array(vertex.prices) - sum(max(worth - 1, 0) for worth in worths)
    assert sum(vertex.shares) == dual
