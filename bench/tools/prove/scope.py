"""Describe the instances that a proof covers, and divide them into regions.

Axis lengths and fields with few possible values are enumerated. Each combination of those is a region, in which the
remaining numbers are unknowns.
"""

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
from bench.tools.prove.logic.polynomials import Polynomial, Valuation

Lengths = tuple[int, ...]  # the length of each axis, with the size axis first
RegionKey = tuple[Lengths, int]  # a shape, and the region's number within that shape


@dataclass(frozen=True)
class Scope:
    """The set of instances that a proof covers."""

    layout: Layout
    size: int
    sorted_field: str = ""  # a field that must be in non-increasing order
    exact_arithmetic: bool = False
    largest: int = LARGEST  # a limit on the absolute value of every unknown

    @classmethod
    def of(
        cls,
        problem: type[Problem],
        shape: Mapping[str, object],
        size: int,
        sorted_field: str | None,
        exact_arithmetic: bool = False,
    ) -> Self:
        """Build the scope for a proof's options. Raises InputError if a proof cannot cover such instances.

        `shape` holds the `key=value` pairs, which mean the same as in a hunt.
        """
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
            raise InputError(f"--sorted needs a field with one axis, but {sorted_field} does not have exactly one")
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
        """Return the highest power of ten for which the total of every field still fits 63 bits."""
        lengths = dict(zip(self.layout.axes, [self.size, *(self.lengths_of(axis)[-1] for axis in self.layout.lengths)]))
        counts = [
            math.prod(axis if isinstance(axis, int) else lengths[axis] for axis in field.axes)
            for field in self.fields.values()
        ]
        return int(10 ** (len(str(LARGEST // max([1, *counts]))) - 1))

    @property
    def has_units(self) -> bool:
        """Whether some field has a unit, so that an instance may have decimals."""
        return any(field.unit not in (None, COUNT) for field in self.fields.values())

    @property
    def holds_scaled_decimals(self) -> bool:
        """Whether scaling an instance's decimals to integers always gives an instance of this scope.

        That fails if a field's limits or a fixed value would have to be scaled too, or if the class rounds its values.
        """
        with_units = {name: field for name, field in self.fields.items() if field.unit not in (None, COUNT)}
        has_limits = any(field.high is not None or -LARGEST < field.low < 0 for field in with_units.values())
        is_fixed = not with_units.keys().isdisjoint(self.layout.fixed)
        return not (has_limits or is_fixed or self.problem.value_decimals is not None)

    @property
    def problem(self) -> type[Problem]:
        """The problem's class."""
        return self.layout.problem

    @cached_property
    def fields(self) -> dict[str, Field]:
        """The declared fields whose numbers the proof ranges over, by name."""
        drawn = self.layout.drawn_fields
        return {name: field for name, field in drawn.items() if name in self.problem.declared_fields}

    def lengths_of(self, axis: str) -> range:
        """Return the lengths covered for an axis other than the size axis: a fixed one, or all up to the usual one."""
        length = self.layout.lengths[axis]
        if axis not in self.layout.free_axes or not length:
            return range(length, length + 1)
        return range(0 if axis == self.layout.edge_axis else 1, min(length, self.size) + 1)

    def shapes(self, size: int) -> list[Lengths]:
        """Return all covered combinations of axis lengths for one size."""
        return list(itertools.product([size], *map(self.lengths_of, self.layout.lengths)))

    def count_of_regions(self, lengths: Lengths) -> int:
        """Return the number of regions of a shape: one for each way to fill the enumerated fields."""
        return math.prod(cell.high - cell.low + 1 for cell in self.layout.shape_of(lengths).cells if cell.is_choice)

    def region(self, lengths: Lengths, number: int) -> "InputRegion":
        """Return the region of a shape that has this number."""
        choices = []
        for cell in self.layout.shape_of(lengths).cells:
            if cell.is_choice:
                number, digit = divmod(number, cell.high - cell.low + 1)
            choices.append(cell.low + digit if cell.is_choice else None)
        return InputRegion(self, lengths, choices)

    def region_of(self, encoded: EncodedInstance) -> RegionKey:
        """Return the key of the region to which an instance belongs."""
        number = 0
        for cell, chosen in reversed(list(zip(self.layout.shape(encoded).cells, encoded.numbers))):
            if cell.is_choice:
                number = number * (cell.high - cell.low + 1) + chosen - cell.low
        return encoded.lengths, number

    def holds(self, encoded: EncodedInstance) -> bool:
        """Return whether the scope contains an instance, such as one that a hunt has found."""
        if not 1 <= encoded.size <= self.size or encoded.lengths not in self.shapes(encoded.size):
            return False
        region = InputRegion(self, encoded.lengths, list(encoded.numbers))
        return self.is_in_range(encoded) and region.domain.holds_at({})

    def is_in_range(self, encoded: EncodedInstance) -> bool:
        """Return whether each of an instance's numbers is within the limits of its field."""
        cells = self.layout.shape(encoded).cells
        return all(cell.low <= number <= cell.high for cell, number in zip(cells, encoded.numbers))

    def is_in_order(self, encoded: EncodedInstance) -> bool:
        """Return whether the field given to `--sorted`, if any, is in non-increasing order."""
        places = self.layout.shape(encoded).places[self.sorted_field].tolist() if self.sorted_field else []
        return all(encoded.numbers[earlier] >= encoded.numbers[later] for earlier, later in itertools.pairwise(places))


class InputRegion:
    """The instances of one shape that agree in all enumerated fields."""

    def __init__(self, scope: Scope, lengths: Lengths, choices: list[int | None]) -> None:
        """Create a region. `choices` has a number for each cell of an encoded instance, or None for an unknown."""
        self.scope, self.lengths, self._choices = scope, lengths, choices
        self.shape: Shape = scope.layout.shape_of(lengths)

    @cached_property
    def names(self) -> dict[int, str]:
        """The name of each unknown, such as `weights.2`, keyed by its cell in an encoded instance."""
        names: dict[int, str] = {}
        if None in self._choices:
            for order, (field, places) in enumerate(self.shape.places.items()):
                for index, cell in np.ndenumerate(places):
                    if cell != ZERO and self._choices[cell] is None:
                        stem = (
                            field if field.isascii() else f"field-{order}"
                        )  # the hyphen keeps it apart from real names
                        names.setdefault(int(cell), ".".join([stem, *map(str, index or ("value",))]))
        return names

    @cached_property
    def ranges(self) -> dict[str, tuple[int, int]]:
        """The least and the greatest value that each unknown's field allows."""
        return {name: (self.shape.cells[cell].low, self.shape.cells[cell].high) for cell, name in self.names.items()}

    @cached_property
    def domain(self) -> AllOf:
        """The conditions that the declarations of the fields, and `--sorted`, put on the unknowns."""
        return AllOf(Condition(polynomial, NOT_NEGATIVE) for polynomial in self._not_negative())

    def _not_negative(self) -> Iterator[Polynomial]:
        """Yield polynomials that are all non-negative exactly on the instances of the region."""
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
        """Return the content of a cell as a polynomial: its unknown, or its constant."""
        number = 0 if cell == ZERO else self._choices[cell]
        return polynomials.unknown(self.names[cell]) if number is None else polynomials.constant(number)

    def first_input(self, hint: EncodedInstance | None = None) -> Valuation | None:
        """Return the concrete input on which to start exploring the region, or None if the region is empty.

        That is the hint's numbers if they are in the region, and otherwise numbers that are as equal as possible.
        """
        cells = self.shape.cells
        candidates = [{name: min(max(cells[cell].low, 1), cells[cell].high) for cell, name in self.names.items()}]
        if hint is not None and hint.lengths == self.lengths and hint.largest <= self.scope.largest:
            candidates.insert(0, {name: hint.numbers[cell] for cell, name in self.names.items()})
        candidates.append({name: cells[cell].simplest for cell, name in self.names.items()})
        return next(filter(self.domain.holds_at, candidates), None)

    def encoded_at(self, valuation: Valuation) -> EncodedInstance:
        """Return the encoded instance for a valuation. An unknown that it omits is unconstrained, and becomes 0."""
        numbers = [
            valuation.get(self.names[cell], 0) if choice is None else choice
            for cell, choice in enumerate(self._choices)
        ]
        return EncodedInstance(self.lengths, numbers)

    def field_changed_in(self, instance: Problem, valuation: Valuation) -> str:
        """Return the name of a field that the search space has changed while building the instance, if there is one."""
        if type(self.scope.layout.space).instance_fields is SearchSpace.instance_fields:
            return ""
        numbers, fields = np.array([*self.encoded_at(valuation).numbers, 0]), instance.fields()
        places = self.shape.places
        return next((name for name in self.scope.fields if not np.array_equal(fields[name], numbers[places[name]])), "")

    def instance_at(self, valuation: Valuation) -> Problem:
        """Return the instance for a valuation, without calling `validate`."""
        return self.scope.layout.decode(self.encoded_at(valuation))
