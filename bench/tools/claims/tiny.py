"""Enumerates the tiny instances of a problem, on which a claim is tested first."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from bench.model.problem import Problem
from bench.search import EncodedInstance, Layout
from bench.search.space.encoding import CellDomain

_LARGEST_SIZE = 6
_MOST_OF_A_SIZE = 2000


def tiny_instances(problem: type[Problem]) -> Iterator[Problem]:
    """Return the problem's own list of tiny instances if it has one, and otherwise derive them from its fields."""
    own = problem.search_space.tiny_instances(problem)
    return _on_the_simplest_values(Layout.shaped(problem, {})) if own is None else own


def _on_the_simplest_values(layout: Layout) -> Iterator[Problem]:
    """Yield every instance whose numbers take their three simplest values, until a size has too many."""
    layout = replace(layout, lengths=dict.fromkeys(layout.lengths, 2))
    for size in range(1, _LARGEST_SIZE + 1 if layout.problem.size_axis else 2):
        lengths = (size, *layout.lengths.values())
        values = [_simplest_values(cell) for cell in layout.shape_of(lengths).cells]
        if math.prod(map(len, values)) > _MOST_OF_A_SIZE:
            return
        instances = (layout.decode_if_valid(EncodedInstance(lengths, list(numbers))) for numbers in product(*values))
        yield from (instance for instance in instances if instance is not None)


def _simplest_values(cell: CellDomain) -> list[int]:
    near = range(max(cell.simplest - 2, cell.low), min(cell.simplest + 2, cell.high) + 1)
    return sorted(near, key=abs)[:3]
