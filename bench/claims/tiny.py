"""Every tiny instance of a problem, on which a claim is tried first."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, product

from bench.check.samples import draft_from
from bench.hunt.space.drafts import Cell, Draft
from bench.hunt.space.layout import Layout
from bench.hunt.space.layouts import layout_of
from bench.problems.problem import Problem

_LARGEST_SIZE = 6
_MOST_OF_A_SIZE = 2000


def tiny_instances(problem: type[Problem]) -> Iterator[Problem]:
    """The papers' problems have lists of their own, which leave out other orders of the rows and so reach further."""
    layout = layout_of(problem).shaped(problem, {})
    return _OWN_LISTS.get(problem.problem, _on_the_simplest_values)(layout)


def _on_the_simplest_values(layout: Layout) -> Iterator[Problem]:
    """Every instance on each number's three simplest values, from size 1 for as long as those are few."""
    layout = replace(layout, lengths=dict.fromkeys(layout.lengths, 2))
    for size in range(1, _LARGEST_SIZE + 1 if layout.problem.size_axis else 2):
        lengths = (size, *layout.lengths.values())
        values = [_simplest_values(cell) for cell in layout.shape_of(lengths).cells]
        if math.prod(map(len, values)) > _MOST_OF_A_SIZE:
            return
        instances = (layout.build(Draft(lengths, list(numbers))) for numbers in product(*values))
        yield from (instance for instance in instances if instance is not None)


def _simplest_values(cell: Cell) -> list[int]:
    near = range(max(cell.simplest - 2, cell.low), min(cell.simplest + 2, cell.high) + 1)
    return sorted(near, key=abs)[:3]


def _mkp(layout: Layout) -> Iterator[Problem]:
    """Up to 3 items with weights and profits up to 3, in one or two knapsacks of up to 4."""
    items = list(product(range(4), repeat=2))
    for size, knapsacks in product(range(4), (1, 2)):
        capacities = list(combinations_with_replacement(range(1, 5), knapsacks))
        yield from _every(replace(layout, lengths={"knapsack": knapsacks}), items, size, capacities)


def _banknote(layout: Layout) -> Iterator[Problem]:
    """Up to 4 notes worth up to 2 in each of two currencies, for targets up to 3."""
    notes, targets = list(product(range(3), repeat=2)), list(product(range(4), repeat=2))
    for size in range(5):
        yield from _every(layout, notes, size, targets)


def _supply(layout: Layout) -> Iterator[Problem]:
    """Up to 3 suppliers with lots up to 3, fixed costs 0 or 2 and unit costs 0 or 1, for demands up to 5."""
    lots = [(most, least) for most in (1, 2, 3) for least in range(1, most + 1)]
    suppliers = [(*lot, fixed, unit) for lot, fixed, unit in product(lots, (0, 2), (0, 1))]
    for size in range(4):
        yield from _every(layout, suppliers, size, [[demand] for demand in range(1, 6)])


def _every(
    layout: Layout, rows: Sequence[Sequence[int]], size: int, limits: Sequence[Sequence[int]]
) -> Iterator[Problem]:
    """Each choice of `size` of these rows, regardless of their order, with each of these limits."""
    for chosen, own_limits in product(combinations_with_replacement(rows, size), limits):
        yield layout.built(draft_from(layout, chosen, own_limits))


_OWN_LISTS: dict[str, Callable[[Layout], Iterator[Problem]]] = {"mkp": _mkp, "banknote": _banknote, "supply": _supply}
