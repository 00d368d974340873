"""Branch and price for multiple knapsacks.

It branches first on the number of packed items, then on whether an item is packed, and last on an item's knapsack.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from bench.execution.calls.progress import Progress
from bench.problems import Mkp

from ...milp.highs import Floats
from .core import best_selection
from .patterns import MasterLp, NodeRegion
from .shortcuts import Shortcuts

_TOLERANCE = 1e-6  # an LP value this near to 0 or 1 counts as an integer
_FRACTIONAL_COUNT = 0.01  # a count of items that is nearer to an integer is not worth branching on
_PLUNGE = 0.1  # a child is explored next if its bound trails the best bound by at most this fraction of the gap


class _PricingNode(NamedTuple):
    """A node of the search tree, with the bound and the dual prices that it inherits from its parent."""

    bound: int
    region: NodeRegion
    prices: Floats


def branch_and_price(instance: Mkp, progress: Progress) -> None:
    """Explore the nodes, best bound first, until the optimum is proved or the time is up.

    The capacities must be in increasing order, and each item must have a positive weight and profit and fit somewhere.
    """
    patterns, arrival = MasterLp(instance), itertools.count(1)
    if not patterns.scale or progress.solution is None:
        return
    knapsacks, density = np.arange(patterns.m), instance.profits / instance.weights
    patterns.add(knapsacks, progress.solution == knapsacks[:, None])
    order = np.argsort(-density)
    first_left_out = np.searchsorted(np.cumsum(instance.weights[order]), instance.capacities.sum())
    rate = density[order[min(first_left_out, patterns.n - 1)]]  # the relaxation's price of a unit of weight
    everywhere = NodeRegion(
        np.zeros(patterns.n, dtype=np.int64),
        np.full(patterns.n, patterns.m - 1),
        np.zeros(patterns.n, dtype=bool),
        0,
        patterns.n,
    )
    node: _PricingNode | None = _PricingNode(
        int(progress.bound), everywhere, np.append(np.maximum(instance.profits - rate * instance.weights, 0), 0)
    )
    waiting: list[tuple[int, int, _PricingNode]] = []
    unsettled = 0  # the best bound of the nodes that could be neither closed nor split
    shortcuts = Shortcuts(patterns, progress)
    while progress.keep_going() and (node or waiting):
        node = node or heapq.heappop(waiting)[2]
        bound, children = _explore(node, patterns, progress, shortcuts)
        unsettled = unsettled if children else max(unsettled, bound)
        best_waiting = -waiting[0][0] if waiting else 0
        # A child's LP is quick to solve, so it comes next unless its bound has fallen far behind.
        stays = bool(children) and best_waiting - bound <= _PLUNGE * (best_waiting - progress.value)
        # Of equal bounds the oldest goes first, so that the search does not stay among items that cannot be packed.
        for child in children[1:] if stays else children:
            heapq.heappush(waiting, (-child.bound, next(arrival), child))
        node = children[0] if stays else None
        progress.prove(max(int(progress.value), unsettled, bound, best_waiting), "branch and price", exact=True)


def _explore(
    node: _PricingNode, patterns: MasterLp, progress: Progress, shortcuts: Shortcuts
) -> tuple[int, list[_PricingNode]]:
    """Bound a node, and offer packings from its LP. Return the bound and the children, the more promising first."""
    instance, (bound, region, prices) = patterns.instance, node
    free_capacity = int(instance.capacities.sum() - instance.weights @ region.needed)
    if free_capacity < 0 or region.needed.sum() > region.most or bound <= progress.value:
        return 0, []
    free = np.flatnonzero((region.first <= region.last) & ~region.needed)
    selection = best_selection(instance.weights[free], instance.profits[free], free_capacity, progress.keep_going)
    bound = min(bound, selection.bound + int(instance.profits @ region.needed))
    if bound <= progress.value:
        return 0, []
    bound, mix, prices = solved = patterns.solve(region, bound, prices, progress)
    if mix is None:
        return bound, []

    shares = mix.shares(patterns.m)
    packed = shares.sum(axis=0)
    fractional = np.minimum(packed, 1 - packed)[free]
    below = np.cumsum(shares, axis=0)
    fractional_by_knapsack = np.minimum(below, packed - below)
    cuts_no_item = fractional.max(initial=0) <= _TOLERANCE
    if cuts_no_item and fractional_by_knapsack.max() <= _TOLERANCE:
        progress.offer(np.where(packed > 0.5, shares.argmax(axis=0), -1))
        return bound, []
    bound = shortcuts.lower_by_listing(region, solved)
    if bound > progress.value:
        shortcuts.consider_a_dive(region, solved._replace(bound=bound), is_promising=cuts_no_item)
    if bound <= progress.value:
        return 0, []
    count = float(packed.sum())
    if region.fewest < count < region.most and abs(count - round(count)) > _FRACTIONAL_COUNT:
        sides = [region._replace(most=math.floor(count)), region._replace(fewest=math.ceil(count))]
        return bound, [_PricingNode(bound, side, prices) for side in (sides if count % 1 < 0.5 else sides[::-1])]
    if not cuts_no_item:
        item = free[(fractional * instance.weights[free]).argmax()]
        sides = _packed_or_not(region, item, patterns.m)
        return bound, [_PricingNode(bound, side, prices) for side in (sides if packed[item] >= 0.5 else sides[::-1])]
    knapsack, item = np.unravel_index(
        (fractional_by_knapsack * instance.weights).argmax(), fractional_by_knapsack.shape
    )
    sides = [_narrowed(region, item, 0, knapsack), _narrowed(region, item, knapsack + 1, patterns.m - 1)]
    if not region.needed[item]:
        sides = _packed_or_not(region, item, patterns.m)
    elif below[knapsack, item] < 0.5:
        sides.reverse()
    return bound, [_PricingNode(bound, side, prices) for side in sides]


def _packed_or_not(region: NodeRegion, item: np.intp, knapsacks: int) -> list[NodeRegion]:
    """Split a region into the part in which the item must be packed and the part in which it must not be."""
    return [_narrowed(region, item, 0, knapsacks - 1, needed=True), _narrowed(region, item, 0, -1)]


def _narrowed(
    region: NodeRegion, item: int | np.intp, first: int | np.intp, last: int | np.intp, *, needed: bool = False
) -> NodeRegion:
    """Return a copy of the region in which the item may go only to the knapsacks `first` to `last`."""
    narrow = region.copy()
    narrow.first[item], narrow.last[item] = max(narrow.first[item], first), min(narrow.last[item], last)
    narrow.needed[item] |= needed
    return narrow
