"""The paper's three scans of (knapsack, item) pairs, as it writes them, for any order of pairs.

Khutoretskii, Bredikhin and Zamyatin (2018), sections 2 and 3. `packing` holds their compiled forms for the usual order.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Literal

from bench.problems import Mkp

Order = Literal["density", "profit"]
Pair = tuple[int, int]


def usual_pairs(instance: Mkp, order: Order) -> Iterator[Pair]:
    """Return the pairs in the usual order: knapsacks from the smallest, and for each the items by density or profit."""
    weights, profits = instance.weights.tolist(), instance.profits.tolist()
    keys = profits if order == "profit" else [Fraction(p, w) if w else math.inf for w, p in zip(weights, profits)]
    items = sorted(range(instance.size), key=lambda item: -keys[item])
    knapsacks = sorted(range(len(instance.capacities)), key=lambda knapsack: int(instance.capacities[knapsack]))
    return ((knapsack, item) for knapsack in knapsacks for item in items)


def gi_readable(instance: Mkp, pairs: Iterable[Pair]) -> list[int]:
    """Run GI: at each pair, place the item if it is unplaced and fits. Return the knapsack of each item, or -1."""
    weights, free, place = instance.weights.tolist(), instance.capacities.tolist(), [-1] * instance.size
    for knapsack, item in pairs:
        if place[item] < 0 and weights[item] <= free[knapsack]:
            place[item] = knapsack
            free[knapsack] -= weights[item]
    return place


def tgi_readable(instance: Mkp, pairs: Iterable[Pair]) -> list[int]:
    """Run TGI: as GI, but close a knapsack at the first unplaced item that would fit it empty and no longer fits."""
    place, _ = tgi_with_closings(instance, pairs)
    return place


def tgi_with_closings(instance: Mkp, pairs: Iterable[Pair]) -> tuple[list[int], dict[int, int]]:
    """Run TGI, and return its packing and the step at which each closed knapsack was closed."""
    weights, capacities, place = instance.weights.tolist(), instance.capacities.tolist(), [-1] * instance.size
    free, closed_at = capacities.copy(), {}
    for step, (knapsack, item) in enumerate(pairs):
        if knapsack in closed_at or place[item] >= 0 or weights[item] > capacities[knapsack]:
            continue
        if weights[item] <= free[knapsack]:
            place[item] = knapsack
            free[knapsack] -= weights[item]
        else:
            closed_at[knapsack] = step
    return place, closed_at


def gd_readable(
    instance: Mkp, pairs: Iterable[Pair], allowed: Callable[[int, int], bool] | None = None
) -> dict[Pair, Fraction]:
    """Run GD: at each allowed pair, place as much of the item's remainder as fits.

    Returns the fraction of the item that was placed at each pair, in the order of placing. By default a pair is allowed
    if the item is no larger than the knapsack.
    """
    weights, capacities = instance.weights.tolist(), instance.capacities.tolist()
    free, left = [Fraction(capacity) for capacity in capacities], [Fraction(1)] * instance.size
    shares = {}
    for knapsack, item in pairs:
        if allowed(knapsack, item) if allowed else weights[item] <= capacities[knapsack]:
            share = min(left[item], free[knapsack] / weights[item]) if weights[item] else left[item]
            if share:
                shares[knapsack, item] = share
                left[item] -= share
                free[knapsack] -= share * weights[item]
    return shares


def whole_and_cut(instance: Mkp, shares: dict[Pair, Fraction]) -> tuple[list[int], list[int]]:
    """Split GD's solution into two packings: the whole items, and the cut items, each where its first piece went."""
    whole, cut = [-1] * instance.size, [-1] * instance.size
    for (knapsack, item), share in reversed(shares.items()):
        (whole if share == 1 else cut)[item] = knapsack
    return whole, cut
