"""The instances that the tools draw for multiple knapsack, supply and banknote covering."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from bench import Problem, SearchSpace, numbers
from bench.model.amounts.numbers import IntArray, frozen
from bench.model.fields import Field


@dataclass(frozen=True, eq=False)
class _PapersSpace(SearchSpace):
    """What the three problems share: their checkers are exact on any numbers, and small optima are quick to prove."""

    largest_number: int = 10**18
    keeps_its_shape: bool = True
    has_quick_optima: bool = True


class MkpSpace(_PapersSpace):
    """The search space of multiple knapsack."""

    def tiny_instances(self, problem: type[Problem]) -> Iterator[Problem]:
        """Yield up to 3 items with weights and profits up to 3, in one or two knapsacks with capacities up to 4."""
        items = list(product(range(4), repeat=2))
        for size, knapsacks in product(range(4), (1, 2)):
            all_capacities = combinations_with_replacement(range(1, 5), knapsacks)
            for chosen, capacities in product(combinations_with_replacement(items, size), all_capacities):
                weights, profits = _array(chosen).reshape(size, 2).T
                yield _instance(problem, capacities=capacities, weights=weights, profits=profits)


class BanknoteSpace(_PapersSpace):
    """The search space of banknote covering."""

    def tiny_instances(self, problem: type[Problem]) -> Iterator[Problem]:
        """Yield up to 4 notes that are worth up to 2 in each of two currencies, with targets up to 3."""
        notes, all_targets = list(product(range(3), repeat=2)), list(product(range(4), repeat=2))
        for size in range(5):
            for chosen, targets in product(combinations_with_replacement(notes, size), all_targets):
                yield _instance(problem, notes=_array(chosen).reshape(size, 2), targets=targets)


class SupplySpace(_PapersSpace):
    """The search space of supply.

    Suppliers differ in their number of discounts, so no declared field can hold those. They are drawn as two more
    fields, `step_starts` and `step_costs`, along the optional axis `discounts`.
    """

    def drawn_fields(self, declared: Mapping[str, Field]) -> dict[str, Field]:
        """Return the declared fields and the two that hold the discounts."""
        starts, costs = (numbers("supplier", "discounts", unit=unit) for unit in ("quantity", "cost/quantity"))
        return super().drawn_fields(declared) | {"step_starts": starts, "step_costs": costs}

    def instance_fields(self, drawn: dict[str, Any]) -> dict[str, Any]:
        """Collect each supplier's discounts, without the steps whose quantity does not rise or price does not fall."""
        fields, discounts = dict(drawn), []
        starts, costs = fields.pop("step_starts").tolist(), fields.pop("step_costs").tolist()
        for own_starts, own_costs, unit_costs in zip(starts, costs, fields["unit_cost"].tolist()):
            steps, last_start, last_cost = [], 0, min(unit_costs)
            for start, cost in zip(own_starts, own_costs):
                if start > last_start and cost < last_cost:
                    steps.append((start, cost))
                    last_start, last_cost = start, cost
            discounts.append(tuple(steps))
        return {**fields, "discounts": tuple(discounts) if any(discounts) else ()}

    def drawn_values(self, instance: Any) -> dict[str, Any]:
        """Return an instance's fields, with its discounts in two tables that are filled up with zeros."""
        table = np.zeros((instance.size, self.axis_lengths(instance)["discounts"], 2), dtype=np.int64)
        for row, steps in zip(table, instance.discounts):
            row[: len(steps)] = np.reshape(steps, (-1, 2))
        return super().drawn_values(instance) | {"step_starts": table[:, :, 0], "step_costs": table[:, :, 1]}

    def axis_lengths(self, instance: Any) -> dict[str, int]:
        """Return an instance's axes, and the greatest number of discounts that a supplier has."""
        return super().axis_lengths(instance) | {"discounts": max(map(len, instance.discounts), default=0)}

    def tiny_instances(self, problem: type[Problem]) -> Iterator[Problem]:
        """Yield up to 3 suppliers with lots up to 3, fixed costs 0 or 2 and unit costs 0 or 1, for demands up to 5."""
        lots = [(most, least) for most in (1, 2, 3) for least in range(1, most + 1)]
        suppliers = [(*lot, fixed, unit) for lot, fixed, unit in product(lots, (0, 2), (0, 1))]
        for size in range(4):
            for chosen, demand in product(combinations_with_replacement(suppliers, size), range(1, 6)):
                table = _array(chosen).reshape(size, 4)
                fields = {"minimum": table[:, 1:2], "fixed_cost": table[:, 2:3], "unit_cost": table[:, 3:4]}
                arrays = _arrays(demands=[demand], maximum=table[:, 0], **fields)
                yield problem.trusted({**arrays, "discounts": ()})


MKP_SPACE = MkpSpace(usual_lengths=(2, 1, 3), axis_options={"knapsack": "knapsacks"}, may_be_empty=("item", "knapsack"))
BANKNOTE_SPACE = BanknoteSpace(
    usual_lengths=(2, 2, 2, 1, 3, 4), axis_options={"currency": "currencies"}, may_be_empty=("note",)
)
SUPPLY_SPACE = SupplySpace(
    usual_lengths=(1, 1, 1, 2),
    axis_options={"consumer": "consumers"},
    optional_axes={"discounts": 10},
    may_be_empty=("supplier", "discounts"),
)


def _instance(problem: type[Problem], **fields: Any) -> Problem:
    """Build an instance from small whole numbers. The constructor's checks would take longer than a claim does."""
    return problem.trusted(_arrays(**fields))


def _arrays(**fields: Any) -> dict[str, IntArray]:
    return {name: frozen(_array(values)) for name, values in fields.items()}


def _array(values: Any) -> IntArray:
    return np.array(values, dtype=np.int64, order="C")
