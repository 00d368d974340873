"""Validation, scaling, the checkers and the JSON form."""

import copy
import itertools
import pickle
from decimal import Decimal

import numpy as np
import pytest

from bench import InputError, Invalid
from bench.formats import jsonfile
from bench.model.packed import instance_id, pack
from bench.problems import Banknote, Mkp, Supply
from bench.solutions import partition
from tests.support.problems import PROBLEMS
from tests.support.samples import samples

MKP = Mkp([10, 7], [6, 5, 4], [9, 6, 5])
SUPPLY = Supply([4, 3], [6, 5], [[2, 2], [0, 3]], [[1, 2], [3, 4]], [[1, 1], [2, 2]])
BANKNOTE = Banknote([[3, 0], [0, 3], [1, 1]], [1, 2])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Mkp([5], [1, -2], [1, 1]), r"weights\[1\] is negative"),
        (lambda: Mkp([5], np.array([1.0, np.nan]), [1, 1]), r"weights\[1\] is not finite"),
        (lambda: Mkp([5], [1, True], [1, 1]), r"weights\[1\] is not a number"),
        (lambda: Mkp([5], [1, "2"], [1, 1]), r"weights\[1\] is not a number"),
        (lambda: Mkp([5], [1, 2], [1]), "weights and profits must have the same length"),
        (lambda: Mkp(5, [1], [1]), "capacities must be a list"),
        (lambda: Mkp([[5]], [1], [1]), "capacities must be a list of numbers"),
        (lambda: Mkp([5], [2**62, 2**62], [1, 1]), "weights: the total passes 63 bits"),
        (lambda: Mkp([5], [1, 1], [2**62, 2**62]), "profits: the total passes 63 bits"),
        (lambda: Supply([9], [1e15] * 3, [0] * 3, [0] * 3, [0.0014, 0.0006, 2.5]), "0.0014 would lose its leading"),
        (lambda: Mkp([10**10], [1e-12], [1]), "capacities: the total passes 63 bits once scaled"),  # never rounded
        (lambda: Mkp([5], [Decimal("1e999999999")], [1]), "too many digits"),
        (lambda: Supply([1, 1], [5], [1], [1], [1]), "minimum must have a row for each supplier"),
        (lambda: Supply([1], [2**40], [1], [1], [2**40]), "passes 63 bits"),
        (lambda: Supply([1], [5], [1], [1], [3], [[[2, 4]]]), "unit costs must fall"),
        (lambda: Supply([1], [5], [1], [1], [3], [[[2, 2], [2, 1]]]), "quantities of the steps must rise"),
        (lambda: Banknote([[1, 2], [1]], [1, 1]), r"notes\[1\] must have the same length"),
        (lambda: Banknote([[1, 2]], [1]), "targets must have the same length"),
    ],
)
def test_bad_instances_are_refused_by_name(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("instance", "solution", "value"),
    [
        (MKP, [0, 1, 0], 20),
        (MKP, np.array([-1.0, 0.0, -1.0]), 6),
        (SUPPLY, [[4, 0], [0, 3]], 1 + 4 + 4 + 6),
        (SUPPLY, [[2, 3], [3, 0]], 3 + 5 + 9),  # more than is needed
        (BANKNOTE, {1, 2}, 2),
    ],
)
def test_values(instance, solution, value):
    assert instance.value(solution) == value


@pytest.mark.parametrize(
    ("instance", "solution", "message"),
    [
        (MKP, [0, 0, -1], "overfull"),
        (MKP, [2, -1, -1], "item 0 is assigned to 2"),
        (MKP, [-2, -1, -1], "item 0 is assigned to -2"),
        (MKP, [0, 1], "3 entries, one for each item"),
        (MKP, [0.5, 1, 1], "integers"),
        (MKP, [2**64 - 1, -1, -1], "integers"),
        (MKP, "010", "list or array"),
        (SUPPLY, [[4, 1], [0, 3]], "below its minimum"),
        (SUPPLY, [[5, 0], [-1, 3]], "below its minimum"),
        (SUPPLY, [[4, 3], [0, 0]], "above its maximum"),
        (SUPPLY, [[2**62, 2**62], [0, 0]], "above its maximum"),  # the sum would wrap
        (SUPPLY, [[3, 0], [0, 3]], "short of 4"),
        (BANKNOTE, [2, 2], "more than once"),
        (BANKNOTE, [-1, 1], "does not exist"),
        (BANKNOTE, [0, 2], "falls short"),
        (BANKNOTE, [True, True, False], "integers"),  # a mask is not a list of indices
    ],
)
def test_invalid_solutions(instance, solution, message):
    with pytest.raises(ValueError, match=message):
        instance.value(solution)


