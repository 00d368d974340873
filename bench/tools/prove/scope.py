"""The instances that a proof covers, cut into regions. Within a region only the unknown numbers vary."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bench.errors import InputError, unknown
from bench.model.amounts.numbers import LARGEST
from bench.model.amounts.units import COUNT
from bench.model.description import has_signed_values
from bench.model.fields import Field
from bench.model.problem import Problem
from bench.model.search_space import SearchSpace
from bench.search.space.encoding import ZERO, EncodedInstance, Shape
from bench.search.space.layout import Layout
from bench.tools.prove.logic import polynomials
from bench.tools.prove.logic.formulas import NOT_NEGATIVE, AllOf, Condition
from bench.tools.prove.logic.polynomials import Point, Polynomial

Lengths = tuple[int, ...]  # of the axes, the size first
RegionKey = tuple[Lengths, int]  # with the region's number


@dataclass(frozen=True)
class Scope:
    layout: Layout
    size: int
    sorted_field: str = ""  # it does not rise
    exact_arithmetic: bool = False
    largest: int = LARGEST  # no unknown is further from 0

    @classmethod
    def of(
        cls,
        problem: type[Problem],
        shape: Mapping[str, object],
        size: int,
        sorted_field: str | None,
        exact_arithmetic: bool = False,
    ) -> Self:
        """`shape` has the `key=value` pairs, which mean what they do in a hunt."""
        layout = Layout.shaped(problem, shape)
        scope = cls(layout, size if problem.size_axis else 1, sorted_field or "", exact_arithmetic)
        scope._require_declared_fields()
        if problem.quantity_axes and has_signed_values(problem):
            raise InputError("a proof about a problem with quantity_axes needs signed=False in its class statement")
        if problem.quantity_axes and all(cell.is_choice for cell in layout.field_cells):
            raise InputError("a proof about a problem with quantity_axes needs a field with more than a few values")
        if sorted_field is not None and sorted_field not in scope.fields:
            raise unknown("field", sorted_field, scope.fields)
        if sorted_field is not None and len(scope.fields[sorted_field].axes) != 1:
            raise InputError(f"--sorted needs a field with one axis, and {sorted_field} is none")
        return scope if exact_arithmetic else replace(scope, largest=scope._largest_with_legal_totals())

    def _require_declared_fields(self) -> None:
        """Raise InputError if the search space leaves out instances that the statement would seem to cover.

        It may draw an optional field and may make a field metric. Any further field that it draws must be empty.
        """
        declared, drawn = self.problem.declared_fields, self.layout.drawn_fields
        for name, field in (SearchSpace().drawn_fields(declared) | drawn).items():
            optional_axes = [axis for axis in self.layout.space.optional_axes if axis in field.axes]
            if name not in declared and optional_axes:
                if all(self.layout.lengths[axis] for axis in optional_axes):
                    raise InputError(f"a proof covers only instances without {optional_axes[0]}")
                continue
            is_in_both = name in declared and name in drawn
            if not is_in_both or replace(declared[name], optional=field.optional, metric=field.metric) != field:
                raise InputError(f"a proof needs the fields as they are declared, and the search space changes {name}")

    def _largest_with_legal_totals(self) -> int:
        """The highest power of ten that every number may have, given that a field's total must fit 63 bits."""
        lengths = dict(zip(self.layout.axes, [self.size, *(self.lengths_of(axis)[-1] for axis in self.layout.lengths)]))
        counts = [
            math.prod(axis if isinstance(axis, int) else lengths[axis] for axis in field.axes)
            for field in self.fields.values()
        ]
        return int(10 ** (len(str(LARGEST // max([1, *counts]))) - 1))

    @property
    def has_units(self) -> bool:
        """Whether an instance may have decimals."""
        return any(field.unit not in (None, COUNT) for field in self.fields.values())

    @property
    def holds_scaled_decimals(self) -> bool:
        """Whether an instance with decimals, once they are scaled, is one of those with whole numbers.

        It is not if a field's limits, or a fixed value, would be scaled too; or if the class rounds its values.
        """
        with_units = {name: field for name, field in self.fields.items() if field.unit not in (None, COUNT)}
        has_limits = any(own.high is not None or -LARGEST < own.low < 0 for own in with_units.values())
        is_fixed = not with_units.keys().isdisjoint(self.layout.fixed)
        return not (has_limits or is_fixed or self.problem.value_decimals is not None)

    @property
    def problem(self) -> type[Problem]:
        return self.layout.problem

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Those that hold an instance's numbers."""
        drawn = self.layout.drawn_fields
        return {name: field for name, field in drawn.items() if name in self.problem.declared_fields}

    def lengths_of(self, axis: str) -> range:
        """An axis other than the size has the length that the user gave, or else goes up to a usual one."""
        length = self.layout.lengths[axis]
        if axis not in self.layout.free_axes or not length:
            return range(length, length + 1)
        return range(0 if axis == self.layout.edge_axis else 1, min(length, self.size) + 1)

    def shapes(self, size: int) -> list[Lengths]:
        return list(itertools.product([size], *map(self.lengths_of, self.layout.lengths)))

    def count_of_regions(self, lengths: Lengths) -> int:
        """There is one for each way to fill the fields that have few values."""
        return math.prod(cell.high - cell.low + 1 for cell in self.layout.shape_of(lengths).cells if cell.is_choice)

    def region(self, lengths: Lengths, number: int) -> "Region":
        choices = []
        for cell in self.layout.shape_of(lengths).cells:
            if cell.is_choice:
                number, digit = divmod(number, cell.high - cell.low + 1)
            choices.append(cell.low + digit if cell.is_choice else None)
        return Region(self, lengths, choices)

    def region_of(self, draft: EncodedInstance) -> RegionKey:
        number = 0
        for cell, chosen in reversed(list(zip(self.layout.shape(draft).cells, draft.numbers))):
            if cell.is_choice:
                number = number * (cell.high - cell.low + 1) + chosen - cell.low
        return draft.lengths, number

    def holds(self, draft: EncodedInstance) -> bool:
        """Whether a draft of a hunt is one of its instances."""
        if not 1 <= draft.size <= self.size or draft.lengths not in self.shapes(draft.size):
            return False
        return self.is_in_range(draft) and Region(self, draft.lengths, list(draft.numbers)).domain.holds_at({})

    def is_in_range(self, draft: EncodedInstance) -> bool:
        cells = self.layout.shape(draft).cells
        return all(cell.low <= number <= cell.high for cell, number in zip(cells, draft.numbers))

    def is_in_order(self, draft: EncodedInstance) -> bool:
        """Whether the field that is to be sorted does not rise."""
        places = self.layout.shape(draft).places[self.sorted_field].tolist() if self.sorted_field else []
        return all(draft.numbers[earlier] >= draft.numbers[later] for earlier, later in itertools.pairwise(places))


class Region:
    """The instances of one shape that agree in all fields with few values."""

    def __init__(self, scope: Scope, lengths: Lengths, choices: list[int | None]) -> None:
        """`choices` has the number in each cell of a draft, or None where that is unknown."""
        self.scope, self.lengths, self._choices = scope, lengths, choices
        self.shape: Shape = scope.layout.shape_of(lengths)

    @cached_property
    def names(self) -> dict[int, str]:
        """Of the unknowns, by their cells."""
        names: dict[int, str] = {}
        if None in self._choices:
            for order, (field, places) in enumerate(self.shape.places.items()):
                for index, cell in np.ndenumerate(places):
                    if cell != ZERO and self._choices[cell] is None:
                        stem = field if field.isascii() else f"field{order}"
                        names.setdefault(int(cell), ".".join([stem, *map(str, index or ("value",))]))
        return names

    @cached_property
    def ranges(self) -> dict[str, tuple[int, int]]:
        """The least and the greatest value that each unknown's field allows."""
        return {name: (self.shape.cells[cell].low, self.shape.cells[cell].high) for cell, name in self.names.items()}

    @cached_property
    def domain(self) -> AllOf:
        """What the declarations of the fields, and `--sorted`, say of the numbers."""
        return AllOf(Condition(polynomial, NOT_NEGATIVE) for polynomial in self._not_negative())

    def _not_negative(self) -> Iterator[Polynomial]:
        for cell, name in self.names.items():
            low, high = self.shape.cells[cell].low, self.shape.cells[cell].high
            if low > -LARGEST:
                yield polynomials.unknown(name) - low
            if high < LARGEST:
                yield -polynomials.unknown(name) + high
        for name, field in self.scope.fields.items():
            places = self.shape.places[name]
            if name == self.scope.sorted_field:
                yield from (self._in(earlier) - self._in(later) for earlier, later in itertools.pairwise(places))
            if field.metric:
                for start, via, end in itertools.product(range(len(places)), repeat=3):
                    if via not in (start, end) and (start < end or not field.symmetric):
                        yield self._in(places[start, via]) + self._in(places[via, end]) - self._in(places[start, end])

    def _in(self, cell: int) -> Polynomial:
        number = 0 if cell == ZERO else self._choices[cell]
        return polynomials.unknown(self.names[cell]) if number is None else polynomials.constant(number)

    def first_point(self, hint: EncodedInstance | None = None) -> Point | None:
        """The numbers of the hint if they suit, or else equal ones. It is None if the region is empty."""
        cells = self.shape.cells
        points = [{name: min(max(cells[cell].low, 1), cells[cell].high) for cell, name in self.names.items()}]
        if hint is not None and hint.lengths == self.lengths and hint.largest <= self.scope.largest:
            points.insert(0, {name: hint.numbers[cell] for cell, name in self.names.items()})
        points.append({name: cells[cell].simplest for cell, name in self.names.items()})
        return next(filter(self.domain.holds_at, points), None)

    def draft_at(self, point: Point) -> EncodedInstance:
        """An unknown that the point leaves out has no limits, and may be 0."""
        numbers = [point.get(self.names[cell], 0) if own is None else own for cell, own in enumerate(self._choices)]
        return EncodedInstance(self.lengths, numbers)

    def field_changed_in(self, instance: Problem, point: Point) -> str:
        """Return the name of a field that the search space has changed while building the instance, if there is one."""
        if type(self.scope.layout.space).instance_fields is SearchSpace.instance_fields:
            return ""
        numbers, fields = np.array([*self.draft_at(point).numbers, 0]), instance.fields()
        unequal = (
            name for name in self.scope.fields if not np.array_equal(fields[name], numbers[self.shape.places[name]])
        )
        return next(unequal, "")

    def instance_at(self, point: Point) -> Problem:
        return self.scope.layout.built(self.draft_at(point))
