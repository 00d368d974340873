"""Branch and price: first on whether an item is packed, then on where. Each node has the two bounds."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from bench.execution.progress import Progress
from bench.problems import Mkp

from ...milp.highs import Floats
from ..local_search import improve
from .core import best_selection
from .merged import split
from .patterns import Patterns, Region

_TOLERANCE = 1e-6  # a share that the LP leaves this near to 0 or 1 counts as whole
_ROUNDING_ROUNDS, _SPLIT_ROUNDS = 3, 5  # of local search; few, as they are paid at every node


class _Node(NamedTuple):
    bound: int
    region: Region
    prices: Floats


def branch_and_price(instance: Mkp, progress: Progress) -> None:
    """Dive from the node with the best bound, until the interval closes or the time is up.

    The capacities must rise, and each item must have a positive weight and profit and fit somewhere.
    """
    patterns, ticket = Patterns(instance), itertools.count(1)
    if not patterns.scale or progress.solution is None:
        return
    knapsacks, density = np.arange(patterns.m), instance.profits / instance.weights
    patterns.add(knapsacks, progress.solution == knapsacks[:, None])
    order = np.argsort(-density)
    first_left_out = np.searchsorted(np.cumsum(instance.weights[order]), instance.capacities.sum())
    rate = density[order[min(first_left_out, patterns.n - 1)]]  # the relaxation's price of a unit of weight
    everywhere = Region(
        np.zeros(patterns.n, dtype=np.int64), np.full(patterns.n, patterns.m - 1), np.zeros(patterns.n, dtype=bool)
    )
    node: _Node | None = _Node(
        int(progress.bound), everywhere, np.maximum(instance.profits - rate * instance.weights, 0)
    )
    waiting: list[tuple[int, int, _Node]] = []
    unsettled = 0  # the best bound of the nodes that could be neither closed nor split
    while progress.keep_going() and (node or waiting):
        node = node or heapq.heappop(waiting)[2]
        bound, children = _explore(node, patterns, progress, next(ticket))
        unsettled = unsettled if children else max(unsettled, bound)
        for child in children[1:]:
            heapq.heappush(waiting, (-child.bound, -next(ticket), child))
        node = children[0] if children else None  # diving finds solutions
        bounds = [int(progress.value), unsettled, bound, -waiting[0][0] if waiting else 0]
        progress.prove(max(bounds), "branch and price", exact=True)


def _explore(node: _Node, patterns: Patterns, progress: Progress, seed: int) -> tuple[int, list[_Node]]:
    """Bound a node and offer packings from its LP. Gives the bound and its children, the more promising first."""
    instance, (bound, region, prices) = patterns.instance, node
    free_capacity = int(instance.capacities.sum() - instance.weights @ region.needed)
    if free_capacity < 0 or bound <= progress.value:
        return 0, []
    free = np.flatnonzero((region.first <= region.last) & ~region.needed)
    selection = best_selection(instance.weights[free], instance.profits[free], free_capacity, progress.keep_going)
    bound = min(bound, selection.bound + int(instance.profits @ region.needed))
    if bound <= progress.value:
        return 0, []
    bound, shares, prices = patterns.solve(region, bound, prices, progress)
    if shares is None:
        return bound, []

    rounded = np.where(shares.max(axis=0) > 0.5 + _TOLERANCE, shares.argmax(axis=0), -1)
    overfull = np.append(instance.loads(rounded) > instance.capacities, False)  # the last entry serves the place -1
    rounded[overfull[rounded]] = -1
    progress.offer(improve(instance, rounded, _ROUNDING_ROUNDS, seed))
    packed = shares.sum(axis=0)
    fractional = np.minimum(packed, 1 - packed)[free]
    if bound <= progress.value:
        return 0, []
    if fractional.max(initial=0) > _TOLERANCE:
        item = free[(fractional * instance.weights[free]).argmax()]
        sides = _packed_or_not(region, item, patterns.m)
        return bound, [_Node(bound, side, prices) for side in (sides if packed[item] >= 0.5 else sides[::-1])]
    progress.offer(split(instance, np.flatnonzero(packed > 0.5), _SPLIT_ROUNDS, seed, progress))
    below = np.cumsum(shares, axis=0)
    fractional_by_knapsack = np.minimum(below, packed - below)
    if fractional_by_knapsack.max() <= _TOLERANCE:
        return bound, []
    knapsack, item = np.unravel_index(
        (fractional_by_knapsack * instance.weights).argmax(), fractional_by_knapsack.shape
    )
    sides = [_narrowed(region, item, 0, knapsack), _narrowed(region, item, knapsack + 1, patterns.m - 1)]
    if not region.needed[item]:
        sides = _packed_or_not(region, item, patterns.m)
    elif below[knapsack, item] < 0.5:
        sides.reverse()
    return bound, [_Node(bound, side, prices) for side in sides]


def _packed_or_not(region: Region, item: np.intp, knapsacks: int) -> list[Region]:
    """The part of a region in which the item must be packed, and the part in which it may go nowhere."""
    return [_narrowed(region, item, 0, knapsacks - 1, needed=True), _narrowed(region, item, 0, -1)]


def _narrowed(
    region: Region, item: int | np.intp, first: int | np.intp, last: int | np.intp, *, needed: bool = False
) -> Region:
    """A copy of the region in which the item may go only to the knapsacks `first` to `last`."""
    narrow = Region(*(part.copy() for part in region))  # type: ignore[arg-type]
    narrow.first[item], narrow.last[item] = max(narrow.first[item], first), min(narrow.last[item], last)
    narrow.needed[item] |= needed
    return narrow
