"""One knapsack, by a dynamic program that grows a core of items around the first that does not fit.

This is the scheme of Pisinger's minknap. A state is a packing that differs from the greedy one only inside the core.
Dominated states, and those whose bound cannot beat the best, are dropped, so large numbers cost nothing extra.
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
from ...wide import compare_products

_BYTES_A_LINK, _BYTES_A_STATE = 4, 100  # a state's share of the arrays that one flip needs
_SHARE_OF_MEMORY = 0.8  # of the limit; the rest is kept for everything else
_MARGIN = 1e-14  # relative, and far above the rounding error of a bound
_HOPELESS = -(2.0**64)  # outweighs any profit, for an overfull state from which nothing can be taken out


class Selection(NamedTuple):
    chosen: IntArray
    bound: int  # its profit, if the search ended


class _Step(NamedTuple):
    """An item that joined the core, and the link of each state that was kept then. `_flip` says what a link is."""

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
    """The most profitable items for one knapsack. The weights must be positive.

    It stops early, with a bound, when time, memory or `most_states` runs out, or when it reaches a known bound.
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
    history: list[_Step] = []
    left, right, stored = split, split, 0
    while states.shape[1] and (left or right < len(order)):
        memory = _BYTES_A_LINK * stored + _BYTES_A_STATE * states.shape[1]
        if (
            best >= known_bound
            or states.shape[1] > most_states
            or not keep_going()
            or memory > _SHARE_OF_MEMORY * memory_limit.get()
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
            history.append(_Step(item, parents))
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
    """The best that any remaining state can reach, with a margin far above the rounding error."""
    gain = profits[right] / weights[right] if right < len(weights) else 0.0
    free_capacity = (capacity - states[0]).astype(float)
    change = np.where(
        free_capacity >= 0,
        free_capacity * gain,
        free_capacity * profits[left - 1] / weights[left - 1] if left else _HOPELESS,
    )
    if not states.shape[1] or not (left or right < len(weights)):
        return 0
    return int((states[1] * (1 + _MARGIN) + change + np.abs(change) * _MARGIN).max())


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
    """Merge the states, which rise in weight and profit, with those that flip an item.

    A link is twice the index of the parent state, plus 1 for a flip. Also gives the best value and its link.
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
