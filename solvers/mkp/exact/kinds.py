"""A model for many items of a few kinds. Items of one kind have the same weight and the same profit."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ...milp.model import Formulation, Model

_FEWEST_ITEMS = 50  # below that, the other methods need no help
_FEWEST_COPIES = 4  # of a kind, on average
_MOST_VARIABLES = 5000


def has_few_kinds(instance: Mkp) -> bool:
    """Return whether the instance has many items of so few kinds that the model of kinds is small."""
    if instance.size < _FEWEST_ITEMS:
        return False
    most = min(instance.size // _FEWEST_COPIES, _MOST_VARIABLES // max(len(instance.capacities), 1))
    if len(np.unique(instance.weights)) > most:  # a quicker test, which rules out most instances
        return False
    return len(_items_by_kind(instance)) <= most


def _items_by_kind(instance: Mkp) -> dict[tuple[int, int], list[int]]:
    items = defaultdict(list)
    for item, kind in enumerate(zip(instance.weights.tolist(), instance.profits.tolist())):
        items[kind].append(item)
    return items


def formulate_kinds(instance: Mkp, bound: float = math.inf) -> Formulation:
    """Build a model with an integer variable for the number of copies of each kind in each knapsack.

    The objective is the negated profit. Given a known `bound` on the profit, the solver stops when it reaches that.
    """
    model, kinds, capacities = Model(), _items_by_kind(instance), instance.capacities.tolist()
    counts = {}  # the variables of each kind, by knapsack
    for (weight, profit), items in kinds.items():
        most = [min(len(items), capacity // weight) if weight else len(items) for capacity in capacities]
        counts[weight, profit] = [model.variable(-profit, copies) for copies in most]
        model.require(((variable, 1) for variable in counts[weight, profit]), most=len(items))
    for knapsack, capacity in enumerate(capacities):
        model.require(((variables[knapsack], weight) for (weight, _), variables in counts.items()), most=capacity)
    if bound < math.inf:
        model.require(enumerate(model.costs), least=-bound)

    def decode(values: Sequence[float]) -> IntArray:
        place = np.full(instance.size, -1)
        for kind, items in kinds.items():
            copies = [max(round(values[variable]), 0) for variable in counts[kind]]
            knapsacks = np.repeat(np.arange(len(capacities)), copies)[: len(items)]
            place[items[: len(knapsacks)]] = knapsacks
        return place

    return Formulation(model, decode)