def test_the_checker_is_the_same_for_many_items_as_for_few():
    for n in (3, 100):
        instance = Mkp([n - 1, 0], [1] * n, range(n))
        assert instance.value([-1] + [0] * (n - 1)) == n * (n - 1) // 2
        for wrong in ([0] * n, [1] + [-1] * (n - 1), [2] * n, [-2] * n):
            with pytest.raises(ValueError, match=r"overfull|is assigned to"):
                instance.value(wrong)


@pytest.mark.parametrize("idle", [0, 100])
def test_the_supply_checker_is_the_same_for_many_suppliers_as_for_few(idle):
    """The first supplier ships 2 to 6, at 10 and then 3 a unit, or 1 beyond 4. The second ships 1 to 2, at 5 and 7."""
    more = [0] * idle
    instance = Supply(
        demands=[5],
        minimum=[2, 1, *more],
        maximum=[6, 2, *more],
        fixed_cost=[10, 5, *more],
        unit_cost=[3, 7, *more],
        discounts=[[(4, 1)], [], *[[]] * idle],
    )
    for first, second in itertools.product(range(-1, 9), repeat=2):
        if first in (0, 2, 3, 4, 5, 6) and second in (0, 1, 2) and first + second >= 5:
            cost = 10 + 3 * min(first, 4) + max(first - 4, 0) + (5 + 7 * second if second else 0)
            assert instance.value([first, second, *more]) == cost
        else:
            with pytest.raises(ValueError, match=r"below its minimum|above its maximum|short of"):
                instance.value([first, second, *more])


def test_decimals_are_exact():
    instance = Supply([1.5], [2.25], [0], [0.1], [0.3])
    assert instance.units.value(instance.value([150])) == Decimal("0.55")
    assert Mkp([1], [0.5, 10**15 + 1], [1, 1]).weights.tolist() == [5, 10**16 + 10]


def test_profits_are_rounded_only_as_far_as_needed():
    with pytest.warns(UserWarning, match="rounded"):
        instance = Mkp([1], [1, 1], [10**15, 0.123456789])
    assert instance.profits.tolist() == [10**18, 123]


def test_instances_cannot_be_changed():
    with pytest.raises(ValueError, match="WRITEABLE"):
        MKP.weights.setflags(write=True)
    with pytest.raises(AttributeError):
        MKP.weights = [1, 1, 1]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_round_trips(problem):
    decimal = {
        "mkp": Mkp([0.3], [0.1], [1.25]),
        "supply": Supply([1.5], [3], [0], [2], [0.7], [[[1, 0.25]]]),
        "banknote": Banknote([[0.5]], [2]),
    }
    for instance in [*samples(problem, 60, size=2), *samples(problem, 60), decimal[problem]]:
        assert jsonfile.parse(jsonfile.dumps(instance))[""] == instance == pickle.loads(pickle.dumps(instance))


def test_a_copy_keeps_its_names_and_stays_read_only():
    named = Mkp([0.3], [0.1], [1.25]).named(item=["tent"])
    for twin in (copy.deepcopy(named), pickle.loads(pickle.dumps(named))):
        assert (twin.name_of("item", 0), twin.units, hash(twin)) == ("tent", named.units, hash(named))
        with pytest.raises(ValueError, match="WRITEABLE"):
            twin.weights.setflags(write=True)
    assert named != Mkp([3], [1], [125]) and Banknote([[1, 2]], [1, 1]) != Banknote([[1], [2]], [1])


def test_the_packed_form_and_so_every_id_stays_as_released():
    head = b'["mkp", 0, 0, [["capacities", 1, [2]], ["weights", 1, [3]], ["profits", 1, [3]]], {}]\n'
    assert pack(MKP) == head + bytes([10, 7, 6, 5, 4, 9, 6, 5])
    assert instance_id(b"") == "ie3b0c44298fc1c149af"  # SHA-256 of nothing


@pytest.mark.parametrize("size", [4, 40])
@pytest.mark.parametrize("kind", [partition("item"), None])
def test_a_variant_with_another_kind_of_solution_cannot_use_a_knapsack_that_does_not_exist(size, kind):
    class Variant(Mkp, name="variant", solution=kind):
        pass

    instance = Variant([1], [1] + [5] * (size - 1), [1] * size)
    for solution in ([0] + [1] * (size - 1), [0]):
        with pytest.raises(Invalid):
            instance.value(solution)
