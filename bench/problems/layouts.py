"""Each problem's instances as a plain table that can be enumerated, drawn at random, mutated and shrunk."""

import random
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, combinations_with_replacement, product
from typing import ClassVar, NamedTuple, Self

import numpy as np

from bench.errors import InputError, unknown
from bench.problems.banknote import Banknote
from bench.problems.instance import Instance
from bench.problems.mkp import Mkp
from bench.problems.numbers import LARGEST, frozen
from bench.problems.supply import Supply


class Draft(NamedTuple):
    rows: list[list[int]]  # one for each item, supplier or note
    limits: list[int]  # the capacities, demands or targets

    def copy(self) -> "Draft":
        return Draft(list(map(list.copy, self.rows)), self.limits.copy())


@dataclass(frozen=True)
class Layout(ABC):
    """The drafts of one shape. `width` is the number of limits."""

    key: ClassVar[str]  # what users call the width
    usual_widths: ClassVar[Sequence[int]]  # the first is the default
    free_width: ClassVar[bool] = False  # whether the rows are the same for any number of limits

    width: int
    largest: int = field(default=LARGEST, kw_only=True)  # of any number

    @property
    @abstractmethod
    def units(self) -> Sequence[str]:
        """For each column. Numbers of one unit can tie."""

    def measured_by(self, limit: int) -> int:
        """The column whose sums a limit is compared with."""
        return 0

    @abstractmethod
    def _build(self, draft: Draft) -> Instance | None: ...

    @classmethod
    @abstractmethod
    def of(cls, instance: Instance) -> tuple[Self, Draft]: ...

    @classmethod
    @abstractmethod
    def tiny(cls) -> Iterator[Instance]:
        """Every instance up to a small size, the smallest first."""

    @classmethod
    def shaped(cls, shape: Mapping[str, object]) -> Self:
        for key, value in shape.items():
            if key != cls.key:
                raise unknown("key", key, [cls.key])
            if not isinstance(value, int) or not 1 <= value <= 100:
                raise InputError(f"{key} must be a whole number from 1 to 100, not {value}")
        return cls(int(str(shape.get(cls.key, cls.usual_widths[0]))))

    @classmethod
    def usual(cls, rng: random.Random) -> Self:
        return cls(rng.choice(cls.usual_widths))

    @property
    def cells_per_row(self) -> int:
        """How many decisions a row brings to an exact method."""
        return 1

    def cells(self, draft: Draft, only: str | None = None) -> list[tuple[list[int], int, str]]:
        """Every number, or those of one unit: the list that holds it, its place there, and its unit."""
        units = self.units
        limits = [(draft.limits, k, units[self.measured_by(k)]) for k in range(len(draft.limits))]
        columns = [(column, unit) for column, unit in enumerate(units) if only in (None, unit)]
        in_rows = [(row, column, unit) for row in draft.rows for column, unit in columns]
        return [cell for cell in limits if only in (None, cell[2])] + in_rows

    def build(self, draft: Draft) -> Instance | None:
        """None if it is too large. Drafts hold no negative number, so the slower validation is passed over."""
        if self.largest < LARGEST and max(chain(draft.limits, *draft.rows), default=0) > self.largest:
            return None
        return self._build(draft) if sum(map(sum, draft.rows)) + sum(draft.limits) <= LARGEST else None

    def built(self, draft: Draft) -> Instance:
        """For a draft whose totals are known to fit."""
        instance = self.build(draft)
        assert instance is not None
        return instance

    def _table(self, draft: Draft) -> np.ndarray:
        return np.array(draft.rows, dtype=np.int64).reshape(len(draft.rows), len(self.units))

    def _every(
        self, alphabet: Sequence[Sequence[int]], size: int, limits: Sequence[Sequence[int]]
    ) -> Iterator[Instance]:
        for rows, bounds in product(combinations_with_replacement(alphabet, size), limits):
            yield self.built(Draft(list(map(list, rows)), list(bounds)))


class MkpLayout(Layout):
    key, usual_widths, free_width = "knapsacks", (2, 1, 3), True
    units = ("weight", "profit")

    def _build(self, draft: Draft) -> Mkp:
        numbers, n = [row[column] for column in (0, 1) for row in draft.rows] + draft.limits, len(draft.rows)
        array = frozen(np.array(numbers, dtype=np.int64))
        return Mkp.trusted({"capacities": array[2 * n :], "weights": array[:n], "profits": array[n : 2 * n]})

    @classmethod
    def of(cls, instance: Instance) -> tuple[Self, Draft]:
        assert isinstance(instance, Mkp)
        rows = np.column_stack([instance.weights, instance.profits]).tolist()
        return cls(len(instance.capacities)), Draft(rows, instance.capacities.tolist())

    @classmethod
    def tiny(cls) -> Iterator[Instance]:
        """Up to 3 items with weights and profits up to 3, in one or two knapsacks of up to 4."""
        items = list(product(range(4), repeat=2))
        for size, width in product(range(4), (1, 2)):
            yield from cls(width)._every(items, size, list(combinations_with_replacement(range(1, 5), width)))


