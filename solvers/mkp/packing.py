"""Compiled forms of the scans GI, TGI and GD, for the paper's usual order of pairs.

They go item by item instead of pair by pair, and so take O(n log m) steps instead of O(mn). The module `scans` has the
forms that the paper writes.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ..jit import compiled
from ..ordering import by_ratio, by_value
from ..wide_integers import scale
from .scans import Order

_ALLOWED_ERROR = 1e-7  # far above the rounding error of a sum of fractions, one for each knapsack at most


class Relaxation(NamedTuple):
    """GD's solution: a packing of the items that it places whole, a packing of those that it cuts, and its value."""

    whole: IntArray
    cut: IntArray
    bound: int  # GD's value, rounded down


def items_by(instance: Mkp, order: Order) -> IntArray:
    """Return the items by decreasing density or by decreasing profit."""
    return (
        by_value(instance.profits) if order == "profit" else by_ratio(instance.profits, instance.weights, falling=True)
    )


def first_fit(instance: Mkp, items: IntArray) -> IntArray:
    """Run GI: put each item, in the given order, into the smallest knapsack in which it still fits."""
    entries = instance.weights.take(items)
    _first_fit(instance.capacities, _smallest_first(instance), entries)
    return _by_item(items, entries)


def truncated_fit(instance: Mkp, items: IntArray) -> IntArray:
    """Run TGI: pack as GI does, but close a knapsack at the first item that would fit it empty and no longer fits."""
    return _by_item(items, _truncated_fit(instance.capacities, _smallest_first(instance), instance.weights.take(items)))


def divisible_fit(instance: Mkp, items: IntArray) -> Relaxation:
    """Run GD: fill the knapsacks, smallest first, with the items in the given order, cutting items that do not fit."""
    weights, cut = instance.weights.take(items), np.full(len(items), -1)
    whole, pieces = _divisible_fit(
        instance.capacities, _smallest_first(instance), weights, items, instance.profits, cut
    )
    whole = _by_item(items, whole)
    return Relaxation(whole, cut, _profit(instance.profits, whole) + pieces)


def _by_item(items: IntArray, places: IntArray) -> IntArray:
    """Reorder `places` from the order of the scan to the order of the items.

    The kernels read and write in the order of the scan, since one reordering afterwards is much quicker.
    """
    packing = np.empty(len(items), dtype=np.int64)
    packing[items] = places
    return packing


def best(instance: Mkp, *packings: IntArray) -> IntArray:
    """Return the most profitable packing, or the first of several equally profitable ones."""
    return max(packings, key=partial(_profit, instance.profits))


def _smallest_first(instance: Mkp) -> IntArray:
    return instance.capacities.argsort(kind="stable")


@compiled
def _profit(profits: IntArray, packing: IntArray) -> int:
    total = 0
    for item in range(len(profits)):
        profit = profits[item]  # read in either case, so that the loop compiles without a branch
        total += profit if packing[item] >= 0 else 0
    return total


@compiled
def _first_fit(capacities: IntArray, knapsacks: IntArray, entries: IntArray) -> None:
    """Replace each entry, which is an item's weight, by the knapsack that GI puts the item into, or by -1."""
    leaves = 1
    while leaves < len(knapsacks):
        leaves *= 2
    free = np.full(2 * leaves, -1)  # a tree in which each node holds the most free space below it
    for rank in range(len(knapsacks)):
        free[leaves + rank] = capacities[knapsacks[rank]]
    for node in range(leaves - 1, 0, -1):
        free[node] = max(free[2 * node], free[2 * node + 1])
    for position in range(len(entries)):
        weight, entries[position] = entries[position], -1
        if weight <= free[1]:
            node = 1
            while node < leaves:
                node = 2 * node + (1 if free[2 * node] < weight else 0)  # the left child, if it has room
            entries[position] = knapsacks[node - leaves]
            free[node] -= weight
            while node > 1:
                most = max(free[node], free[node ^ 1])  # of the node and its sibling
                node //= 2
                if free[node] == most:
                    break
                free[node] = most


@compiled
def _first_open(following: IntArray, sizes: IntArray, weight: int) -> int:
    """Return the rank of the first open knapsack whose capacity is at least `weight`.

    In `following`, an open knapsack points to itself, and a closed knapsack points to a later one.
    """
    rank = _open_from(following, 0)
    if rank < len(sizes) and sizes[rank] < weight:
        low, high = rank, len(sizes)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if sizes[middle] < weight else (low, middle)
        rank = _open_from(following, low)
    return rank


@compiled
def _open_from(following: IntArray, rank: int) -> int:
    """Return the rank of the first open knapsack from `rank` on, shortening the pointers that are followed."""
    while following[rank] != rank:
        following[rank] = following[following[rank]]
        rank = following[rank]
    return rank


@compiled
def _truncated_fit(capacities: IntArray, knapsacks: IntArray, weights: IntArray) -> IntArray:
    """Return the knapsack that TGI gives each item, or -1, in the order of the scan. This overwrites `weights`."""
    sizes, following, place = capacities[knapsacks], np.arange(len(knapsacks) + 1), weights
    free = sizes.copy()
    for position in range(len(weights)):
        weight, place[position] = weights[position], -1
        rank = _first_open(following, sizes, weight)
        while rank < len(sizes) and weight > free[rank]:
            following[rank] = rank + 1
            rank = _open_from(following, rank)
        if rank < len(sizes):
            place[position] = knapsacks[rank]
            free[rank] -= weight
    return place


@compiled
def _divisible_fit(
    capacities: IntArray, knapsacks: IntArray, weights: IntArray, items: IntArray, profits: IntArray, cut: IntArray
) -> tuple[IntArray, int]:
    """Return the knapsacks of the items that GD places whole, and the profit from the items that it cuts.

    This overwrites `weights`, and stores the first knapsack of each cut item in `cut`.
    """
    sizes, following = capacities[knapsacks], np.arange(len(knapsacks) + 1)
    free, whole, value, fractions = sizes.copy(), weights, 0, 0.0
    for position in range(len(items)):
        weight, whole[position] = weights[position], -1
        left, rank = weight, _first_open(following, sizes, weight) if weight else 0
        while rank < len(sizes) and left > free[rank]:
            if free[rank] and left == weight:
                cut[items[position]] = knapsacks[rank]
            left, free[rank], following[rank] = left - free[rank], 0, rank + 1
            rank = _open_from(following, rank)
        if rank < len(sizes):
            free[rank] -= left
            if left == weight:
                whole[position] = knapsacks[rank]
            else:
                value += profits[items[position]]
        elif left < weight:
            quotient, remainder = scale(profits[items[position]], weight - left, weight)
            value, fractions = value + quotient, fractions + remainder / weight
    return whole, value + int(fractions * (1 + _ALLOWED_ERROR))  # rounding errors must not lower the bound
