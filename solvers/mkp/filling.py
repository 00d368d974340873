"""The filling search, which packs a given selection of items into knapsacks that have almost no space to spare.

The slack is the total capacity minus the weight of the selection. A knapsack is closed once it is filled exactly, or
with a waste that the remaining slack can cover. Otherwise it is open. The items outside the closed knapsacks form a
pool. Each step fills an open knapsack from the pool, by solving a subset sum problem with bit sets. If that fails, the
search empties a closed knapsack and usually refills it, which changes the pool. Items that have spent the most steps in
the pool are preferred.
"""

import numpy as np
from numpy.typing import NDArray

from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ..jit import compiled
from .improving import LARGEST_SEED, random_below

_MOST_WORDS = 2**22  # of 64 bits, in the table of reachable sums; beyond that, weights are rounded up to a grid
_MOST_OFFERED = 96  # items of the pool in one step
_FEWEST_OPEN, _MOST_OPEN = 3, 8  # knapsacks
_CHANCE_TO_OPEN = 3  # between these limits, one emptied knapsack in this many stays open, so others get its items
_CHANCE_TO_WASTE = 8  # one step in this many may close a knapsack that is not full
_NOISE = 32  # an item's waiting time is stretched at random by up to a half, in this many steps
_STEP_IN_WORDS = 300  # what a step costs besides its table

Bits = NDArray[np.uint64]


