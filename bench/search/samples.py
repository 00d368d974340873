"""Small test instances of any problem: random instances of every usual shape, and edge cases."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bench.model.problem import Problem
from bench.search.space.drawing import random_instance
from bench.search.space.encoding import CellDomain, EncodedInstance
from bench.search.space.layout import Layout

_DRAWS_PER_INSTANCE = 50  # a problem's `validate` may refuse most of them


def random_instances(problem: type[Problem], rng: random.Random, count: int, size: int) -> Iterator[Problem]:
    """Yield up to `count` valid random instances with up to `size` rows.

    Where a solution has several decisions for each row, there are fewer rows, so that optima stay quick.
    """
    for _ in range(count):
        layout = Layout.usual(problem, rng)
        decisions = math.prod(layout.lengths.get(axis, 1) for axis in problem.quantity_axes)  # for each row
        rows = rng.randint(1, max(1, size // decisions)) if problem.size_axis else 1
        for _ in range(_DRAWS_PER_INSTANCE):
            if (instance := random_instance(layout, rng, rows)) is not None:
                yield instance
                break


def edge_cases(problem: type[Problem]) -> Iterator[tuple[str, Problem]]:
    """Yield the instances on which heuristics tend to fail, each after its name. Invalid ones are left out."""
    usual = Layout.shaped(problem, {})
    axes = [axis for axis, length in usual.lengths.items() if length]
    for length in dict.fromkeys(usual.space.usual_lengths if axes else [0]):
        layout = replace(usual, lengths={**usual.lengths, **dict.fromkeys(axes, length)})
        shape = layout.shape_of((1, *layout.lengths.values()))
        for case in _edge_cases_for([shape.cells[cell] for cell in shape.rows[0]], layout.largest // 10):
            encoded = encode_rows(layout, case.rows, [case.limit] * len(shape.limits))
            if (instance := layout.decode_if_valid(encoded)) is not None:
                yield case.name_for(layout, encoded), instance
    for axis in axes:
        if axis in usual.space.may_be_empty:
            layout, name = replace(usual, lengths={**usual.lengths, axis: 0}), usual.space.axis_options.get(axis, axis)
            yield f"an instance with no {name}", layout.decode(encode_rows(layout, [[]], []))


def encode_rows(layout: Layout, rows: Sequence[Sequence[int]], limits: Sequence[int]) -> EncodedInstance:
    """Build an encoded instance from the numbers of its rows and its limits.

    Cells that belong to pairs of rows get the smallest of the rows' first numbers, or 1 if the rows are empty.
    """
    shape = layout.shape_of(lengths := (len(rows), *layout.lengths.values()))
    numbers = [min((row[0] for row in rows if row), default=1)] * len(shape.cells)
    for cells, given in zip((shape.limits, *shape.rows), (limits, *rows)):
        for cell, number in zip(cells, given):
            numbers[cell] = number
    return EncodedInstance(lengths, shape.clamped(numbers))


class _EdgeCase(NamedTuple):
    name: str
    rows: list[list[int]]
    limit: int  # the value of every limit
    is_about_limits: bool = False

    def name_for(self, layout: Layout, encoded: EncodedInstance) -> str:
        """Return the case's name, or a neutral one if clamping or a lack of limits has made the name untrue."""
        shape = layout.shape(encoded)
        has_its_rows = self.rows == [[encoded.numbers[cell] for cell in row] for row in shape.rows] and all(self.rows)
        has_its_limits = all(encoded.numbers[limit] == self.limit for limit in shape.limits)
        is_true = has_its_rows and has_its_limits and (shape.limits or not self.is_about_limits)
        return self.name if is_true or not self.rows else "an edge case"


def _edge_cases_for(cells: Sequence[CellDomain], huge: int) -> list[_EdgeCase]:
    def row(number: int, first: int | None = None) -> list[int]:
        numbers = [min(number, 1) if cell.is_rate else number for cell in cells]
        return numbers if first is None or not numbers else [first, *numbers[1:]]

    return [
        _EdgeCase("an empty instance", [], 5),
        _EdgeCase("an instance of one row", [row(3)], 3),
        _EdgeCase("an instance of zeros", [row(0)] * 3, 0),
        _EdgeCase("an instance with zeros", [row(0), row(2), row(4, first=0), row(0, first=4)], 4),
        _EdgeCase("ties and an exact fit", [row(2)] * 5, 4, is_about_limits=True),
        _EdgeCase("limits below every row", [row(7), row(9)], 1, is_about_limits=True),
        _EdgeCase("limits of zero", [row(1), row(2)], 0, is_about_limits=True),
        _EdgeCase("limits above all rows together", [row(1), row(2)], 100, is_about_limits=True),
        _EdgeCase("huge numbers", [row(huge + 1), row(huge), row(huge - 1), row(huge + 2)], 2 * huge + 1),
    ]
