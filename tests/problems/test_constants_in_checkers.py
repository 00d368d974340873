"""A checker sees decimals scaled to integers, so a constant of its own gives errors and no wrong optimum."""

import itertools

import pytest

import bench as api
from bench.solutions import subset

pytestmark = pytest.mark.filterwarnings("ignore:.*(with a constant|does not scale)")


def rows(instance, answer):
    api.solver(instance.problem, name="fixed")(lambda instance: answer)
    return api.run(
        {"suite": [{"problem": instance.problem, "instances": [instance]}]}, "out", jobs=1, report=False
    ).runs


def most_items(is_declared, refuses):
    class Items(
        api.Problem, name="items", maximise=True, unit="count", solution=subset("item") if is_declared else None
    ):
        weights = api.numbers("item", unit="kg")
        capacity = api.numbers(unit="kg")

        def evaluate(self, chosen):
            if refuses(self.weights @ chosen, self.capacity):
                raise api.Invalid("refused")
            return int(chosen.sum())

        def candidates(self):
            return itertools.product((0, 1), repeat=self.size)

    return Items


def test_a_constant_fee_is_an_error():
    """The optimum is 5 - 2, but on the scaled numbers it would be 6.1."""

    class Fee(api.Problem, name="fee", maximise=True, unit="money", solution=subset("job")):
        pay = api.numbers("job", unit="money")

        def evaluate(self, chosen):
            return int(self.pay @ chosen - 2 * chosen.sum())

    runs = rows(Fee([1.5, 5]), [1, 1])
    assert set(runs["status"]) == {"error"} and set(runs["proof"]) == {""}
    assert runs["message"].str.contains("does not scale with money").all()


@pytest.mark.parametrize("is_declared", [True, False])
@pytest.mark.parametrize(
    ("weights", "answer"), [([0.5, 2, 3, 4], [1, 0, 0, 0]), ([1.5, 2, 3], [0, 0, 0]), ([0.1, 2, 3], [1, 1, 1])]
)
def test_a_constant_capacity_proves_no_optimum(is_declared, weights, answer):
    """All items fit within 10, but scaled by ten at most one does."""
    runs = rows(most_items(is_declared, lambda weight, _: weight > 10)(weights, 10), answer)
    assert set(runs["proof"]) == {""} and "invalid" not in set(runs["status"])
    assert runs["status"].iloc[-1] == "error" and "with a constant" in runs["message"].iloc[-1]
    assert not is_declared or set(runs["status"]) == {"error"}


@pytest.mark.parametrize("is_declared", [True, False])
def test_a_capacity_that_is_a_field_is_not_blamed(is_declared):
    runs = rows(most_items(is_declared, lambda weight, capacity: weight > capacity)([0.5, 2, 3, 4.25], 5.5), [1] * 4)
    assert runs["status"].tolist() == ["invalid", "ok"] and set(runs["opt_upper"]) == {3}


def test_a_solution_of_an_index_and_an_amount_is_not_blamed():
    class Order(api.Problem, name="order", maximise=False, unit="count"):
        stocks = api.numbers("shop", unit="kg")
        demand = api.numbers(unit="kg")

        def evaluate(self, order):
            shop, amount = order
            if not 0 <= shop < self.size or not self.demand <= amount <= self.stocks[shop]:
                raise api.Invalid("not enough")
            return shop

    assert api.solve(Order([0.1, 0.3, 0.4], 0.2), lambda _: [1, 2]).status == "ok"