@dataclass(frozen=True)
class SupplyLayout(Layout):
    """A row is the maximum; a minimum, a fixed cost and a unit cost for each consumer; and the discounts' steps."""

    key, usual_widths = "consumers", (1, 1, 1, 2)

    steps: int = 0

    @cached_property
    def units(self) -> Sequence[str]:
        m = self.width
        return ["lot"] * (1 + m) + ["cost"] * m + ["price"] * m + ["lot", "price"] * self.steps

    @classmethod
    def shaped(cls, shape: Mapping[str, object]) -> Self:
        steps = shape.get("discounts", 0)
        if not isinstance(steps, int) or not 0 <= steps <= 10:
            raise InputError(f"discounts is the most steps that a supplier has, from 0 to 10, not {steps}")
        return cls(super().shaped({key: value for key, value in shape.items() if key != "discounts"}).width, steps)

    @classmethod
    def usual(cls, rng: random.Random) -> Self:
        return cls(rng.choice(cls.usual_widths), rng.choice((0, 0, 0, 1)))

    @property
    def cells_per_row(self) -> int:
        return self.width

    def _build(self, draft: Draft) -> Supply | None:
        m = self.width
        fixed, unit = slice(1 + m, 1 + 2 * m), slice(1 + 2 * m, 1 + 3 * m)
        if sum(sum(row[fixed]) + max(row[0], 1) * max(row[unit], default=0) for row in draft.rows) > LARGEST:
            return None
        discounts = []
        for row in draft.rows if self.steps else ():
            steps, start, price = [], -1, min(row[unit])
            for step in zip(row[1 + 3 * m :: 2], row[2 + 3 * m :: 2]):
                if step[0] > max(start, 0) and step[1] < price:  # any other step is left out
                    steps.append(step)
                    start, price = step
            discounts.append(tuple(steps))
        table = self._table(draft)
        fields = {
            name: frozen(table[:, 1 + k * m : 1 + (k + 1) * m])
            for k, name in enumerate(("minimum", "fixed_cost", "unit_cost"))
        }
        fields |= {"demands": frozen(np.array(draft.limits, dtype=np.int64)), "maximum": frozen(table[:, 0])}
        return Supply.trusted({**fields, "discounts": tuple(discounts) if any(discounts) else ()})

    @classmethod
    def of(cls, instance: Instance) -> tuple[Self, Draft]:
        assert isinstance(instance, Supply)
        rows = np.column_stack([instance.maximum, instance.minimum, instance.fixed_cost, instance.unit_cost]).tolist()
        most = max(map(len, instance.discounts), default=0)
        for row, steps in zip(rows, instance.discounts):
            row += [number for step in steps for number in step] + [0, 0] * (most - len(steps))
        return cls(instance.consumers, most), Draft(rows, instance.demands.tolist())

    @classmethod
    def tiny(cls) -> Iterator[Instance]:
        """Up to 3 suppliers with lots up to 3, fixed costs 0 or 2 and unit costs 0 or 1, for demands up to 5."""
        suppliers = [
            (most, least, *costs)
            for most in (1, 2, 3)
            for least in range(1, most + 1)
            for costs in product((0, 2), (0, 1))
        ]
        for size in range(4):
            yield from cls(1)._every(suppliers, size, [[demand] for demand in range(1, 6)])


class BanknoteLayout(Layout):
    key, usual_widths = "currencies", (2, 2, 2, 1, 3, 4)

    @cached_property
    def units(self) -> Sequence[str]:
        return ["money"] * self.width

    def measured_by(self, limit: int) -> int:
        return limit

    def _build(self, draft: Draft) -> Banknote:
        return Banknote.trusted(
            {"notes": frozen(self._table(draft)), "targets": frozen(np.array(draft.limits, dtype=np.int64))}
        )

    @classmethod
    def of(cls, instance: Instance) -> tuple[Self, Draft]:
        assert isinstance(instance, Banknote)
        return cls(instance.currencies), Draft(instance.notes.tolist(), instance.targets.tolist())

    @classmethod
    def tiny(cls) -> Iterator[Instance]:
        """Up to 4 notes worth up to 2 in each of two currencies, for targets up to 3."""
        for size in range(5):
            yield from cls(2)._every(list(product(range(3), repeat=2)), size, list(product(range(4), repeat=2)))


LAYOUTS: dict[str, type[Layout]] = {"mkp": MkpLayout, "supply": SupplyLayout, "banknote": BanknoteLayout}
