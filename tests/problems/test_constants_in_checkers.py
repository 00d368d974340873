"""A checker sees decimals scaled to integers, so a constant of its own gives errors and no wrong optimum."""

import itertools

import numpy as np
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


def test_a_limit_of_one_on_shares_proves_no_optimum():
    """Only the first two shares reach 1, but scaled by ten each does."""

    class Cover(api.Problem, name="cover", maximise=False, unit="money", solution=subset("job"), signed=False):
        cost = api.numbers("job", unit="money")
        share = api.numbers("job", unit="share")

        def evaluate(self, chosen):
            if self.share @ chosen < 1:
                raise api.Invalid("too little")
            return int(self.cost @ chosen)

    runs = rows(Cover([25, 12, 7], [0.5, 0.5, 0.1]), [1, 1, 1])
    assert set(runs["proof"]) == {""} and "with a constant" in runs["message"].iloc[-1]


def test_a_count_of_what_passes_a_constant_is_an_error():
    """One job is over 3 hours, but scaled by ten all are."""

    class Long(api.Problem, name="long", maximise=True, unit="count", solution=subset("job")):
        hours = api.numbers("job", unit="time")

        def evaluate(self, chosen):
            return int((self.hours * chosen > 3).sum())

    runs = rows(Long([4.5, 1.5, 0.5]), [1, 1, 1])
    assert set(runs["status"]) == {"error"} and runs["message"].str.contains("with a constant").all()


def test_a_checker_that_sums_in_an_array_of_integers_is_not_refused():
    """Such an array would cut decimals off, if the test gave it any."""

    class Reach(api.Problem, name="reach", maximise=False, unit="count", solution=subset("job")):
        hours = api.numbers("job", unit="time")
        needed = api.numbers(unit="time")

        def evaluate(self, chosen):
            total = np.zeros(1, int)
            total[0] = self.hours @ chosen
            if total[0] < self.needed:
                raise api.Invalid("too little")
            return int(chosen.sum())

    assert rows(Reach([0.5, 0.4, 0.1], 0.9), [1, 1, 1])["value"].tolist() == [3, 2]
