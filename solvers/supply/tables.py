"""Algorithm 1 of the supply paper: some optimum has at most one supplier strictly between its bounds.

For each choice of that supplier, a table gives the largest quantity that the others reach for each cost, each of them
at nothing, its minimum or its maximum. The chosen supplier then tops it up.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bench import require_memory
from bench.model.amounts.numbers import IntArray

from ..jit import compiled
from ..recurrence import add_alternative, extend
from ..wide import compare_products, scale

_BYTES_A_CELL = 8
_WORKING_TABLES = 4  # that `_recover` needs


class Lots(NamedTuple):
    """For each supplier: its minimum and maximum, the cost of the minimum (α), and of the rest (β)."""

    least: IntArray
    most: IntArray
    opening: IntArray
    filling: IntArray


class Tabulated(NamedTuple):
    quantities: IntArray
    cost: Fraction
    steps: int  # cells computed


def cheapest_readable(lots: Lots, demand: int, levels: int) -> Fraction:
    """The least cost, as the paper finds it."""
    suppliers, costs = list(zip(*(column.tolist() for column in lots))), []
    for chosen, (least, most, opening, filling) in enumerate(suppliers):
        largest = {0: 0}  # φ, by cost
        for low, high, alpha, beta in suppliers[:chosen] + suppliers[chosen + 1 :]:
            for cost, quantity in list(largest.items()):
                for price, lot in ((alpha, low), (alpha + beta, high)):
                    if cost + price <= levels:
                        largest[cost + price] = max(largest.get(cost + price, 0), quantity + lot)
        for cost, quantity in largest.items():
            if demand <= quantity + least:
                costs.append(Fraction(cost + opening if quantity < demand else cost))
            elif demand <= quantity + most:
                costs.append(cost + opening + Fraction(filling * (demand - least - quantity), most - least))
    return min(costs)


def cheapest(lots: Lots, demand: int, levels: int, *, shared: bool) -> Tabulated:
    """The cheapest quantities. The demand must be positive, and possible to meet at a cost of `levels` or less.

    The paper builds n tables from nothing, in O(n²·levels) steps, and keeps the last of equal costs. With `shared`,
    neighbours share the part of their tables that leaves both out, in O(n log n · levels), and the first is kept.
    """
    depth = (len(lots.least) - 1).bit_length() if shared else 1
    require_memory(_BYTES_A_CELL * (levels + 1) * (depth + _WORKING_TABLES), f"its table of {levels + 1:,} cost levels")
    tables = np.zeros((depth + 2, levels + 1), dtype=np.int64)
    chosen, budget, whole, part, steps = _search(lots, demand, tables, shared)
    quantities = _recover(lots, np.delete(np.arange(len(lots.least)), chosen), budget)
    short = demand - quantities.sum()
    quantities[chosen] = max(short, lots.least[chosen]) if short > 0 else 0
    return Tabulated(quantities, whole + Fraction(part, max(int(lots.most[chosen] - lots.least[chosen]), 1)), steps)


@compiled
def _add(lots: Lots, suppliers: IntArray, source: IntArray, target: IntArray, spare: IntArray) -> int:
    """Make `target` the table `source` with these suppliers added, and count the cells."""
    # The two tables are written by turns, starting so that the last supplier's is `target`.
    written, other = (target, spare) if len(suppliers) % 2 else (spare, target)
    if not len(suppliers):
        for cell in range(len(source)):  # assigning a slice would take numba seconds to compile
            target[cell] = source[cell]
    for supplier in suppliers:
        opening = min(lots.opening[supplier], len(source))
        extend(source, written, opening, lots.least[supplier])
        if lots.most[supplier] > lots.least[supplier]:
            add_alternative(source, written, opening + min(lots.filling[supplier], len(source)), lots.most[supplier])
        source, written, other = written, other, written
    return len(suppliers) * len(target)


@compiled
def _leave_out(lots: Lots, chosen: int, tables: IntArray, shared: bool) -> int:
    """Make the first table that of all suppliers but the chosen one, and count the cells. They are chosen in order."""
    everyone, steps = np.arange(len(lots.least)), 0
    if not shared:
        return _add(lots, everyone[everyone != chosen], tables[1], tables[0], tables[-1])
    for level in range(len(tables) - 3, -1, -1):
        # Table `level` leaves out the block of 2**level suppliers around the chosen one.
        if chosen % (1 << level) == 0:
            sibling = ((chosen >> level) ^ 1) << level
            steps += _add(
                lots, everyone[sibling : sibling + (1 << level)], tables[level + 1], tables[level], tables[-1]
            )
    return steps


@compiled
def _search(lots: Lots, demand: int, tables: IntArray, shared: bool) -> tuple[int, int, int, int, int]:
    """The supplier who tops up, what the others spend, the cost's whole part and numerator, and the steps."""
    table, levels = tables[0], tables.shape[1]
    best, best_budget, best_whole, best_part, best_width, steps = -1, 0, levels, 0, 1, 0
    for chosen in range(len(lots.least)):
        steps += _leave_out(lots, chosen, tables, shared)
        least, opening = lots.least[chosen], min(lots.opening[chosen], levels)
        width = max(lots.most[chosen] - least, 1)
        # The paper also looks at others who meet the demand alone. One of them then tops up in its own turn.
        most_budget = best_whole - opening if shared else best_whole
        for budget in range(np.searchsorted(table, demand - lots.most[chosen]), min(levels, most_budget + 1)):
            steps += 1
            if budget and table[budget] == table[budget - 1]:
                continue
            whole, part = budget, 0
            if shared or table[budget] < demand:
                whole, part = scale(lots.filling[chosen], max(demand - table[budget], least) - least, width)
                whole = min(whole, levels) + budget + opening
            order = compare_products(part, best_width, best_part, width) if whole == best_whole else whole - best_whole
            if order < 0 or (order == 0 and not shared):
                best, best_budget, best_whole, best_part, best_width = chosen, budget, whole, part, width
    return best, best_budget, best_whole, best_part, steps


@compiled
def _recover(lots: Lots, suppliers: IntArray, budget: int) -> IntArray:
    """The largest quantities that `budget` buys. Halving the suppliers needs no table of choices."""
    quantities, tables = (
        np.zeros(len(lots.least), dtype=np.int64),
        np.zeros((_WORKING_TABLES, budget + 1), dtype=np.int64),
    )
    parts = [(0, len(suppliers), budget)]
    while parts:
        start, end, money = parts.pop()
        if end - start == 1:
            supplier = suppliers[start]
            if lots.opening[supplier] <= money:
                full = lots.filling[supplier] <= money - lots.opening[supplier]
                quantities[supplier] = lots.most[supplier] if full else lots.least[supplier]
        elif end > start:
            middle, cells = (start + end) // 2, money + 1
            _add(lots, suppliers[start:middle], tables[0, :cells], tables[1, :cells], tables[3, :cells])
            _add(lots, suppliers[middle:end], tables[0, :cells], tables[2, :cells], tables[3, :cells])
            split = int((tables[1, :cells] + tables[2, :cells][::-1]).argmax())
            parts += [(start, middle, split), (middle, end, money - split)]
    return quantities
