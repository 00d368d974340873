"""Which layout a problem has: the plain one, or for the papers' problems and for tours one of their own."""

import random
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from bench.classics.places import Places
from bench.hunt.space.drafts import Draft
from bench.hunt.space.layout import Layout, whole_number
from bench.problems import Banknote, Mkp, Supply
from bench.problems.fields import Field, numbers
from bench.problems.problem import Problem

_MOST_DISCOUNTS = 10


def layout_of(problem: type[Problem]) -> type[Layout]:
    """A variant gets only its parent's keys and usual lengths, as the rest may not hold for other rules."""
    for parent, layout in _OWN_LAYOUTS.items():
        if issubclass(problem, parent):
            return layout if problem.problem == parent.problem else layout.for_variants()
    return DistancesLayout if issubclass(problem, Places) else Layout


def layout_around(instance: Problem) -> Layout:
    """The layout that an instance belongs to."""
    return layout_of(type(instance)).around(instance)


class PapersLayout(Layout):
    """The layout of a problem whose checker is safe on any numbers, and whose small optima are quick to prove."""

    usual_largest = 10**18
    keeps_its_shape = True
    has_quick_optima = True


class MkpLayout(PapersLayout):
    usual_lengths = (2, 1, 3)
    keys = {"knapsack": "knapsacks"}  # noqa: RUF012
    may_be_empty = ("item", "knapsack")


class BanknoteLayout(PapersLayout):
    usual_lengths = (2, 2, 2, 1, 3, 4)
    keys = {"currency": "currencies"}  # noqa: RUF012
    may_be_empty = ("note",)


class SupplyLayout(PapersLayout):
    """The discounts, which no declared field can hold, are drawn as two fields along an axis of their own."""

    usual_lengths = (1, 1, 1, 2)
    keys = {"consumer": "consumers"}  # noqa: RUF012
    may_be_empty = ("supplier", "discounts")

    @classmethod
    def drawn_fields(cls, problem: type[Problem]) -> dict[str, Field]:
        starts, costs = (numbers("supplier", "discounts", unit=unit) for unit in ("quantity", "cost/quantity"))
        return super().drawn_fields(problem) | {"step_starts": starts, "step_costs": costs}

    @classmethod
    def shaped(cls, problem: type[Problem], shape: Mapping[str, object]) -> Self:
        layout = super().shaped(problem, {key: value for key, value in shape.items() if key != "discounts"})
        steps = whole_number("discounts", shape.get("discounts", 0), 0, _MOST_DISCOUNTS)
        fixed_axes = (*layout.fixed_axes, "discounts") if "discounts" in shape else layout.fixed_axes
        return replace(layout, lengths={**layout.lengths, "discounts": steps}, fixed_axes=fixed_axes)

    @classmethod
    def usual(cls, problem: type[Problem], rng: random.Random) -> Self:
        return cls.shaped(problem, {"consumers": rng.choice(cls.usual_lengths), "discounts": rng.choice((0, 0, 0, 1))})

    def lengths_in(self, instance: Problem) -> dict[str, int]:
        return instance.axis_lengths() | {"discounts": max(map(len, instance.fields()["discounts"]), default=0)}

    def fields(self, draft: Draft) -> dict[str, Any]:
        """A step whose quantity does not rise, or whose unit cost does not fall, is left out."""
        fields, discounts = super().fields(draft), []
        starts, costs = fields.pop("step_starts").tolist(), fields.pop("step_costs").tolist()
        for own_starts, own_costs, unit_costs in zip(starts, costs, fields["unit_cost"].tolist()):
            steps, last_start, last_cost = [], 0, min(unit_costs)
            for start, cost in zip(own_starts, own_costs):
                if start > last_start and cost < last_cost:
                    steps.append((start, cost))
                    last_start, last_cost = start, cost
            discounts.append(tuple(steps))
        return {**fields, "discounts": tuple(discounts) if any(discounts) else ()}

    def held_by(self, instance: Problem) -> dict[str, Any]:
        table = np.zeros((instance.size, self.lengths_in(instance)["discounts"], 2), dtype=np.int64)
        for row, steps in zip(table, instance.fields()["discounts"]):
            row[: len(steps)] = np.reshape(steps, (-1, 2))
        return instance.fields() | {"step_starts": table[:, :, 0], "step_costs": table[:, :, 1]}


class DistancesLayout(Layout):
    """For a problem that takes coordinates or distances: metric distances, of which coordinates give only some."""

    @classmethod
    def drawn_fields(cls, problem: type[Problem]) -> dict[str, Field]:
        distances = replace(problem.declared_fields["distances"], optional=False, metric=True)
        return super().drawn_fields(problem) | {"distances": distances}

    def held_by(self, instance: Problem) -> dict[str, Any]:
        assert isinstance(instance, Places)
        return instance.fields() | {"distances": instance.matrix()}


_OWN_LAYOUTS: dict[type[Problem], type[Layout]] = {Mkp: MkpLayout, Supply: SupplyLayout, Banknote: BanknoteLayout}
