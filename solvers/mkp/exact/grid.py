"""Solves one knapsack with large weights, where the linear relaxation prunes almost nothing.

An item is dropped if it does not fit together with all the items that dominate it. The other items go through a dynamic
program, from the heaviest to the lightest. A state is bounded by what the remaining items can add. That is known from
the same program run backwards on a grid, where nearby weights share a cell that has their least weight and their
largest profit. The program is a beam search: it keeps only the most promising states, and widens the beam in each round
until no state has to be left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.execution.calls.progress import Progress
from bench.limits import memory_limit
from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ...jit import compiled
from ...ordering import by_ratio

MOST_ITEMS = 2500
_CELLS_IN_ALL = 4_000_000  # of the grids of all items together
_FIRST_BEAM, _GROWTH = 300, 8
_BYTES_PER_CELL, _BYTES_PER_STATE = 24, 400
_BLOCK = 60  # items whose decisions one integer holds
_EXACT_IN_FLOATS = 2**52

Floats = NDArray[np.float64]


class _Grid(NamedTuple):
    """A bound on what some items can add. A cell has the least weight, most profit and most surplus of its packings.

    The surplus is the profit less the weight times a rate. It bounds a packing that is heavier than its cell says.
    """

    weights: IntArray
    profits: IntArray
    surpluses: Floats


def solve_on_a_grid(instance: Mkp, progress: Progress) -> None:
    """Solve one knapsack by ever wider beam searches, until the optimum is proved or time or memory runs out.

    All weights and profits must be positive, every item must fit, and `progress` must already have a solution.
    """
    capacity = int(instance.capacities[0])
    items = _undominated(instance.weights, instance.profits, capacity)
    items = items[np.argsort(-instance.weights[items], kind="stable")]
    weights, profits = instance.weights[items], instance.profits[items]
    rate = _critical_rate(weights, profits, capacity)
    # Surpluses are floats. This is far more than their rounding errors can add up to.
    allowed_error = 4 * (len(items) + 2) * (float(profits.sum()) + rate * float(weights.sum())) / _EXACT_IN_FLOATS
    cells = min(_CELLS_IN_ALL, memory_limit.get() // (4 * _BYTES_PER_CELL)) // len(items)
    grids = [_Grid(np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64), np.zeros(1))]
    for weight, profit in zip(weights[::-1].tolist(), profits[::-1].tolist()):
        if not progress.keep_going():
            return
        last = grids[-1]
        grids.append(
            _Grid(*_with_item(last.weights, last.profits, last.surpluses, weight, profit, rate, capacity, cells))
        )
    beam = _FIRST_BEAM
    while progress.keep_going() and beam * _BYTES_PER_STATE < memory_limit.get():
        found = _search(weights, profits, capacity, grids[::-1], rate, allowed_error, beam, progress)
        if found is None:
            return
        taken, left_out = found
        if taken is not None:
            place = np.full(instance.size, -1)
            place[items[taken]] = 0
            progress.offer(place)
        progress.prove(max(int(progress.value), left_out), "grid program", exact=True)
        beam *= _GROWTH


def _critical_rate(weights: IntArray, profits: IntArray, capacity: int) -> float:
    """Return the density of the first item that the greedy packing cannot take, or 0 if it takes all."""
    order = by_ratio(profits, weights, falling=True)
    split = int(np.searchsorted(np.cumsum(weights[order]), capacity, side="right"))
    return float(profits[order[split]] / weights[order[split]]) if split < len(order) else 0.0


def _search(
    weights: IntArray,
    profits: IntArray,
    capacity: int,
    grids: list[_Grid],
    rate: float,
    allowed_error: float,
    beam: int,
    progress: Progress,
) -> tuple[NDArray[np.bool_] | None, int] | None:
    """Run one beam search. Return a better selection or None, and the best bound of the states that were left out.

    Returns None instead if the time ran out. A state is a column of four entries: its weight, its profit, its decisions
    in the current block of items, and the index of its state at the start of that block.
    """
    states, blocks, left_out = np.zeros((4, 1), dtype=np.int64), [], 0
    for item, grid in enumerate(grids[1:]):
        if not progress.keep_going():
            return None
        if item and item % _BLOCK == 0:
            blocks.append(states[2:].copy())
            states[2], states[3] = 0, np.arange(states.shape[1])
        states, bounds = _branch(
            states,
            weights[item],
            profits[item],
            1 << item % _BLOCK,
            capacity,
            grid.weights,
            grid.profits,
            grid.surpluses,
            rate,
            allowed_error,
            int(progress.value),
        )
        if not len(bounds):
            return None, left_out
        if len(bounds) > beam:
            order = np.argpartition(bounds, len(bounds) - beam - 1)
            left_out = max(left_out, int(bounds[order[len(bounds) - beam - 1]]))
            is_kept = np.zeros(len(bounds), dtype=bool)
            is_kept[order[len(bounds) - beam :]] = True
            states = np.compress(is_kept, states, axis=1)
    decisions, parent = states[2:, -1].tolist()
    for block in reversed(blocks):
        decisions, parent = decisions << _BLOCK | int(block[0, parent]), int(block[1, parent])
    return np.array([bool(decisions >> item & 1) for item in range(len(weights))]), left_out


@compiled
def _undominated(weights: IntArray, profits: IntArray, capacity: int) -> IntArray:
    """Return the items that fit together with all items that are no heavier and no less profitable.

    Some optimal packing uses only these items.
    """
    kept = np.zeros(len(weights), dtype=np.bool_)
    for item in range(len(weights)):
        needed = weights[item]
        for other in range(len(weights)):
            is_as_good = weights[other] <= weights[item] and profits[other] >= profits[item]
            is_equal = weights[other] == weights[item] and profits[other] == profits[item]
            if is_as_good and (other < item or not is_equal):
                needed += weights[other]
        kept[item] = needed <= capacity
    return np.flatnonzero(kept)


@compiled
def _with_item(
    weights: IntArray,
    profits: IntArray,
    surpluses: Floats,
    weight: int,
    profit: int,
    rate: float,
    capacity: int,
    cells: int,
) -> tuple[IntArray, IntArray, Floats]:
    """Return the grid with one more item. Its weights and profits increase, and it has at most `cells` cells."""
    count = len(weights)
    new_weights, new_profits = np.empty(2 * count, dtype=np.int64), np.empty(2 * count, dtype=np.int64)
    new_surpluses = np.empty(2 * count)
    fitting = np.searchsorted(weights, capacity - weight, side="right")
    without = with_it = size = 0
    while without < count or with_it < fitting:
        if with_it == fitting or (without < count and weights[without] <= weights[with_it] + weight):
            own_weight, own_profit, surplus = weights[without], profits[without], surpluses[without]
            without += 1
        else:
            own_weight, own_profit = weights[with_it] + weight, profits[with_it] + profit
            surplus = surpluses[with_it] + (profit - rate * weight)
            with_it += 1
        if size and (own_profit <= new_profits[size - 1] or own_weight == new_weights[size - 1]):
            new_profits[size - 1] = max(new_profits[size - 1], own_profit)
            new_surpluses[size - 1] = max(new_surpluses[size - 1], surplus)
        else:
            new_weights[size], new_profits[size], new_surpluses[size] = own_weight, own_profit, surplus
            size += 1
    unit = 1
    while size > cells:
        unit, merged = 2 * unit, 0
        for cell in range(size):
            if merged and new_weights[cell] - new_weights[merged - 1] < unit:
                new_profits[merged - 1] = new_profits[cell]
                new_surpluses[merged - 1] = max(new_surpluses[merged - 1], new_surpluses[cell])
            else:
                new_weights[merged], new_profits[merged] = new_weights[cell], new_profits[cell]
                new_surpluses[merged] = new_surpluses[cell]
                merged += 1
        size = merged
    return new_weights[:size].copy(), new_profits[:size].copy(), new_surpluses[:size].copy()


@compiled
def _branch(
    states: IntArray,
    weight: int,
    profit: int,
    decision: int,
    capacity: int,
    grid_weights: IntArray,
    grid_profits: IntArray,
    grid_surpluses: Floats,
    rate: float,
    allowed_error: float,
    best: int,
) -> tuple[IntArray, IntArray]:
    """Return the states without and with an item that are undominated and may beat `best`, and their bounds."""
    count = states.shape[1]
    merged, bounds = np.empty((4, 2 * count), dtype=np.int64), np.empty(2 * count, dtype=np.int64)
    fitting = np.searchsorted(states[0], capacity - weight, side="right")
    most_surplus = grid_surpluses.copy()  # up to each cell
    for cell in range(1, len(most_surplus)):
        most_surplus[cell] = max(most_surplus[cell], most_surplus[cell - 1])
    without = with_it = size = 0
    highest, last_cell = -1, len(grid_weights) - 1
    while without < count or with_it < fitting:
        takes = without == count or (
            with_it < fitting
            and (states[0, with_it] + weight, -states[1, with_it] - profit) < (states[0, without], -states[1, without])
        )
        source = with_it if takes else without
        own_weight, own_profit = states[0, source], states[1, source]
        if takes:
            own_weight, own_profit, with_it = own_weight + weight, own_profit + profit, with_it + 1
        else:
            without += 1
        if own_profit <= highest:
            continue
        highest, free = own_profit, capacity - own_weight
        while grid_weights[last_cell] > free:
            last_cell -= 1
        gain, cell, filled = best - own_profit, last_cell, rate * free + allowed_error
        while cell >= 0 and grid_profits[cell] > gain and most_surplus[cell] + filled >= gain + 1:
            by_surplus = grid_surpluses[cell] + filled
            gain = max(gain, grid_profits[cell] if grid_profits[cell] <= by_surplus else int(by_surplus))
            cell -= 1
        if own_profit + gain > best:
            merged[0, size], merged[1, size], merged[3, size] = own_weight, own_profit, states[3, source]
            merged[2, size] = states[2, source] | decision if takes else states[2, source]
            bounds[size] = own_profit + gain
            size += 1
    return merged[:, :size].copy(), bounds[:size]
