"""Settling a region by listing the few packings that the LP's prices leave in question.

At any prices, a solution is worth at most the bound less its losses: what each knapsack's packing gains less than the
best one, and the price of each item that is left out. So a solution that reaches a target near the bound uses only
packings that lose little. Those are options, and so is leaving out a cheap item. The solution covers each item and
each knapsack with exactly one option. If there is no such cover, the target is out of reach. All of it is in integers.

Where a least number of items must be packed, there is a second budget: the capacity that the lightest of them would
leave. Empty space wastes some of it, and so does each heavier item that is packed and each lighter one that is not.
"""

from typing import NamedTuple

import numpy as np

from bench.execution.progress import Progress
from bench.problems.numbers import IntArray

from ...jit import compiled
from ...recurrence import extend
from .covering import Options, exact_cover
from .patterns import Mask, Patterns, Region, Solved

_MOST_PACKINGS = 3000  # in one list
_MOST_WORK = 150_000  # looks at an option, in the search for a cover
_ROWS_A_PACKING = 8  # on average; longer packings are too many to list
_STEPS_A_PACKING = 200  # on average, in listing them


class _Pricing(NamedTuple):
    """The items that have no place yet and the open knapsacks, as the LP prices them."""

    weights: IntArray
    capacities: IntArray
    sizes: IntArray  # the weights and the capacities, on the LP's grid
    rooms: IntArray
    gains: IntArray  # profits less prices, times the LP's scale
    allowed: Mask  # knapsacks × items
    table: IntArray  # working space for `_tabulate`


def settle(
    patterns: Patterns, region: Region, solved: Solved, progress: Progress, place: IntArray, is_open: Mask
) -> int:
    """Lower the bound for as long as listing decides whether a target can be reached, and offer what it finds.

    The bound that it gives is for the solutions in the region that keep this `place` and add items only to the open
    knapsacks.
    """
    rest = _Rest(patterns, region, solved, place, is_open)
    bound, step = solved.bound, 1
    while bound > progress.value and progress.keep_going():
        target = max(bound + 1 - step, int(progress.value) + 1)
        is_decided, solution = rest.reach(target)
        if not is_decided:
            break
        if solution is None:
            bound, step = target - 1, 2 * step
        elif not progress.offer(solution):
            break
    return bound


