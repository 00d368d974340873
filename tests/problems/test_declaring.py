"""What follows from a problem's class statement, and what is said where that is wrong."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bench as api
from bench import InputError, Invalid, Problem, numbers
from bench.formats.jsonfile import dumps
from bench.model.packed import pack, unpack
from bench.problems import Mkp, Supply
from tests.support.running import write


def declare(fields, **keywords):
    members = {**fields, "evaluate": lambda self, solution: 0, "__module__": __name__}
    return type("Own", (Problem,), members, **{"name": "own", "maximise": True, **keywords})


def test_fields_are_read_only_arrays_and_integers_given_by_name_or_in_order():
    own = declare({"limit": numbers(), "costs": numbers("row", "column"), "marks": numbers("column")})
    instance = own(7, [[1, 2, 3], [4, 5, 6]], marks=[0, 0, 1])
    assert type(instance.limit) is int and instance.costs.dtype == np.int64 and instance.size == 2
    assert instance == own(limit=7, costs=instance.costs, marks=(0, 0, 1))
    with pytest.raises(ValueError, match="read-only"):
        instance.costs[0, 0] = 9
    with pytest.raises(AttributeError):
        instance.limit = 9
    assert declare({"costs": numbers("row", "column")}, size="column")([[1, 2, 3]]).size == 3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"costs": [1, 2]}, "costs.*list of lists"),
        ({"costs": [[1, 2], [3]]}, "costs"),
        ({"marks": [1, 1, 1]}, "costs and marks must have the same length along the axis column, but have 2 and 3"),
        ({"limit": [3]}, "limit.*single number"),
        ({"limit": 0}, "limit is 0, and must be at least 1"),
        ({"marks": [0, 2]}, r"marks\[1\] is 2, and must be at most 1"),
        ({"costs": [[1, -2]]}, "costs"),
        ({"costs": [[1, 2.5]]}, "costs has decimals"),
        ({"costs": [[1, 2**63]]}, "costs"),
        ({"mark": [0, 0]}, "did you mean 'marks'"),
    ],
)
def test_a_field_of_the_wrong_shape_or_range_is_named(change, cause):
    own = declare({"limit": numbers(low=1), "costs": numbers("row", "column"), "marks": numbers("column", high=1)})
    with pytest.raises(InputError, match=cause):
        own(**{"limit": 1, "costs": [[1, 2]], "marks": [0, 1], **change})


@pytest.mark.parametrize(
    ("edges", "cause"), [([[0, 1], [0, 0]], "symmetric"), ([[1, 0], [0, 0]], "diagonal"), ([[0, 1]], "square")]
)
def test_a_graph_is_square_and_symmetric_with_a_zero_diagonal(edges, cause):
    with pytest.raises(InputError, match=cause):
        declare({"edges": numbers("vertex", "vertex", high=1, symmetric=True)})(edges)


@pytest.mark.parametrize(
    ("fields", "keywords", "cause"),
    [
        ({}, {}, "no field"),
        ({"size": numbers()}, {}, "cannot be called size"),
        ({"x": numbers(), "value": lambda self: 0}, {}, "The checker is called evaluate"),
        ({"x": numbers()}, {"maximise": None}, "maximise=True or maximise=False"),
        ({"x": numbers()}, {"maximize": True}, "did you mean 'maximise'"),
        ({"x": numbers("item")}, {"size": "job"}, "axis 'job'"),
        ({"x": numbers()}, {"search": {}}, "search must be a bench.SearchSpace"),
        ({"x": numbers()}, {"trusted": "yes"}, "trusted must be True or False"),
    ],
)
def test_a_wrong_class_statement_is_refused_with_its_cause(fields, keywords, cause):
    with pytest.raises(InputError, match=cause):
        declare(fields, **keywords)


def test_decimals_of_one_unit_are_scaled_together_and_a_quotient_follows(tmp_path):
    class Buy(Problem, name="buy", maximise=False, unit="cost"):
        amounts: np.ndarray = numbers("good", unit="quantity")
        prices: np.ndarray = numbers("good", unit="cost/quantity")
        fee: int = numbers(unit="cost")

        def evaluate(self, solution):
            return self.fee + self.amounts @ self.prices

        def candidates(self):
            yield [0]

    instance = Buy(amounts=[0.5, 2], prices=[0.25, 3], fee=1.5)
    assert (instance.amounts.tolist(), instance.prices.tolist(), instance.fee) == ([5, 20], [25, 300], 1500)
    assert api.optimum(instance) == 1.5 + 0.5 * 0.25 + 2 * 3
    assert json.loads(dumps(instance))["prices"] == [0.25, 3]
    assert api.read(write(tmp_path / "buy.json", dumps(instance))) == unpack(pack(instance)) == instance


@given(st.lists(st.sampled_from([-3, -128, -129, 127, 128, 255, 256, -(2**31) - 1, 2**40, -(2**59)]), max_size=5))
def test_negative_numbers_are_stored_as_they_are(entries):
    own = declare({"entries": numbers("item", low=-(2**60)), "shift": numbers(low=-9)})
    stored = unpack(pack(own(entries, -3)))
    assert (stored.entries.tolist(), stored.shift) == (entries, -3)


def test_what_the_store_cannot_keep_is_refused():
    with pytest.raises(InputError, match="entries cannot be stored"):
        pack(declare({"entries": numbers("item")}).trusted({"entries": np.array(["half"])}))


def test_a_variant_has_more_fields_and_none_of_its_parents_solvers():
    class Limited(Mkp, name="limited"):
        most: int = numbers()

        def evaluate(self, solution):
            if (solution >= 0).sum() > self.most:
                raise Invalid("too many items")
            return super().evaluate(solution)

    instance = Limited([10], [1, 2], [3, 4], most=1)
    assert instance.value([-1, 0]) == 4 and instance.maximise and instance.size == 2
    with pytest.raises(Invalid, match="too many"):
        instance.value([0, 0])
    with pytest.raises(InputError, match="unknown limited solver 'max-gi'"):
        api.solve(instance, "max-gi")
    with pytest.raises(api.Skip, match="neither a model nor candidates"):
        api.optimum(instance)


def test_a_variant_of_supply_takes_its_flat_lists():
    class Few(Supply, name="few"):
        most: int = numbers()

    assert Few([8], [5, 8], [5, 0], [3, 5], [1, 2], most=1).value([5, 3]) == 3 + 5 + 5 + 6


def test_an_instance_stays_read_only_when_it_is_pickled():
    assert not pickle.loads(pickle.dumps(Mkp([1], [2], [3]))).weights.flags.writeable
