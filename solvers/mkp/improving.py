"""Improves a packing by moving and swapping items, and by refilling a few knapsacks at a time.

A "free" item is an item that is in no knapsack.
"""

import numpy as np

from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ..jit import compiled
from ..recurrence import extend
from .packing import items_by

_CELLS = 8192  # a larger knapsack is refilled on a grid this fine, so large numbers cost no more than small ones
_POOL = 48  # in one refill, the most packed items that are taken out, and the most free ones that are offered
_MOST_SWAPPED = 300  # in one pass of moves and swaps, the most free items tried
_MOST_PASSES = 10  # of moves and swaps in one round
_FEWEST_REFILLS, _MOST_REFILLS = 4, 200  # in one round, which otherwise has one for each knapsack
_CLOSING_REFILLS = 2  # they end a search of one round; a second round would start with the same ones
_MULTIPLIER, _MODULUS = 48271, 2**31 - 1  # of Park and Miller's generator
LARGEST_SEED = _MODULUS - 1
_TAKEN_OUT = -2  # in place of a knapsack, marks an item that is in the pool already


def improve(instance: Mkp, start: IntArray, rounds: int, seed: int = 1) -> IntArray:
    """Return the packing that some rounds of local search reach from `start`. It is never worse than `start`."""
    place = start.copy()
    if len(instance.capacities):
        free, order = instance.capacities - instance.loads(place), items_by(instance, "density")
        _search(instance.weights, instance.profits, order, place, free, rounds, np.array([seed]))
    return place


@compiled
def _search(
    weights: IntArray, profits: IntArray, order: IntArray, place: IntArray, free: IntArray, rounds: int, state: IntArray
) -> None:
    """Run the local search, updating `place` and `free`. Each round after the first starts with refills."""
    table = np.empty((2 * _POOL + 1, _CELLS + 1), dtype=np.int64)
    table[0] = 0
    refills = min(max(len(free), _FEWEST_REFILLS), _MOST_REFILLS)
    for round_ in range(rounds):
        if round_ > 0:
            for _ in range(refills):
                _refill_some(weights, profits, order, place, free, table, state)
        for _ in range(_MOST_PASSES):
            if not _move_and_swap(weights, profits, order, place, free):
                break
    if rounds == 1:
        for _ in range(_CLOSING_REFILLS):
            _refill_some(weights, profits, order, place, free, table, state)


@compiled
def random_below(state: IntArray, limit: int) -> int:
    """Return a random integer below `limit`. This simple generator gives the same numbers on every platform."""
    state[0] = state[0] * _MULTIPLIER % _MODULUS
    return int(state[0] % limit)


@compiled
def _put(item: int, knapsack: int, weights: IntArray, place: IntArray, free: IntArray) -> None:
    """Move an item to a knapsack, or unpack it if `knapsack` is -1."""
    if place[item] >= 0:
        free[place[item]] += weights[item]
    if knapsack >= 0:
        free[knapsack] -= weights[item]
    place[item] = knapsack


@compiled
def _move_and_swap(weights: IntArray, profits: IntArray, order: IntArray, place: IntArray, free: IntArray) -> bool:
    """Pack each free item where it fits, or in place of an item that can move or is worth less.

    Returns whether the packing improved.
    """
    improved = False
    for item in order[place[order] < 0][:_MOST_SWAPPED]:
        emptiest = int(free.argmax())
        gain, displaced = (profits[item] if weights[item] <= free[emptiest] else 0), -1
        for other in range(0 if gain else len(place)):
            if place[other] >= 0 and weights[item] - weights[other] <= free[place[other]]:
                moves = place[other] != emptiest and weights[other] <= free[emptiest]
                at_stake = profits[other]  # read in either case, so that the choice compiles without a branch
                net_profit = profits[item] - (0 if moves else at_stake)
                if net_profit > gain:
                    gain, displaced = net_profit, other
        if gain:
            knapsack, improved = emptiest if displaced < 0 else place[displaced], True
            if displaced >= 0:
                moves = knapsack != emptiest and weights[displaced] <= free[emptiest]
                _put(displaced, emptiest if moves else -1, weights, place, free)
            _put(item, knapsack, weights, place, free)
    return improved


@compiled
def _refill_some(
    weights: IntArray,
    profits: IntArray,
    order: IntArray,
    place: IntArray,
    free: IntArray,
    table: IntArray,
    state: IntArray,
) -> None:
    """Empty up to three knapsacks and fill them again one by one. Keep the result unless it is worse."""
    group = np.array([random_below(state, len(free)) for _ in range(2 + random_below(state, 2))])
    pool, size = np.empty(2 * _POOL, dtype=np.int64), 0
    for item in order[::-1]:
        if (
            size < _POOL
            and place[item] >= 0
            and (place[item] == group[0] or place[item] == group[1] or place[item] == group[-1])
        ):
            pool[size], size = item, size + 1
    before, emptied = place[pool[:size]], size
    for item in pool[:emptied]:
        _put(int(item), -1, weights, place, free)
        place[item] = _TAKEN_OUT
    most_free = free[group].max()
    skip_one_in = 2 + random_below(state, 4)  # free items are passed over at random, so that refills differ
    for item in order:
        if (
            size < emptied + _POOL
            and place[item] == -1
            and weights[item] <= most_free
            and random_below(state, skip_one_in)
        ):
            pool[size], size = item, size + 1
    pool = pool[:size]
    place[pool] = -1
    offered = pool.copy()
    for position in range(size):  # shuffled, so that equally good refills differ
        other = random_below(state, position + 1)
        offered[position], offered[other] = offered[other], offered[position]
    # Half of the time, force in one item that the dynamic program might not pick.
    if size and random_below(state, 2) and weights[offered[0]] <= free[group[0]]:
        _put(offered[0], group[0], weights, place, free)
    for knapsack in group:
        _fill(knapsack, offered[place[offered] < 0], weights, profits, place, free, table)
    if profits[pool[place[pool] >= 0]].sum() < profits[pool[:emptied]].sum():
        for item in pool:
            _put(int(item), -1, weights, place, free)
        for position in range(emptied):
            _put(int(pool[position]), before[position], weights, place, free)


@compiled
def _fill(
    knapsack: int,
    items: IntArray,
    weights: IntArray,
    profits: IntArray,
    place: IntArray,
    free: IntArray,
    table: IntArray,
) -> None:
    """Fill a knapsack by dynamic programming. Weights are rounded up to the grid, so whatever it chooses fits."""
    unit = (max(free[knapsack], 1) - 1) // _CELLS + 1
    items, cells = items[weights[items] <= free[knapsack]], free[knapsack] // unit
    sizes = -(-weights[items] // unit)
    for row in range(len(items)):
        extend(table[row, : cells + 1], table[row + 1, : cells + 1], sizes[row], profits[items[row]])
    for row in range(len(items) - 1, -1, -1):
        if table[row + 1, cells] != table[row, cells]:
            cells -= sizes[row]
            _put(items[row], knapsack, weights, place, free)
    for item in items:
        if place[item] < 0 and weights[item] <= free[knapsack]:
            _put(item, knapsack, weights, place, free)
