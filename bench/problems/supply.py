"""The supply problem with minimum lots. Its file formats are in `transport_files.py`."""

from collections.abc import Sequence
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.errors import InputError, Invalid
from bench.model.amounts.numbers import (
    LARGEST,
    Decimals,
    IntArray,
    Numbers,
    decimals,
    frozen,
    in_units,
    listed,
    places_that_fit,
    require_length,
    total,
)
from bench.model.amounts.units import Units
from bench.model.features import quotient
from bench.model.fields import numbers
from bench.model.problem import Bar, Problem
from bench.problems.search_spaces import SUPPLY_SPACE

Steps = tuple[tuple[int, int], ...]


class Supply(
    Problem,
    name="supply",
    maximise=False,
    unit="cost",
    size="supplier",
    signed=False,
    search=SUPPLY_SPACE,
    trusted=True,
):
    """Meet every demand at the least cost. A solution gives the quantities, suppliers × consumers.

    A shipment is nothing, or at least `minimum`; a supplier ships at most `maximum` in all. `minimum`, `fixed_cost`
    and `unit_cost` are held as suppliers × consumers. `discounts` is empty, or gives each supplier its steps
    `(from_quantity, unit_cost)`: the units of a shipment beyond `from_quantity` cost that much each.

    >>> Supply([60], maximum=[100], minimum=[0], fixed_cost=[5], unit_cost=[10], discounts=[[[20, 4]]]).value([60])
    365
    """

    demands: IntArray = numbers("consumer", unit="quantity")
    maximum: IntArray = numbers("supplier", unit="quantity")
    minimum: IntArray = numbers("supplier", "consumer", unit="quantity")
    fixed_cost: IntArray = numbers("supplier", "consumer", unit="cost")
    unit_cost: IntArray = numbers("supplier", "consumer", unit="cost/quantity")
    discounts: tuple[Steps, ...] = ()

    ragged_fields = ("discounts",)
    quantity_axes = ("supplier", "consumer")
    bars_axis = "quantity"
    bars_caption = (
        "Each bar is a consumer, and the black line its demand. A block is a shipment, with its supplier and cost."
    )

    def _fill(self, given: dict[str, Any]) -> None:
        """Scale the fields. With one consumer a table may be a flat list. Costs with too many decimals are rounded."""
        needed, most = decimals("demands", given["demands"]), decimals("maximum", given["maximum"])
        shape = (len(most.digits), len(needed.digits))
        least, fixed, unit = (_table(name, given[name], shape) for name in ("minimum", "fixed_cost", "unit_cost"))
        counts, starts, prices = _read_discounts(given.get("discounts"), unit)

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
            if (cost := field.lost_by_rounding(places)) is not None:
                raise InputError(
                    f"{field.name}: {cost} would lose its leading digits for unit_cost × maximum to fit 63 bits. "
                    "Lower any maximum that stands for no limit"
                )
        rounding = (fixed.digits.size + total(capacity) + 1) // 2 if value_places < wanted else 0
        steps = zip(starts.unrounded(quantity_places, summed=False).tolist(), prices.at(unit_places).tolist())
        self._hold(
            Units(value_places, {"quantity": quantity_places, "cost": value_places}, rounding),
            demands=needed.unrounded(quantity_places),
            maximum=capacity,
            minimum=least.unrounded(quantity_places, summed=False),
            fixed_cost=frozen(fixed.at(value_places)),
            unit_cost=frozen(unit.at(unit_places)),
            discounts=tuple(tuple(islice(steps, count)) for count in counts) if any(counts) else (),
        )

    def _in_declared_shapes(self, given: dict[str, Any]) -> dict[str, Any]:
        """Turn flat lists into tables with one column, so that a variant accepts them for one consumer too."""
        tables = {name: given[name] for name in ("minimum", "fixed_cost", "unit_cost")}
        flat = {name: t for name, t in tables.items() if np.iterable(t) and not any(map(np.iterable, t))}
        return given | {name: [[entry] for entry in table] for name, table in flat.items()}

    def validate(self) -> None:
        """Refuse costs that could overflow. `_fill` ensures that itself, so this check is for variants and hunts."""
        dearest = sum(
            max(row, default=0) * max(most, 1) for row, most in zip(self.unit_cost.tolist(), self.maximum.tolist())
        )
        if int(self.fixed_cost.sum()) + dearest > LARGEST:
            raise InputError("fixed_cost and unit_cost × maximum: the total passes 63 bits")

    @property
    def consumers(self) -> int:
        """The number of consumers."""
        return len(self.demands)

    @classmethod
    def fields_from_json(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Set every minimum lot to 0 if the JSON has no `minimum`."""
        if "minimum" in given or not isinstance(given.get("fixed_cost"), list):
            return given
        return {**given, "minimum": [[0] * len(row) if isinstance(row, list) else 0 for row in given["fixed_cost"]]}

    def lines(self, supplier: int, consumer: int = 0) -> list[tuple[int, int]]:
        """Return the cost of a shipment as lines (fixed cost, unit cost), of which the lowest gives the cost."""
        lines = [(int(self.fixed_cost[supplier, consumer]), int(self.unit_cost[supplier, consumer]))]
        steps = self.discounts[supplier] if self.discounts else ()
        for start, price in steps:
            if start < self.maximum[supplier]:
                fixed, unit = lines[-1]
                lines.append((fixed + (unit - price) * start, price))
        return lines

    def cost(self, supplier: int, quantity: int, consumer: int = 0) -> int:
        """Return the cost of one shipment. The quantity and the cost are in the instance's scaled integers."""
        return min(fixed + unit * int(quantity) for fixed, unit in self.lines(supplier, consumer)) if quantity else 0

    def shaped(self, solution: IntArray) -> IntArray:
        """Reshape a solution to suppliers × consumers. Raises Invalid if it has another shape."""
        shape = self.minimum.shape
        flat = solution.shape == (self.size,) and self.consumers == 1
        if solution.shape != shape and not flat and not solution.size == self.minimum.size == 0:
            raise self.misshapen(f"expected quantities of shape {shape}, got shape {solution.shape}")
        return solution.reshape(shape)

    def evaluate(self, solution: IntArray) -> int:
        """Return the total cost. Raises Invalid if a shipment breaks a minimum or a maximum, or a demand is not met."""
        shipped = self.shaped(solution)
        quantity = partial(self.units.amount, unit="quantity")
        if (too_small := (shipped != 0) & (shipped < self.minimum)).any():
            i, j = np.argwhere(too_small)[0]
            raise Invalid(
                f"supplier {i} ships {quantity(shipped[i, j])} to consumer {j}, "
                f"below its minimum of {quantity(self.minimum[i, j])}"
            )
        may_overflow = int(shipped.max(initial=0)) * self.consumers > LARGEST
        sent = (shipped.astype(object) if may_overflow else shipped).sum(axis=1)
        if (too_much := sent > self.maximum).any():
            i = too_much.argmax()
            raise Invalid(f"supplier {i} ships {quantity(sent[i])}, above its maximum of {quantity(self.maximum[i])}")
        received = shipped.sum(axis=0)
        if (short := received < self.demands).any():
            j = short.argmax()
            raise Invalid(f"consumer {j} gets {quantity(received[j])}, short of {quantity(self.demands[j])}")
        if self.discounts:
            return sum(self.cost(i, shipped[i, j], j) for i, j in np.argwhere(shipped).tolist())
        return int((self.fixed_cost * (shipped > 0) + self.unit_cost * shipped).sum())

    def features(self) -> dict[str, float]:
        """Return the demand over the total capacity, and the minimum's and the fixed cost's shares of a full lot."""
        lots = np.broadcast_to(self.maximum[:, None], self.minimum.shape).astype(float)
        fixed = float(self.fixed_cost.sum())
        return {
            "tightness": quotient(int(self.demands.sum()), int(self.maximum.sum())),
            "minimum_share": quotient(np.minimum(self.minimum, lots).sum(), lots.sum()),
            "fixed_cost_share": quotient(fixed, fixed + (self.unit_cost * lots).sum()),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the fields in the user's units, with flat lists if there is one consumer, and with any discounts."""
        quantity_places, unit_places = self.units.places_of("quantity"), self.units.places_of("cost/quantity")
        fields = super().to_dict()
        if self.consumers == 1:
            for name in ("minimum", "fixed_cost", "unit_cost"):
                fields[name] = [row[0] for row in fields[name]]
        if self.discounts:
            fields["discounts"] = [
                [[in_units(start, quantity_places), in_units(price, unit_places)] for start, price in steps]
                for steps in self.discounts
            ]
        return fields

    def _solution_shape(self) -> tuple[int, ...]:
        return self.minimum.shape

    def solution_in_units(self, solution: IntArray) -> list[Any]:
        """Return the shipped quantities in the user's units."""
        return listed(self.shaped(solution), self.units.places_of("quantity"))

    def bars(self, solution: IntArray) -> list[Bar]:
        """Return a bar for each consumer, with its shipments and its demand."""
        bars = []
        for j, quantities in enumerate(self.shaped(solution).T.tolist()):
            lots = [(f"#{i}\n{self.units.value(self.cost(i, x, j)):,}", x) for i, x in enumerate(quantities) if x]
            bars.append(self._bar("consumer", j, lots, self.demands[j], "quantity"))
        return bars

    def describe(self, solution: IntArray) -> list[str]:
        """List the shipments with their costs."""
        shipped = self.shaped(solution)
        return [
            f"{self.name_of('supplier', i)} ships {self.units.amount(shipped[i, j], 'quantity')} to "
            f"{self.name_of('consumer', j)} for {self.units.value(self.cost(i, shipped[i, j], j))}"
            for i, j in np.argwhere(shipped).tolist()
        ] or ["nothing is shipped"]


def _table(name: str, values: Numbers, shape: tuple[int, int]) -> Decimals:
    """Validate a field that is suppliers × consumers, or a flat list if there is one consumer."""
    field = decimals(name, values, (1, 2))
    require_length(name, len(field.digits), "maximum", shape[0])
    if field.digits.ndim == 1 and shape[0] and shape[1] != 1:
        raise InputError(f"{name} must have a row for each supplier, with a number for each of {shape[1]} consumers")
    if field.digits.ndim == 2 and shape[0]:
        require_length(f"each row of {name}", field.digits.shape[1], "demands", shape[1])
    return Decimals(name, field.digits.reshape(shape), field.places)


def _dearest(unit_cost: NDArray[Any], maximum: IntArray) -> int:
    """Return the most that all units can cost. A supplier without units counts as having one, so its price fits."""
    dearest, amounts = unit_cost.max(axis=1, initial=0), np.maximum(maximum, 1)
    if int(dearest.max(initial=0)) * total(amounts) > LARGEST:
        dearest = dearest.astype(object)
    return int((dearest * amounts).sum())


def _read_discounts(discounts: Sequence[Any] | None, unit: Decimals) -> tuple[list[int], Decimals, Decimals]:
    """Validate the discounts. Return each supplier's number of steps, and the starts and prices of all the steps."""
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