class _Rest:
    """What is left to decide. The rows of a cover are its items, and then its knapsacks."""

    def __init__(self, patterns: Patterns, region: Region, solved: Solved, place: IntArray, is_open: Mask) -> None:
        instance, self._scale, self._place = patterns.instance, patterns.scale, place
        self._items = items = np.flatnonzero((place < 0) & (region.first <= region.last))
        self._knapsacks = knapsacks = np.flatnonzero(is_open)
        item_prices, self._count_price = patterns.whole_prices(region, solved.prices)
        self._prices, self._profits, self._needed = item_prices[items], instance.profits[items], region.needed[items]
        self._pricing = _Pricing(
            instance.weights[items],
            instance.capacities[knapsacks],
            patterns.sizes[items],
            patterns.rooms[knapsacks],
            self._profits * self._scale - self._prices - self._count_price,
            (region.first[items] <= knapsacks[:, None]) & (knapsacks[:, None] <= region.last[items]),
            patterns.table,
        )
        placed = int((place >= 0).sum())
        self._fewest, self._most = region.fewest - placed, region.most - placed
        self._earned = int(instance.profits @ (place >= 0))
        for_the_count = self._count_price * (self._most if self._count_price > 0 else self._fewest)
        self._scaled_bound = int(self._prices.sum()) + for_the_count + _best_gains(self._pricing)

    def reach(self, target: int) -> tuple[bool, IntArray | None]:
        """Whether the question was decided, and a solution worth at least the target if one was found."""
        missing = target - self._earned
        most_loss = self._scaled_bound - missing * self._scale
        fewest = max(self._fewest, 0)
        if self._count_price > 0:  # each item fewer than the most loses that price
            fewest = max(fewest, self._most - most_loss // self._count_price)
        weights = self._pricing.weights
        lightest = np.sort(weights)[:fewest]
        most_waste = int(self._pricing.capacities.sum() - lightest.sum())
        if most_loss < 0 or most_waste < 0 or fewest > len(weights):
            return True, None
        extra_weights = weights - lightest[-1] if fewest else np.zeros_like(weights)
        options = self._options(extra_weights, most_loss, most_waste)
        if options is None:
            return False, None
        row_count = len(self._items) + len(self._knapsacks)
        is_decided, cover = exact_cover(options, row_count, most_loss, most_waste, missing, _MOST_WORK)
        return is_decided, self._solution(options, cover) if len(cover) else None

    def _options(self, extra_weights: IntArray, most_loss: int, most_waste: int) -> Options | None:
        """The packings within the budgets, and then the items that may be left out. None if they are too many."""
        is_complete, starts, rows, losses, wastes = _packings(
            self._pricing, np.maximum(extra_weights, 0), most_loss, most_waste, _MOST_PACKINGS
        )
        if not is_complete:
            return None
        row_profits = np.append(self._profits, np.zeros_like(self._knapsacks))
        profits = np.add.reduceat(row_profits[rows], starts[:-1])  # summed for each packing
        left_out = np.flatnonzero(~self._needed & (self._prices <= most_loss) & (-extra_weights <= most_waste))
        return Options(
            np.append(starts, len(rows) + 1 + np.arange(len(left_out))),
            np.append(rows, left_out),
            np.append(losses, self._prices[left_out]),
            np.append(wastes, np.maximum(-extra_weights[left_out], 0)),
            np.append(profits, np.zeros_like(left_out)),
        )

    def _solution(self, options: Options, cover: IntArray) -> IntArray:
        solution = self._place.copy()
        for option in cover:
            rows = options.rows[options.starts[option] : options.starts[option + 1]]
            if rows[-1] >= len(self._items):
                solution[self._items[rows[:-1]]] = self._knapsacks[rows[-1] - len(self._items)]
        return solution


@compiled
def _tabulate(pricing: _Pricing, knapsack: int) -> int:
    """Make table[j, c] the best gain of the first j items in the room c, and give the knapsack's best gain.

    The knapsacks must come from the largest down, as a table is kept for as long as the same items are allowed.
    """
    allowed, table, room = pricing.allowed, pricing.table, pricing.rooms[knapsack]
    if knapsack + 1 == len(allowed) or not np.array_equal(allowed[knapsack], allowed[knapsack + 1]):
        for item, size in enumerate(pricing.sizes):
            gain = pricing.gains[item] if allowed[knapsack, item] else 0
            extend(table[item, : room + 1], table[item + 1, : room + 1], size, gain)
    return int(table[len(pricing.sizes), room])


@compiled
def _best_gains(pricing: _Pricing) -> int:
    """The sum of each knapsack's best gain."""
    total = 0
    for knapsack in range(len(pricing.rooms) - 1, -1, -1):
        total += _tabulate(pricing, knapsack)
    return total


@compiled
def _packings(
    pricing: _Pricing, extra_weights: IntArray, most_loss: int, most_waste: int, most: int
) -> tuple[bool, IntArray, IntArray, IntArray, IntArray]:
    """Whether all packings within the budgets could be listed, and their starts, rows, losses and wastes.

    Items are taken from the last to the first, and only where the table shows that the rest can gain enough.
    """
    weights, sizes, gains, table = pricing.weights, pricing.sizes, pricing.gains, pricing.table
    starts, rows = np.zeros(most + 1, dtype=np.int64), np.empty(_ROWS_A_PACKING * most, dtype=np.int64)
    losses, wastes = np.empty(most, dtype=np.int64), np.empty(most, dtype=np.int64)
    taken, count, steps = np.empty(len(weights), dtype=np.int64), 0, 0
    for knapsack in range(len(pricing.rooms) - 1, -1, -1):
        best = _tabulate(pricing, knapsack)
        free, room = pricing.capacities[knapsack], pricing.rooms[knapsack]
        depth, item, gain, extra, is_new = 0, len(weights) - 1, 0, 0, True
        while True:
            steps += 1
            if count == most or starts[count] + depth >= len(rows) or steps > _STEPS_A_PACKING * most:
                return False, starts, rows, losses, wastes
            if is_new and best - gain <= most_loss and free + extra <= most_waste:
                starts[count + 1] = end = starts[count] + depth + 1
                rows[starts[count] : end - 1], rows[end - 1] = taken[:depth], len(weights) + knapsack
                losses[count], wastes[count] = best - gain, free + extra
                count += 1
            if item >= 0 and best - gain - table[item + 1, room] <= most_loss:
                is_new = (
                    pricing.allowed[knapsack, item]
                    and weights[item] <= free
                    and extra + extra_weights[item] <= most_waste
                    and best - gain - gains[item] - table[item, room - sizes[item]] <= most_loss
                )
                step = 1 if is_new else 0  # the item is taken, or passed over
                taken[depth] = item
            elif depth:
                item, step, is_new = taken[depth - 1], -1, False  # the last item is taken back
            else:
                break
            depth += step
            free, room = free - step * weights[item], room - step * sizes[item]
            gain, extra = gain + step * gains[item], extra + step * extra_weights[item]
            item -= 1
    return True, starts[: count + 1], rows[: starts[count]], losses[:count], wastes[:count]
