"""Lists the packings of each knapsack that gain nearly as much as its best packing, at given prices."""

from typing import NamedTuple

import numpy as np

from bench.model.amounts.numbers import IntArray

from ...jit import compiled
from ...recurrence import extend
from .patterns import Mask

_MOST_ITEMS = 11  # in a packing; longer ones are too many to list
_STEPS_PER_PACKING = 100  # on average, in listing them


class Pricing(NamedTuple):
    """The pricing problem of the master LP, for some items and knapsacks, both in order of increasing size."""

    weights: IntArray
    capacities: IntArray
    sizes: IntArray  # the weights and the capacities, on the LP's grid
    grid_capacities: IntArray
    gains: IntArray  # profits less prices, times the LP's scale
    allowed: Mask  # knapsacks × items
    table: IntArray  # working space for `_tabulate`


class Packings(NamedTuple):
    """A list of packings of single knapsacks, with an entry for each packing in every array."""

    items: IntArray  # a row for each packing, padded with -1
    knapsacks: IntArray
    losses: IntArray  # how much less each packing gains than its knapsack's best packing


@compiled
def _tabulate(pricing: Pricing, knapsack: int) -> int:
    """Set table[j, c] to the best gain of the first j items in the capacity c. Return the knapsack's best gain.

    Call this for the knapsacks from the largest to the smallest, since the table is reused for as long as the same
    items are allowed.
    """
    allowed, table, cells = pricing.allowed, pricing.table, pricing.grid_capacities[knapsack]
    if knapsack + 1 == len(allowed) or not np.array_equal(allowed[knapsack], allowed[knapsack + 1]):
        for item, size in enumerate(pricing.sizes):
            gain = pricing.gains[item] if allowed[knapsack, item] else 0
            extend(table[item, : cells + 1], table[item + 1, : cells + 1], size, gain)
    return int(table[len(pricing.sizes), cells])


@compiled
def best_gains(pricing: Pricing) -> int:
    """Return the sum over the knapsacks of the gain of their best packings."""
    total = 0
    for knapsack in range(len(pricing.grid_capacities) - 1, -1, -1):
        total += _tabulate(pricing, knapsack)
    return total


@compiled
def list_packings(
    pricing: Pricing, extra_weights: IntArray, most_loss: int, most_waste: int, most: int, longest: int
) -> tuple[bool, Packings]:
    """List the packings of at most `longest` items that keep within `most_loss` and `most_waste`.

    Returns whether the list is complete, which it is not if there are more than `most`, and the list. The waste of a
    packing is its free space plus its items' extra weights. Items are tried from the last to the first, and only while
    the remaining items can still gain enough and fill enough.
    """
    weights, sizes, gains, table = pricing.weights, pricing.sizes, pricing.gains, pricing.table
    items = np.empty((most, _MOST_ITEMS), dtype=np.int64)
    knapsacks, losses = np.empty(most, dtype=np.int64), np.empty(most, dtype=np.int64)
    top_gains = np.maximum(gains, 0)  # of the items up to each
    for item in range(1, len(gains)):
        top_gains[item] = max(top_gains[item], top_gains[item - 1])
    taken, count, steps = np.empty(len(weights), dtype=np.int64), 0, 0
    for knapsack in range(len(pricing.grid_capacities) - 1, -1, -1):
        loss, free, cells = (
            _tabulate(pricing, knapsack),
            pricing.capacities[knapsack],
            pricing.grid_capacities[knapsack],
        )
        length, item, extra, is_new = 0, len(weights) - 1, 0, True
        while True:
            steps += 1
            is_wanted = is_new and loss <= most_loss and free + extra <= most_waste
            if steps > _STEPS_PER_PACKING * most or (is_wanted and (count == most or length > _MOST_ITEMS)):
                return False, Packings(items[:0], knapsacks[:0], losses[:0])
            if is_wanted:
                for index in range(_MOST_ITEMS):
                    items[count, index] = taken[index] if index < length else -1
                knapsacks[count], losses[count] = knapsack, loss
                count += 1
            if item >= 0 and weights[item] > free:
                item = int(np.searchsorted(weights, free, side="right")) - 1
            more = min(longest - length, item + 1)  # items that can still be taken
            if (
                more > 0
                and loss - min(table[item + 1, cells], more * top_gains[item]) <= most_loss
                and (free + extra - most_waste) // more <= weights[item]
            ):
                is_new = (
                    pricing.allowed[knapsack, item]
                    and extra + extra_weights[item] <= most_waste
                    and loss - gains[item] - table[item, cells - sizes[item]] <= most_loss
                )
                if is_new:
                    taken[length], length = item, length + 1
                    free, cells = free - weights[item], cells - sizes[item]
                    loss, extra = loss - gains[item], extra + extra_weights[item]
            elif length:  # the last item is taken back
                item, length, is_new = taken[length - 1], length - 1, False
                free, cells = free + weights[item], cells + sizes[item]
                loss, extra = loss + gains[item], extra - extra_weights[item]
            else:
                break
            item -= 1
    return True, Packings(items[:count], knapsacks[:count], losses[:count])
