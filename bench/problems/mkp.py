"""The multiple knapsack problem. Its file formats are in `knapsack_files.py`."""

from functools import partial
from typing import Any

import numpy as np

from bench.errors import InputError, Invalid
from bench.model.amounts.numbers import IntArray, decimals, frozen, places_that_fit, require_length, total
from bench.model.amounts.units import Units
from bench.model.features import correlation, quotient
from bench.model.fields import numbers
from bench.model.problem import Bar, Problem
from bench.problems.search_spaces import MKP_SPACE
from bench.solutions import assignment

_FEW = 40  # up to this many items and knapsacks, plain Python checks a solution faster than NumPy


class Mkp(
    Problem,
    name="mkp",
    maximise=True,
    unit="profit",
    size="item",
    solution=assignment("item", to="knapsack", optional=True),
    signed=False,
    search=MKP_SPACE,
    trusted=True,
):
    """Put items into knapsacks for the most profit. A solution gives each item's knapsack, or -1.

    >>> Mkp(capacities=[10, 7], weights=[6, 5, 4], profits=[9, 6, 5]).value([0, 1, 0])
    20
    """

    capacities: IntArray = numbers("knapsack", unit="weight")
    weights: IntArray = numbers("item", unit="weight")
    profits: IntArray = numbers("item", unit="profit")

    bars_axis = "weight"
    bars_caption = (
        "Each bar is a knapsack, and the black line its capacity. A block is an item, with its number and profit."
    )

    def _fill(self, given: dict[str, Any]) -> None:
        """Scale the fields. Profits with too many decimals are rounded, as they do not affect feasibility."""
        capacities, weights, profits = (decimals(name, given[name]) for name in self.declared_fields)
        require_length("weights", len(weights.digits), "profits", len(profits.digits))
        weight_places = max(capacities.places, weights.places)
        value_places = places_that_fit("profits", profits.places, lambda places: total(profits.at(places)))
        rounding = (len(profits.digits) + 1) // 2 if value_places < profits.places else 0
        self._hold(
            Units(value_places, {"weight": weight_places, "profit": value_places}, rounding),
            capacities=capacities.unrounded(weight_places),
            weights=weights.unrounded(weight_places),
            profits=frozen(profits.at(value_places)),
        )

    @classmethod
    def fields_from_json(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Accept the key `values` for `profits`, and `capacity` for `capacities`."""
        fields = dict(given)
        for other, name in (("values", "profits"), ("capacity", "capacities")):
            if other in fields and name in fields:
                raise InputError(f"{other} is another name for {name}, so give only one of them")
            if other in fields:
                value = fields.pop(other)
                fields[name] = value if isinstance(value, list) else [value]
        return fields

    def loads(self, solution: IntArray) -> IntArray:
        """Return the total weight in each knapsack."""
        loads = np.zeros(len(self.capacities) + 1, dtype=np.int64)
        np.add.at(loads, solution, self.weights)  # -1 lands in the spare place at the end
        return loads[:-1]

    def evaluate(self, solution: IntArray) -> int:
        """Return the profit of the packed items. Raises Invalid if a knapsack is overfull.

        It also checks the solution's form, because a variant may have another kind of solution, or none.
        """
        if solution.shape != self.weights.shape:
            raise self.misshapen(f"expected one entry for each of {self.size} items, got shape {solution.shape}")
        if len(solution) + len(self.capacities) <= _FEW and (value := self._small_value(solution.tolist())) is not None:
            return value
        if (unknown := (solution < -1) | (solution >= len(self.capacities))).any():
            item = int(unknown.argmax())
            raise Invalid(f"item {item} goes to knapsack {solution[item]}, which does not exist")
        loads = self.loads(solution)
        if (overfull := loads > self.capacities).any():
            knapsack = int(overfull.argmax())
            load, capacity = (self.units.amount(row[knapsack], "weight") for row in (loads, self.capacities))
            raise Invalid(f"knapsack {knapsack} is overfull: it holds {load}, and its capacity is {capacity}")
        return int(self.profits @ (solution >= 0))

    def _small_value(self, solution: list[int]) -> int | None:
        """Return the profit, or None if the solution is invalid. NumPy's overhead here would slow a hunt by a third."""
        free, value = self.capacities.tolist(), 0
        for knapsack, weight, profit in zip(solution, self.weights.tolist(), self.profits.tolist()):
            if knapsack != -1:
                if not 0 <= knapsack < len(free) or weight > free[knapsack]:
                    return None
                free[knapsack] -= weight
                value += profit
        return value

    def features(self) -> dict[str, float]:
        """Return the items per knapsack, the capacity over the total weight, and the profit-weight correlation."""
        return {
            "items_per_knapsack": quotient(self.size, len(self.capacities)),
            "tightness": quotient(int(self.capacities.sum()), int(self.weights.sum())),
            "correlation": correlation(self.weights, self.profits),
        }

    def bars(self, solution: IntArray) -> list[Bar]:
        """Return a bar for each knapsack, with its items and its capacity."""
        profits = [self.units.amount(profit, "profit") for profit in self.profits]
        bars = []
        for knapsack, capacity in enumerate(self.capacities):
            packed = np.flatnonzero(solution == knapsack)
            items = [(f"#{item}\n{profits[item]:,}", self.weights[item]) for item in packed]
            bars.append(self._bar("knapsack", knapsack, items, capacity, "weight"))
        return bars

    def describe(self, solution: IntArray) -> list[str]:
        """List the items in each knapsack, and those that are left out."""
        weight = partial(self.units.amount, unit="weight")
        contents: list[list[str]] = [[] for _ in range(len(self.capacities) + 1)]
        for item, knapsack in enumerate(solution.tolist()):
            contents[knapsack].append(self.name_of("item", item))
        lines = [
            f"{self.name_of('knapsack', knapsack)} ({weight(load)} of {weight(capacity)}): "
            + (", ".join(contents[knapsack]) or "empty")
            for knapsack, (load, capacity) in enumerate(zip(self.loads(solution).tolist(), self.capacities.tolist()))
        ]
        return [*lines, f"left out: {', '.join(contents[-1]) or 'nothing'}"]
