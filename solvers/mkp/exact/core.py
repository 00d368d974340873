"""Solves one knapsack by a dynamic program over a core of items, which grows around the first item that does not fit.

This is the scheme of Pisinger's minknap. A state is a packing that differs from the greedy packing only inside the
core. To "flip" an item is to add it to the greedy packing or to remove it. States that are dominated, or whose bound
cannot beat the best packing, are dropped, so large numbers cost nothing extra.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.limits import memory_limit
from bench.model.amounts.numbers import IntArray

from ...jit import compiled
from ...ordering import by_ratio
from ...wide_integers import compare_products

_BYTES_PER_LINK, _BYTES_PER_STATE = 4, 100  # the latter covers the temporary arrays of `_flip`
_MEMORY_FRACTION = 0.8  # of the memory limit; the rest is kept for everything else
_ALLOWED_ERROR = 1e-14  # relative, and far above the rounding error of a bound
_HOPELESS = -(2.0**64)  # outweighs any profit, for an overfull state from which nothing can be taken out


class Selection(NamedTuple):
    """The items chosen for one knapsack, and an upper bound on the optimum."""

    chosen: IntArray
    bound: int  # equal to the profit of `chosen` if the search finished


class _CoreStep(NamedTuple):
    """An item that joined the core, and the link of each state that was kept then. `_flip` defines links."""

    item: int
    links: NDArray[np.int32]


def best_selection(
    weights: IntArray,
    profits: IntArray,
    capacity: int,
    keep_going: Callable[[], bool],
    known_bound: float = math.inf,
    most_states: float = math.inf,
) -> Selection:
    """Return the most profitable items for one knapsack, with a bound. The weights must be positive.

    The search stops early if `keep_going` returns False, if memory runs short, if there are more than `most_states`
    states, or if the profit reaches `known_bound`. The bound that is returned is valid in every case.
    """
    order = by_ratio(profits, weights, falling=True)
    weights, profits = weights[order], profits[order]
    split = int(np.searchsorted(np.cumsum(weights), capacity, side="right"))
    free_capacity, greedy = capacity - int(weights[:split].sum()), int(profits[:split].sum())
    if split == len(order):
        return Selection(order, greedy)
    # Flipping an item loses at least this, times the weight of the split item, against the relaxation.
    unit, rate = int(weights[split]), int(profits[split])
    loss = [abs(profit * unit - weight * rate) for weight, profit in zip(weights.tolist(), profits.tolist())]
    relaxed = greedy * unit + free_capacity * rate

    states, best, best_at = np.array([[capacity - free_capacity], [greedy]]), greedy, (0, 0)
    history: list[_CoreStep] = []
    left, right, stored = split, split, 0
    while states.shape[1] and (left or right < len(order)):
        memory = _BYTES_PER_LINK * stored + _BYTES_PER_STATE * states.shape[1]
        if (
            best >= known_bound
            or states.shape[1] > most_states
            or not keep_going()
            or memory > _MEMORY_FRACTION * memory_limit.get()
        ):
            break
        adding = right < len(order) and (not left or right - split <= split - left)
        item, left, right = (right, left, right + 1) if adding else (left - 1, left - 1, right)
        if relaxed - loss[item] >= (best + 1) * unit:
            states, parents, value, parent = _flip(
                states, weights, profits, item, 1 if adding else -1, left, right, capacity, best
            )
            if value > best:
                best, best_at = value, (len(history), parent)
            history.append(_CoreStep(item, parents))
            stored += len(parents)

    # Follow the best state's links back, and repeat its flips on the greedy packing.
    taken = np.arange(len(order)) < split
    step, link = best_at
    while best > greedy and step >= 0:
        parent, flipped = divmod(link, 2)
        taken[history[step].item] ^= bool(flipped)
        step -= 1
        link = history[step].links[parent] if step >= 0 else 0
    return Selection(
        order[taken], max(best, min(relaxed // unit, _bound(states, weights, profits, left, right, capacity)))
    )


def _bound(states: IntArray, weights: IntArray, profits: IntArray, left: int, right: int, capacity: int) -> int:
    """Return an upper bound on the profit that any remaining state can reach, allowing amply for rounding errors."""
    gain = profits[right] / weights[right] if right < len(weights) else 0.0
    free_capacity = (capacity - states[0]).astype(float)
    change = np.where(
        free_capacity >= 0,
        free_capacity * gain,
        free_capacity * profits[left - 1] / weights[left - 1] if left else _HOPELESS,
    )
    if not states.shape[1] or not (left or right < len(weights)):
        return 0
    return int((states[1] * (1 + _ALLOWED_ERROR) + change + np.abs(change) * _ALLOWED_ERROR).max())


@compiled
def _flip(
    states: IntArray,
    weights: IntArray,
    profits: IntArray,
    item: int,
    sign: int,
    left: int,
    right: int,
    capacity: int,
    best: int,
) -> tuple[IntArray, NDArray[np.int32], int, int]:
    """Merge the states, which increase in weight and profit, with their copies in which one item is flipped.

    Returns the states that are kept, their links, the best profit, and the link of the best state. A link is twice the
    index of the parent state, plus 1 if the item was flipped.
    """
    count = states.shape[1]
    merged, links = np.empty((2, 2 * count), dtype=np.int64), np.empty(2 * count, dtype=np.int32)
    extra_weight, extra_profit = sign * weights[item], sign * profits[item]
    kept = flipped = size = best_link = 0
    highest = -1
    while kept < count or flipped < count:
        if flipped == count or (
            kept < count
            and (states[0, kept], -states[1, kept])
            <= (states[0, flipped] + extra_weight, -states[1, flipped] - extra_profit)
        ):
            weight, profit, link, kept = states[0, kept], states[1, kept], 2 * kept, kept + 1
        else:
            weight, profit = states[0, flipped] + extra_weight, states[1, flipped] + extra_profit
            link, flipped = 2 * flipped + 1, flipped + 1
        if profit <= highest:
            continue
        highest = profit
        if weight <= capacity and profit > best:
            best, best_link = profit, link
        edge = right if weight <= capacity else left - 1  # the best rate at which it can be filled, or emptied
        if (
            0 <= edge < len(weights)
            and compare_products(capacity - weight, profits[edge], best - profit + 1, weights[edge]) >= 0
        ):
            merged[0, size], merged[1, size], links[size], size = weight, profit, link, size + 1
    return merged[:, :size].copy(), links[:size].copy(), best, best_link
