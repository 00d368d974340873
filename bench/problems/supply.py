"""The supply problem with minimum lots."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from bench.errors import InputError, InvalidSolution
from bench.problems.instance import Bar, Instance, Units, require_length
from bench.problems.numbers import (
    LARGEST,
    Decimals,
    IntArray,
    Numbers,
    decimals,
    frozen,
    in_units,
    listed,
    places_that_fit,
    total,
)

Steps = tuple[tuple[int, int], ...]


@dataclass(frozen=True, init=False, eq=False)
class Supply(Instance):
    """Meet every demand at the least cost. A solution gives the quantities, suppliers × consumers.

    A shipment is nothing, or at least `minimum`; a supplier ships at most `maximum` in all. `minimum`, `fixed_cost`
    and `unit_cost` are held as suppliers × consumers. `discounts` is empty, or gives each supplier its steps
    `(from_quantity, unit_cost)`: the units of a shipment beyond `from_quantity` cost that much each.

    >>> Supply([60], maximum=[100], minimum=[0], fixed_cost=[5], unit_cost=[10], discounts=[[[20, 4]]]).value([60])
    365
    """

    problem: ClassVar[str] = "supply"
    bars_axis: ClassVar[str] = "quantity"
    bars_caption: ClassVar[str] = (
        "Each bar is a consumer, and the black line its demand. A block is a shipment, with its supplier and cost."
    )
    maximise: ClassVar[bool] = False

    demands: IntArray
    maximum: IntArray
    minimum: IntArray
    fixed_cost: IntArray
    unit_cost: IntArray
    discounts: tuple[Steps, ...] = ()

    def __init__(
        self,
        demands: Numbers,
        maximum: Numbers,
        minimum: Numbers,
        fixed_cost: Numbers,
        unit_cost: Numbers,
        discounts: Sequence[Any] | None = None,
    ) -> None:
        needed, most = decimals("demands", demands), decimals("maximum", maximum)
        shape = (len(most.digits), len(needed.digits))
        least = _table("minimum", minimum, shape)
        fixed, unit = _table("fixed_cost", fixed_cost, shape), _table("unit_cost", unit_cost, shape)
        counts, starts, prices = _read_discounts(discounts, unit)

        quantity_places = max(field.places for field in (needed, most, least, starts))
        capacity = most.unrounded(quantity_places)
        # A unit cost times a quantity is a value, so values have the places of both.
        wanted = max(fixed.places, max(unit.places, prices.places) + quantity_places)
        value_places = places_that_fit(
            "fixed_cost and unit_cost × maximum",
            wanted,
            lambda places: total(fixed.at(places)) + _dearest(unit.at(places - quantity_places), capacity),
        )
        unit_places = value_places - quantity_places
        if unit_places < 0:
            raise InputError("unit_cost × maximum: the total passes 63 bits once scaled; use fewer decimals")
        for field, places in ((fixed, value_places), (unit, unit_places), (prices, unit_places)):
            if (cost := field.blurred(places)) is not None:
                raise InputError(
                    f"{field.name}: {cost} would lose its leading digits for unit_cost × maximum to fit 63 bits. "
                    "Lower any maximum that stands for no limit"
                )
        rounding = (fixed.digits.size + total(capacity) + 1) // 2 if value_places < wanted else 0
        steps = zip(starts.unrounded(quantity_places, summed=False).tolist(), prices.at(unit_places).tolist())
        self._hold(
            Units(value_places, quantity_places, rounding),
            demands=needed.unrounded(quantity_places),
            maximum=capacity,
            minimum=least.unrounded(quantity_places, summed=False),
            fixed_cost=frozen(fixed.at(value_places)),
            unit_cost=frozen(unit.at(unit_places)),
            discounts=tuple(tuple(islice(steps, count)) for count in counts) if any(counts) else (),
        )

    @property
    def size(self) -> int:
        return len(self.maximum)

    @property
    def consumers(self) -> int:
        return len(self.demands)

    def counts(self) -> dict[str, int]:
        return {"supplier": self.size, "consumer": self.consumers}

    @classmethod
    def fields_from_json(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Without `minimum` there are no minimum lots."""
        if "minimum" in given or not isinstance(given.get("fixed_cost"), list):
            return given
        return {**given, "minimum": [[0] * len(row) if isinstance(row, list) else 0 for row in given["fixed_cost"]]}

    def lines(self, supplier: int, consumer: int = 0) -> list[tuple[int, int]]:
        """Pairs (fixed, unit). A concave cost is the least of these lines, at any quantity that can be shipped."""
        lines = [(int(self.fixed_cost[supplier, consumer]), int(self.unit_cost[supplier, consumer]))]
        for start, price in self.discounts[supplier] if self.discounts else ():
            if start < self.maximum[supplier]:
                fixed, unit = lines[-1]
                lines.append((fixed + (unit - price) * start, price))
        return lines

    def cost(self, supplier: int, quantity: int, consumer: int = 0) -> int:
        """What one shipment costs, all in the instance's integers."""
        return min(fixed + unit * int(quantity) for fixed, unit in self.lines(supplier, consumer)) if quantity else 0

    def shaped(self, solution: IntArray) -> IntArray:
        """A solution as suppliers × consumers."""
        shape = self.minimum.shape
        flat = solution.shape == (self.size,) and self.consumers == 1
        if solution.shape != shape and not flat and not solution.size == self.minimum.size == 0:
            raise InvalidSolution(f"expected quantities of shape {shape}, got shape {solution.shape}")
        return solution.reshape(shape)

    def _value(self, solution: IntArray) -> int:
        shipped, quantity = self.shaped(solution), self.units.quantity
        if (too_small := (shipped != 0) & (shipped < self.minimum)).any():
            i, j = np.argwhere(too_small)[0]
            raise InvalidSolution(
                f"supplier {i} ships {quantity(int(shipped[i, j]))} to consumer {j}, "
                f"below its minimum of {quantity(int(self.minimum[i, j]))}"
            )
        may_overflow = int(shipped.max(initial=0)) * self.consumers > LARGEST
        sent = (shipped.astype(object) if may_overflow else shipped).sum(axis=1)
        if (too_much := sent > self.maximum).any():
            i = too_much.argmax()
            raise InvalidSolution(
                f"supplier {i} ships {quantity(int(sent[i]))}, above its maximum of {quantity(int(self.maximum[i]))}"
            )
        received = shipped.sum(axis=0)
        if (short := received < self.demands).any():
            j = short.argmax()
            raise InvalidSolution(
                f"consumer {j} gets {quantity(int(received[j]))}, short of {quantity(int(self.demands[j]))}"
            )
        if self.discounts:
            return sum(self.cost(i, shipped[i, j], j) for i, j in np.argwhere(shipped).tolist())
        return int((self.fixed_cost * (shipped > 0) + self.unit_cost * shipped).sum())

    def to_dict(self) -> dict[str, Any]:
        quantity_places, value_places = self.units.quantity_places, self.units.value_places
        unit_places = value_places - quantity_places
        column = 0 if self.consumers == 1 else slice(None)
        fields = {
            "demands": listed(self.demands, quantity_places),
            "maximum": listed(self.maximum, quantity_places),
            "minimum": listed(self.minimum[:, column], quantity_places),
            "fixed_cost": listed(self.fixed_cost[:, column], value_places),
            "unit_cost": listed(self.unit_cost[:, column], unit_places),
        }
        if self.discounts:
            fields["discounts"] = [
                [[in_units(start, quantity_places), in_units(price, unit_places)] for start, price in steps]
                for steps in self.discounts
            ]
        return fields

    def solution_in_units(self, solution: IntArray) -> list[Any]:
        return listed(self.shaped(solution), self.units.quantity_places)

    def bars(self, solution: IntArray) -> list[Bar]:
        return [
            self._bar(
                "consumer",
                j,
                [(f"#{i}\n{self.units.value(self.cost(i, x, j)):,}", x) for i, x in enumerate(lots) if x],
                demand,
            )
            for j, (lots, demand) in enumerate(zip(self.shaped(solution).T.tolist(), self.demands))
        ]

    def describe(self, solution: IntArray) -> list[str]:
        shipped = self.shaped(solution)
        return [
            f"{self.name_of('supplier', i)} ships {self.units.quantity(int(shipped[i, j]))} to "
            f"{self.name_of('consumer', j)} for {self.units.value(self.cost(i, shipped[i, j], j))}"
            for i, j in np.argwhere(shipped).tolist()
        ] or ["nothing is shipped"]


