"""The multiple knapsack problem."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bench.errors import InputError, InvalidSolution
from bench.problems.instance import Bar, Instance, Units, require_length
from bench.problems.numbers import IntArray, Numbers, decimals, frozen, listed, places_that_fit, total

_FEW = 40


@dataclass(frozen=True, init=False, eq=False)
class Mkp(Instance):
    """Put items into knapsacks for the most profit. A solution gives each item's knapsack, or -1.

    >>> Mkp(capacities=[10, 7], weights=[6, 5, 4], profits=[9, 6, 5]).value([0, 1, 0])
    20
    """

    problem: ClassVar[str] = "mkp"
    bars_axis: ClassVar[str] = "weight"
    bars_caption: ClassVar[str] = (
        "Each bar is a knapsack, and the black line its capacity. A block is an item, with its number and profit."
    )
    maximise: ClassVar[bool] = True

    capacities: IntArray
    weights: IntArray
    profits: IntArray

    def __init__(self, capacities: Numbers, weights: Numbers, profits: Numbers) -> None:
        room, weight = decimals("capacities", capacities), decimals("weights", weights)
        profit = decimals("profits", profits)
        require_length("weights", len(weight.digits), "profits", len(profit.digits))
        quantity_places = max(room.places, weight.places)
        value_places = places_that_fit("profits", profit.places, lambda places: total(profit.at(places)))
        rounding = (len(profit.digits) + 1) // 2 if value_places < profit.places else 0
        self._hold(
            Units(value_places, quantity_places, rounding),
            capacities=room.unrounded(quantity_places),
            weights=weight.unrounded(quantity_places),
            profits=frozen(profit.at(value_places)),
        )

    @property
    def size(self) -> int:
        return len(self.weights)

    def counts(self) -> dict[str, int]:
        return {"item": self.size, "knapsack": len(self.capacities)}

    @classmethod
    def fields_from_json(cls, given: dict[str, Any]) -> dict[str, Any]:
        """`values` stands for `profits`, and `capacity` for `capacities`."""
        fields = dict(given)
        for other, name in (("values", "profits"), ("capacity", "capacities")):
            if other in fields and name in fields:
                raise InputError(f"{other} is another name for {name}, so give only one of them")
            if other in fields:
                value = fields.pop(other)
                fields[name] = value if isinstance(value, list) else [value]
        return fields

    def loads(self, solution: IntArray) -> IntArray:
        """The weight in each knapsack."""
        loads = np.zeros(len(self.capacities) + 1, dtype=np.int64)
        np.add.at(loads, solution, self.weights)  # -1 lands in the spare place at the end
        return loads[:-1]

    def _value(self, solution: IntArray) -> int:
        if solution.shape != self.weights.shape:
            raise InvalidSolution(f"expected one entry for each of {self.size} items, got shape {solution.shape}")
        if len(solution) + len(self.capacities) <= _FEW and (value := self._small_value(solution.tolist())) is not None:
            return value
        unknown = (solution < -1) | (solution >= len(self.capacities))
        if unknown.any():
            item = int(unknown.argmax())
            raise InvalidSolution(f"item {item} goes to knapsack {solution[item]}, which does not exist")
        loads = self.loads(solution)
        if (overfull := loads > self.capacities).any():
            knapsack = int(overfull.argmax())
            load, capacity = (self.units.quantity(int(row[knapsack])) for row in (loads, self.capacities))
            raise InvalidSolution(f"knapsack {knapsack} is overfull: it holds {load}, and its capacity is {capacity}")
        return int(self.profits @ (solution >= 0))

    def _small_value(self, solution: list[int]) -> int | None:
        """The value of a valid solution, in a fraction of the time that NumPy's calls take. A hunt checks millions."""
        free, value = self.capacities.tolist(), 0
        for knapsack, weight, profit in zip(solution, self.weights.tolist(), self.profits.tolist()):
            if knapsack != -1:
                if not 0 <= knapsack < len(free) or weight > free[knapsack]:
                    return None
                free[knapsack] -= weight
                value += profit
        return value

    def to_dict(self) -> dict[str, Any]:
        return {
            "capacities": listed(self.capacities, self.units.quantity_places),
            "weights": listed(self.weights, self.units.quantity_places),
            "profits": listed(self.profits, self.units.value_places),
        }

    def bars(self, solution: IntArray) -> list[Bar]:
        labels = [f"#{item}\n{self.units.value(profit):,}" for item, profit in enumerate(self.profits.tolist())]
        return [
            self._bar(
                "knapsack", k, [(labels[item], self.weights[item]) for item in np.flatnonzero(solution == k)], capacity
            )
            for k, capacity in enumerate(self.capacities)
        ]

    def describe(self, solution: IntArray) -> list[str]:
        contents: list[list[str]] = [[] for _ in range(len(self.capacities) + 1)]
        for item, knapsack in enumerate(solution.tolist()):
            contents[knapsack].append(self.name_of("item", item))
        lines = [
            f"{self.name_of('knapsack', knapsack)} ({self.units.quantity(load)} of {self.units.quantity(capacity)}): "
            + (", ".join(contents[knapsack]) or "empty")
            for knapsack, (load, capacity) in enumerate(zip(self.loads(solution).tolist(), self.capacities.tolist()))
        ]
        return [*lines, f"left out: {', '.join(contents[-1]) or 'nothing'}"]
