"""Finds the optimum for a few items, or a few kinds of item, by a dynamic program over subsets, for any weights."""

import math

import numpy as np

from bench.limits import memory_limit
from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ...jit import compiled

MOST_ITEMS = 20  # for which nothing else is worth trying
MOST_SETS = 2**27
_BYTES_PER_SET, _SECONDS_PER_STEP = 13, 5e-9
_SAMPLED_ITEMS = 1000  # enough to show, without sorting all the items, that most instances have too many kinds
_MOST_BITS = 62  # a larger count of sets could overflow


def expected_seconds(instance: Mkp) -> float:
    """Estimate the most time that `best_of_kinds` can take. The estimate is infinite if its table is too large."""
    if len(np.unique(instance.weights[:_SAMPLED_ITEMS])) > MOST_SETS.bit_length():
        return math.inf
    counts = np.unique(np.column_stack([instance.weights, instance.profits]), axis=0, return_counts=True)[1]
    if np.log2(counts + 1).sum() > _MOST_BITS or (sets := int((counts + 1).prod())) > MOST_SETS:
        return math.inf
    steps = sets * (len(counts) + len(instance.capacities))
    return steps * _SECONDS_PER_STEP if sets * _BYTES_PER_SET < memory_limit.get() / 2 else math.inf


def best_of_kinds(instance: Mkp) -> tuple[IntArray, int]:
    """Return an optimal packing and its profit, after sorting the items so that equal items count as one kind."""
    order = np.lexsort((instance.profits, instance.weights))
    in_order = Mkp(instance.capacities, instance.weights[order], instance.profits[order])
    place, optimum = best_subset(in_order.capacities, in_order.weights, in_order.profits)
    return place[np.argsort(order)], optimum


@compiled
def best_subset(capacities: IntArray, weights: IntArray, profits: IntArray) -> tuple[IntArray, int]:
    """Return an optimal packing and its profit, by a dynamic program over the sets of packed items.

    The knapsacks are filled one after another. For each set of items, the program keeps the packing that ends in the
    earliest knapsack, with the least load there. Adjacent equal items form one kind, and the index of a set has a digit
    for each kind, which counts its copies.
    """
    new = [i for i in range(len(weights)) if i == 0 or weights[i] != weights[i - 1] or profits[i] != profits[i - 1]]
    first, strides = np.append(np.array(new, dtype=np.int64), len(weights)), np.ones(len(new) + 1, dtype=np.int64)
    counts, held = np.diff(first), np.zeros(len(new), dtype=np.int64)
    strides[1:] = np.cumprod(counts + 1)
    current, load = np.full(strides[-1], len(capacities), dtype=np.int32), np.zeros(strides[-1], dtype=np.int64)
    last, value, best, optimum = np.zeros(strides[-1], dtype=np.int8), 0, 0, 0
    current[0] = 0
    for packed in range(strides[-1]):
        if current[packed] < len(capacities):
            if value > optimum:
                best, optimum = packed, value
            for kind in range(len(counts)):
                if held[kind] < counts[kind]:
                    knapsack, used = np.int64(current[packed]), load[packed]
                    weight, grown = weights[first[kind]], packed + strides[kind]
                    while knapsack < len(capacities) and weight > capacities[knapsack] - used:
                        knapsack, used = knapsack + 1, 0
                    if knapsack < current[grown] or (knapsack == current[grown] and used + weight < load[grown]):
                        current[grown], load[grown], last[grown] = knapsack, used + weight, kind
        for kind in range(len(counts)):  # step to the next set, as an odometer does
            step = 1 if held[kind] < counts[kind] else -held[kind]
            held[kind], value = held[kind] + step, value + step * profits[first[kind]]
            if step == 1:
                break
    place = np.full(len(weights), -1)
    while best:
        kind = last[best]
        place[first[kind]], first[kind], best = current[best], first[kind] + 1, best - strides[kind]
    return place, optimum
