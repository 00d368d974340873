"""Supply instances as drafts. The discounts, which no declared field can hold, are further columns of each row."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, Self

from bench.problems.drafts import Column, Draft
from bench.problems.layout import QuickLayout, whole_number
from bench.problems.problem import Problem

_STEP = [Column("quantity"), Column("cost/quantity")]
_MOST_STEPS = 10


@dataclass(frozen=True)
class SupplyLayout(QuickLayout):
    usual_lengths = (1, 1, 1, 2)
    keys = {"consumer": "consumers"}  # noqa: RUF012
    may_be_empty = ("supplier",)

    steps: int = 0  # the most discounts that a supplier has

    @classmethod
    def shaped(cls, problem: type[Problem], shape: Mapping[str, object]) -> Self:
        layout = super().shaped(problem, {key: value for key, value in shape.items() if key != "discounts"})
        return replace(layout, steps=whole_number("discounts", shape.get("discounts", 0), 0, _MOST_STEPS))

    @classmethod
    def usual(cls, problem: type[Problem], rng: random.Random) -> Self:
        return replace(super().usual(problem, rng), steps=rng.choice((0, 0, 0, 1)))

    @classmethod
    def around(cls, instance: Problem) -> Self:
        return replace(super().around(instance), steps=max(map(len, instance.fields()["discounts"]), default=0))

    @property
    def decisions_per_row(self) -> int:
        return self.lengths["consumer"]

    @cached_property
    def row_columns(self) -> list[Column]:
        return self._columns(size_axes=1) + _STEP * self.steps

    def compared_with(self, limit: int) -> int:
        """Every demand is met from the maximums, which stand first in a row."""
        return 0

    def fields(self, draft: Draft) -> dict[str, Any]:
        """A step whose quantity does not rise, or whose unit cost does not fall, is left out."""
        fields, discounts = super().fields(draft), []
        for row, unit_costs in zip(self.cells(draft.size).rows, fields["unit_cost"].tolist()) if self.steps else ():
            numbers = draft.numbers[row.stop - 2 * self.steps : row.stop]
            steps, last_start, last_cost = [], 0, min(unit_costs)
            for start, cost in zip(numbers[::2], numbers[1::2]):
                if start > last_start and cost < last_cost:
                    steps.append((start, cost))
                    last_start, last_cost = start, cost
            discounts.append(tuple(steps))
        return {**fields, "discounts": tuple(discounts) if any(discounts) else ()}

    def draft_of(self, instance: Problem) -> Draft:
        draft = super().draft_of(instance)
        for row, steps in zip(self.cells(draft.size).rows, instance.fields()["discounts"]):
            start = row.stop - 2 * self.steps
            draft.numbers[start : start + 2 * len(steps)] = [number for step in steps for number in step]
        return draft

    @classmethod
    def tiny(cls, problem: type[Problem]) -> Iterator[Problem]:
        """Up to 3 suppliers with lots up to 3, fixed costs 0 or 2 and unit costs 0 or 1, for demands up to 5."""
        lots = [(most, least) for most in (1, 2, 3) for least in range(1, most + 1)]
        suppliers = [(*lot, fixed, unit) for lot, fixed, unit in product(lots, (0, 2), (0, 1))]
        for size in range(4):
            yield from cls(problem, {"consumer": 1}).every(suppliers, size, [[demand] for demand in range(1, 6)])