def _table(name: str, values: Numbers, shape: tuple[int, int]) -> Decimals:
    field = decimals(name, values, (1, 2))
    require_length(name, len(field.digits), "maximum", shape[0])
    if field.digits.ndim == 1 and shape[0] and shape[1] != 1:
        raise InputError(f"{name} must have a row for each supplier, with a number for each of {shape[1]} consumers")
    if field.digits.ndim == 2 and shape[0]:
        require_length(f"each row of {name}", field.digits.shape[1], "demands", shape[1])
    return Decimals(name, field.digits.reshape(shape), field.places)


def _dearest(unit_cost: NDArray[Any], maximum: IntArray) -> int:
    """The most that all units can cost. A supplier with none counts as having one, so that its price fits too."""
    dearest, amounts = unit_cost.max(axis=1, initial=0), np.maximum(maximum, 1)
    if int(dearest.max(initial=0)) * total(amounts) > LARGEST:
        dearest = dearest.astype(object)
    return int((dearest * amounts).sum())


def _read_discounts(discounts: Sequence[Any] | None, unit: Decimals) -> tuple[list[int], Decimals, Decimals]:
    """Each supplier's number of steps, and the starts and prices of all steps in one run."""
    if not isinstance(discounts, list | tuple | np.ndarray | None):
        raise InputError("discounts must be a list, with a list of [from_quantity, unit_cost] steps for each supplier")
    given = [] if discounts is None else list(discounts)
    if given:
        require_length("discounts", len(given), "maximum", len(unit.digits))
    for supplier, steps in enumerate(given):
        name = f"discounts[{supplier}]"
        table = decimals(name, steps, (2,))
        if not len(table.digits):
            continue
        if table.digits.shape[1] != 2:
            raise InputError(f"{name}: each step is [from_quantity, unit_cost]")
        places = max(table.places, unit.places)
        starts, prices = table.at(places).T.tolist()
        base = Decimals(name, unit.digits[supplier], unit.places).at(places).tolist()
        if any(earlier >= later for earlier, later in pairwise(starts)):
            raise InputError(f"{name}: the quantities of the steps must rise")
        if any(earlier < later for earlier, later in pairwise([min(base, default=prices[0]), *prices])):
            raise InputError(f"{name}: the unit costs must fall, starting from unit_cost, or the cost is not concave")
    flat = [step for steps in given for step in steps]
    return (
        [len(steps) for steps in given],
        decimals("discounts", [step[0] for step in flat]),
        decimals("discounts", [step[1] for step in flat]),
    )