class Filling:
    """A filling search that can be paused and continued.

    It tries to pack the `chosen` items. With `all_optional`, it may use any items that waste no more than the slack.
    """

    def __init__(self, instance: Mkp, chosen: IntArray, seed: int, *, all_optional: bool = False) -> None:
        self._instance, offered = instance, min(instance.size, _MOST_OFFERED)
        unit = int(np.gcd.reduce(instance.weights)) or 1
        unit *= int(instance.capacities.max()) // unit * offered // (64 * _MOST_WORDS) + 1
        self._weights, self._capacities = -(-instance.weights // unit), instance.capacities // unit
        self._slack = int(self._capacities.sum() - self._weights[chosen].sum())
        self._in_play = np.full(instance.size, all_optional)
        self._in_play[chosen] = True
        self._place = np.full(instance.size, -1)
        self._waste = np.full(len(instance.capacities), -1)  # of each closed knapsack; -1 for an open one
        self._failures = np.zeros(len(instance.capacities), dtype=np.int64)
        # How long each item has waited in the pool. Large items get a head start.
        self._waited = self._weights * 64 // max(int(self._weights.max(initial=1)), 1)
        self._table = np.zeros((offered + 1, int(self._capacities.max()) // 64 + 1), dtype=np.uint64)
        self._state = np.array([seed % LARGEST_SEED + 1])
        self.is_done = False

    @property
    def is_possible(self) -> bool:
        """Whether the total capacity can hold the items, which may fail once weights are rounded up to the grid."""
        return self._slack >= 0

    @property
    def packing(self) -> IntArray:
        """The packing so far, which holds the items of the closed knapsacks."""
        return self._place.copy()

    @property
    def free_capacity(self) -> int:
        """The total capacity of the open knapsacks."""
        return int(self._instance.capacities[self._waste < 0].sum())

    def search(self, work: int) -> bool:
        """Continue for about `work` operations on machine words, and return whether every knapsack is closed."""
        if self.is_possible and not self.is_done:
            self.is_done = _search(
                self._weights,
                self._capacities,
                np.flatnonzero(self._in_play),
                self._place,
                self._waste,
                self._failures,
                self._waited,
                self._table,
                self._state,
                self._slack,
                work,
            )
        return self.is_done

    def replace_pool(self, pool: IntArray) -> None:
        """Replace the unpacked items by the items of `pool`, unless the open knapsacks cannot hold them."""
        in_play = self._place >= 0
        in_play[pool] = True
        slack = int(self._capacities.sum() - self._weights[in_play].sum())
        if slack >= self._waste[self._waste > 0].sum():
            self._in_play, self._slack = in_play, slack


@compiled
def _search(
    weights: IntArray,
    capacities: IntArray,
    items: IntArray,
    place: IntArray,
    waste: IntArray,
    failures: IntArray,
    waited: IntArray,
    table: Bits,
    state: IntArray,
    slack: int,
    work: int,
) -> bool:
    """Run the filling search, updating `place`, `waste` and the counters. Return whether every knapsack is closed."""
    pool, keys = np.empty(len(items), dtype=np.int64), np.empty(len(items), dtype=np.int64)
    slack_left, must_refill = slack - waste[waste > 0].sum(), False
    while work > 0:
        knapsack, open_count = _pick_open(waste, failures, state)
        if open_count == 0:
            return True
        emptied = must_refill and open_count < len(waste)
        if emptied:
            knapsack = random_below(state, len(waste))
            while waste[knapsack] < 0:
                knapsack = random_below(state, len(waste))
            slack_left, waste[knapsack] = slack_left + waste[knapsack], -1
        size = 0
        for item in items:
            if place[item] < 0 or (emptied and place[item] == knapsack):
                place[item] = -1
                waited[item] += 1
                if weights[item] <= capacities[knapsack]:
                    size = _insert(pool, keys, size, item, waited[item] * (2 * _NOISE + random_below(state, _NOISE)))
        must_refill = False
        work -= _STEP_IN_WORDS + len(items)
        may_stay_open = open_count < _MOST_OPEN and random_below(state, _CHANCE_TO_OPEN) == 0
        if emptied and (open_count < _FEWEST_OPEN or may_stay_open):
            continue
        offered = pool[max(size - len(table) + 1, 0) : size]
        work -= len(offered) * (capacities[knapsack] // 64 + 1)
        fullest = _reachable_sums(weights, offered, capacities[knapsack], table)
        may_waste = emptied or open_count == 1 or random_below(state, _CHANCE_TO_WASTE) == 0
        allowed = slack_left if may_waste else slack_left // (2 * open_count)
        if capacities[knapsack] - fullest > allowed:
            failures[knapsack] += 1
            must_refill = True
            continue
        _take(weights, offered, fullest, table, place, knapsack)
        waste[knapsack] = capacities[knapsack] - fullest
        slack_left -= waste[knapsack]
    return not (waste < 0).any()


@compiled
def _pick_open(waste: IntArray, failures: IntArray, state: IntArray) -> tuple[int, int]:
    """Return a random open knapsack, preferring those that have often failed, and the number of open knapsacks."""
    best, best_key, count = 0, -1, 0
    for knapsack in range(len(waste)):
        if waste[knapsack] < 0:
            count += 1
            key = (failures[knapsack] + 1) * (1 + random_below(state, 64))
            if key > best_key:
                best, best_key = knapsack, key
    return best, count


@compiled
def _insert(pool: IntArray, keys: IntArray, size: int, item: int, key: int) -> int:
    """Insert an item into the pool, which is sorted by increasing key, and return the pool's new size."""
    position = size
    while position and keys[position - 1] > key:
        pool[position], keys[position] = pool[position - 1], keys[position - 1]
        position -= 1
    pool[position], keys[position] = item, key
    return size + 1


@compiled
def _reachable_sums(weights: IntArray, items: IntArray, capacity: int, table: Bits) -> int:
    """Set a bit in row r of the table for each subset sum of the first r items. Return the largest sum that fits."""
    words = capacity // 64 + 1
    table[0, :words] = 0
    table[0, 0] = 1
    for row in range(len(items)):
        whole, part = weights[items[row]] // 64, np.uint64(weights[items[row]] % 64)
        before, after = table[row], table[row + 1]
        for word in range(whole):
            after[word] = before[word]
        after[whole] = before[whole] | before[0] << part
        for word in range(whole + 1, words):
            carried = before[word - whole - 1] >> np.uint64(1) >> (np.uint64(63) - part)
            after[word] = before[word] | before[word - whole] << part | carried
    total = capacity
    while not _is_set(table, len(items), total):
        total = total - 1 if table[len(items), total // 64] else total // 64 * 64 - 1
    return total


@compiled
def _is_set(table: Bits, row: int, total: int) -> bool:
    return bool(table[row, total // 64] >> np.uint64(total % 64) & np.uint64(1))


@compiled
def _take(weights: IntArray, items: IntArray, total: int, table: Bits, place: IntArray, knapsack: int) -> None:
    """Put items whose weights sum to `total` into a knapsack, preferring later items."""
    for row in range(len(items) - 1, -1, -1):
        weight = weights[items[row]]
        if weight <= total and _is_set(table, row, total - weight):
            place[items[row]], total = knapsack, total - weight
