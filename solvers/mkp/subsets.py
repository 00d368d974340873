"""The optimum for a few items, whatever their size."""

import numpy as np

from bench.problems.numbers import IntArray

from ..jit import compiled

MOST_ITEMS = 20


@compiled
def best_subset(capacities: IntArray, weights: IntArray, profits: IntArray) -> tuple[IntArray, int]:
    """Knapsacks are filled one after another. For each set of items, keep the packing that has got least far."""
    sets = 1 << len(weights)
    current, load = np.full(sets, len(capacities)), np.zeros(sets, dtype=np.int64)
    last, value, best = np.zeros(sets, dtype=np.int64), np.zeros(sets, dtype=np.int64), 0
    current[0] = 0
    for packed in range(sets):
        if current[packed] == len(capacities):
            continue
        if value[packed] > value[best]:
            best = packed
        for item in range(len(weights)):
            grown = packed | (1 << item)
            if grown == packed:
                continue
            knapsack, held = current[packed], load[packed]
            while knapsack < len(capacities) and weights[item] > capacities[knapsack] - held:
                knapsack, held = knapsack + 1, 0
            if (knapsack, held + weights[item]) < (current[grown], load[grown]):
                current[grown], load[grown], last[grown] = knapsack, held + weights[item], item
                value[grown] = value[packed] + profits[item]
    place, optimum = np.full(len(weights), -1), value[best]
    while best:
        place[last[best]] = current[best]
        best ^= 1 << last[best]
    return place, optimum
