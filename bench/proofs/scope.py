"""The instances that a proof covers, cut into regions. Within a region only the unknown numbers vary."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from bench.errors import InputError, unknown
from bench.hunt.space.drafts import ZERO, Draft, Shape
from bench.hunt.space.layout import Layout
from bench.hunt.space.layouts import layout_of
from bench.problems.amounts.numbers import LARGEST
from bench.problems.fields import Field
from bench.problems.problem import Problem
from bench.proofs.logic import polynomials
from bench.proofs.logic.formulas import NOT_NEGATIVE, AllOf, Condition
from bench.proofs.logic.polynomials import Point, Polynomial
from bench.proofs.symbols.arrays import SymbolicArray
from bench.proofs.symbols.numbers import Quotient, Symbol

Lengths = tuple[int, ...]  # of the axes, the size first


@dataclass(frozen=True)
class Scope:
    layout: Layout
    size: int
    sorted_field: str = ""  # it does not rise

    @classmethod
    def of(cls, problem: type[Problem], shape: Mapping[str, object], size: int, sorted_field: str | None) -> Self:
        """`shape` has the `key=value` pairs, which mean what they do in a hunt."""
        scope = cls(layout_of(problem).shaped(problem, shape), size if problem.size_axis else 1, sorted_field or "")
        if scope.layout.lengths.get("discounts") and "discounts" in problem.ragged_fields:
            raise InputError("a proof covers only instances without discounts")
        if sorted_field is not None and sorted_field not in scope.fields:
            raise unknown("field", sorted_field, scope.fields)
        if sorted_field is not None and len(scope.fields[sorted_field].axes) != 1:
            raise InputError(f"--sorted needs a field with one axis, and {sorted_field} is none")
        return scope

    @property
    def problem(self) -> type[Problem]:
        return self.layout.problem

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Those that hold an instance's numbers."""
        drawn = self.layout.drawn_fields(self.problem)
        return {name: field for name, field in drawn.items() if name in self.problem.declared_fields}

    def lengths_of(self, axis: str) -> range:
        """An axis other than the size has the length that the user gave, or else goes up to a usual one."""
        length = self.layout.lengths[axis]
        if axis not in self.layout.free_axes:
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

    def holds(self, draft: Draft) -> bool:
        """Whether a draft of a hunt is one of its instances."""
        if not 1 <= draft.size <= self.size or draft.lengths not in self.shapes(draft.size):
            return False
        cells = self.layout.shape(draft).cells
        is_in_range = all(cell.low <= number <= cell.high for cell, number in zip(cells, draft.numbers))
        return is_in_range and Region(self, draft.lengths, list(draft.numbers)).domain.holds_at({})


class Region:
    """The instances of one shape that agree in all fields with few values."""

    def __init__(self, scope: Scope, lengths: Lengths, choices: list[int | None]) -> None:
        """`choices` has the number in each cell of a draft, or None where that is unknown."""
        self.scope, self.lengths, self._choices = scope, lengths, choices
        self._shape: Shape = scope.layout.shape_of(lengths)

    @cached_property
    def names(self) -> dict[int, str]:
        """Of the unknowns, by their cells."""
        names: dict[int, str] = {}
        if None in self._choices:
            for order, (field, places) in enumerate(self._shape.places.items()):
                for index, cell in np.ndenumerate(places):
                    if cell != ZERO and self._choices[cell] is None:
                        stem = field if field.isascii() else f"field{order}"
                        names.setdefault(int(cell), ".".join([stem, *map(str, index or ("value",))]))
        return names

    @cached_property
    def lows(self) -> dict[str, int]:
        """The least value of each unknown that is never negative."""
        cells = self._shape.cells
        return {name: cells[cell].low for cell, name in self.names.items() if cells[cell].low >= 0}

    @cached_property
    def domain(self) -> AllOf:
        """What the declarations of the fields, and `--sorted`, say of the numbers."""
        return AllOf(Condition(polynomial, NOT_NEGATIVE) for polynomial in self._not_negative())

    def _not_negative(self) -> Iterator[Polynomial]:
        for cell, name in self.names.items():
            low, high = self._shape.cells[cell].low, self._shape.cells[cell].high
            if low > -LARGEST:
                yield polynomials.unknown(name) - low
            if high < LARGEST:
                yield -polynomials.unknown(name) + high
        for name, field in self.scope.fields.items():
            places = self._shape.places[name]
            if name == self.scope.sorted_field:
                yield from (self._in(earlier) - self._in(later) for earlier, later in itertools.pairwise(places))
            if field.metric:
                for start, via, end in itertools.permutations(range(len(places)), 3):
                    if start < end or not field.symmetric:
                        yield self._in(places[start, via]) + self._in(places[via, end]) - self._in(places[start, end])

    def _in(self, cell: int) -> Polynomial:
        number = 0 if cell == ZERO else self._choices[cell]
        return polynomials.unknown(self.names[cell]) if number is None else polynomials.constant(number)

    def first_point(self, hint: Draft | None = None) -> Point | None:
        """The numbers of the hint if they suit, or else equal ones. It is None if the region is empty."""
        cells = self._shape.cells
        points = [{name: min(max(cells[cell].low, 1), cells[cell].high) for cell, name in self.names.items()}]
        if hint is not None and hint.lengths == self.lengths:
            points.insert(0, {name: hint.numbers[cell] for cell, name in self.names.items()})
        return next(filter(self.domain.holds_at, points), None)

    def draft_at(self, point: Point) -> Draft:
        """An unknown that the point leaves out has no limits, and may be 0."""
        numbers = [point.get(self.names[cell], 0) if own is None else own for cell, own in enumerate(self._choices)]
        return Draft(self.lengths, numbers)

    def instance_at(self, point: Point) -> Problem:
        return self.scope.layout.built(self.draft_at(point))

    def instance_of_symbols(self) -> Problem:
        return self.scope.problem.trusted(self._fields_of_symbols)

    @cached_property
    def _fields_of_symbols(self) -> dict[str, Any]:
        fields = self.instance_at({}).fields()
        for name in self.scope.fields:
            entries = np.array(fields[name], dtype=object)
            for index, cell in np.ndenumerate(self._shape.places[name]):
                if cell in self.names:
                    entries[index] = Symbol(Quotient(self._in(int(cell))), np.int64 if index else int)
            entries.flags.writeable = False
            fields[name] = SymbolicArray(entries, np.dtype(np.int64)) if entries.ndim else entries.item()
        return fields
