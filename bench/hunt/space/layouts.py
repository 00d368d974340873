"""Which layout a problem has: the plain one, or for the papers' problems and for tours one of their own."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import Any, Self

from bench.classics.tsplib import Places
from bench.hunt.space.drafts import Column, Draft
from bench.hunt.space.layout import Layout, whole_number
from bench.problems import Banknote, Mkp, Supply
from bench.problems.fields import Field
from bench.problems.problem import Problem

_STEP = [Column("quantity"), Column("cost/quantity")]
_MOST_STEPS = 10


def layout_of(problem: type[Problem]) -> type[Layout]:
    """A variant gets only its parent's keys and usual lengths, as the rest may not hold for other rules."""
    for parent, layout in _OWN_LAYOUTS.items():
        if issubclass(problem, parent):
            return layout if problem.problem == parent.problem else layout.for_variants()
    return DistancesLayout if issubclass(problem, Places) else Layout


def layout_around(instance: Problem) -> Layout:
    """The layout that an instance belongs to."""
    return layout_of(type(instance)).around(instance)


class QuickLayout(Layout):
    """The layout of a problem whose checker is safe on any numbers, and whose small optima are quick to prove."""

    usual_size = 6
    usual_largest = 10**18
    keeps_its_shape = True
    has_quick_optima = True


class MkpLayout(QuickLayout):
    usual_lengths = (2, 1, 3)
    keys = {"knapsack": "knapsacks"}  # noqa: RUF012
    may_be_empty = ("item", "knapsack")

    @classmethod
    def tiny(cls, problem: type[Problem]) -> Iterator[Problem]:
        """Up to 3 items with weights and profits up to 3, in one or two knapsacks of up to 4."""
        items = list(product(range(4), repeat=2))
        for size, knapsacks in product(range(4), (1, 2)):
            capacities = list(combinations_with_replacement(range(1, 5), knapsacks))
            yield from cls(problem, {"knapsack": knapsacks}).every(items, size, capacities)


class BanknoteLayout(QuickLayout):
    usual_lengths = (2, 2, 2, 1, 3, 4)
    keys = {"currency": "currencies"}  # noqa: RUF012
    may_be_empty = ("note",)

    @classmethod
    def tiny(cls, problem: type[Problem]) -> Iterator[Problem]:
        """Up to 4 notes worth up to 2 in each of two currencies, for targets up to 3."""
        notes, targets = list(product(range(3), repeat=2)), list(product(range(4), repeat=2))
        for size in range(5):
            yield from cls(problem, {"currency": 2}).every(notes, size, targets)


@dataclass(frozen=True)
class SupplyLayout(QuickLayout):
    """The discounts, which no declared field can hold, are further columns of each row."""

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
        if not self.steps:
            return {**fields, "discounts": ()}
        for row, unit_costs in zip(self.cells(draft.size).rows, fields["unit_cost"].tolist()):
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


class DistancesLayout(Layout):
    """For a problem that takes coordinates or distances: metric distances, of which coordinates give only some."""

    @classmethod
    def drawn_fields(cls, problem: type[Problem]) -> dict[str, Field]:
        distances = replace(problem.declared_fields["distances"], optional=False, metric=True)
        return super().drawn_fields(problem) | {"distances": distances}

    def draft_of(self, instance: Problem) -> Draft:
        assert isinstance(instance, Places)
        return super().draft_of(instance.trusted(instance.fields() | {"distances": instance.matrix()}))


_OWN_LAYOUTS: dict[type[Problem], type[Layout]] = {Mkp: MkpLayout, Supply: SupplyLayout, Banknote: BanknoteLayout}
