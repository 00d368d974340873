"""A bound for one knapsack from the number of items that fit, which is tight where profits follow weights closely."""

import numpy as np

from bench.model.amounts.numbers import IntArray

from ...ordering import by_ratio


def bound_by_count(weights: IntArray, profits: IntArray, capacity: int) -> int:
    """Return a Lagrangian upper bound that uses the largest number of items that can fit.

    Each item's profit is lowered by a price, and that price is added back for as many items as can fit. Any price gives
    a valid bound. The bound is convex in the price, and least where the relaxation stops taking more than that many
    items, so the price is found by bisection.

    >>> bound_by_count(np.array([10, 10, 10]), np.array([20, 20, 20]), 29)
    40
    """
    most = int(np.searchsorted(np.cumsum(np.sort(weights)), capacity, side="right"))
    low, high = 0, int(profits.max(initial=0))
    best, count = _relaxation(weights, profits, capacity)
    if count < most:
        return best
    while low < high:
        price = (low + high + 1) // 2 if high < 4 * (low + 1) else max(int((high * (low + 1)) ** 0.5), low + 1)
        value, count = _relaxation(weights, profits - price, capacity)
        best = min(best, value + price * most)
        low, high = (price, high) if count >= most else (low, price - 1)
    return min(best, _relaxation(weights, profits - low - 1, capacity)[0] + (low + 1) * most)


def _relaxation(weights: IntArray, profits: IntArray, capacity: int) -> tuple[int, int]:
    """Return the relaxation's value, rounded down, and its number of whole items, or 0 if all useful items fit."""
    useful = np.flatnonzero(profits > 0)
    order = useful[by_ratio(profits[useful], weights[useful], falling=True)]
    whole = int(np.searchsorted(np.cumsum(weights[order]), capacity, side="right"))
    value, free = int(profits[order[:whole]].sum()), capacity - int(weights[order[:whole]].sum())
    if whole == len(order):
        return value, 0
    return value + free * int(profits[order[whole]]) // int(weights[order[whole]]), whole
