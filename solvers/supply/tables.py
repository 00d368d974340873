"""Algorithm 1 of the supply paper, a dynamic program over costs.

By Lemma 1, some optimum has at most one supplier strictly between its bounds. For each choice of that supplier, a table
holds the largest quantity that the others can ship for each cost, with each of them at 0, its minimum or its maximum.
The chosen supplier then tops the quantity up to the demand.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bench import require_memory
from bench.model.amounts.numbers import IntArray

from ..jit import compiled
from ..recurrence import add_alternative, extend
from ..wide_integers import compare_products, scale

_BYTES_PER_CELL = 8
_WORKING_TABLES = 4  # that `_recover` needs


class Lots(NamedTuple):
    """Each supplier's minimum and maximum, the cost α of shipping the minimum, and the cost β of shipping the rest."""

    least: IntArray
    most: IntArray
    opening: IntArray
    filling: IntArray


class Tabulated(NamedTuple):
    """The quantities that Algorithm 1 chose, their cost in levels of the table, and the work that it took."""

    quantities: IntArray
    cost: Fraction
    steps: int  # cells computed


def cheapest_readable(lots: Lots, demand: int, levels: int) -> Fraction:
    """Return the least cost of meeting the demand, computed as the paper writes it."""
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
    """Find the cheapest quantities. The demand must be positive, and possible to meet at a cost of `levels` or less.

    The paper builds each of its n tables from scratch, in O(n²·levels) steps in all, and keeps the last of equally
    cheap solutions. With `shared`, neighbouring suppliers share the part of their tables that leaves both out. That
    takes O(n log n · levels) steps, and keeps the first of equally cheap solutions.
    """
    depth = (len(lots.least) - 1).bit_length() if shared else 1
    require_memory(
        _BYTES_PER_CELL * (levels + 1) * (depth + _WORKING_TABLES), f"its table of {levels + 1:,} cost levels"
    )
    tables = np.zeros((depth + 2, levels + 1), dtype=np.int64)
    chosen, budget, whole, part, steps = _search(lots, demand, tables, shared)
    quantities = _recover(lots, np.delete(np.arange(len(lots.least)), chosen), budget)
    short = demand - quantities.sum()
    quantities[chosen] = max(short, lots.least[chosen]) if short > 0 else 0
    return Tabulated(quantities, whole + Fraction(part, max(int(lots.most[chosen] - lots.least[chosen]), 1)), steps)


@compiled
def _add(lots: Lots, suppliers: IntArray, source: IntArray, target: IntArray, spare: IntArray) -> int:
    """Fill `target` with the table `source` extended by these suppliers, and return the number of cells computed."""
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
    """Fill the first table with all suppliers but `chosen`, and return the number of cells computed.

    Call this for the suppliers in increasing order, since shared tables are kept between calls.
    """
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
    """Find the best supplier to top up with.

    Returns that supplier, what the others spend, the integer part of the total cost and the numerator of its fractional
    part, and the number of steps.
    """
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
    """Return the largest quantities that `budget` buys, found by divide and conquer without a table of choices."""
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
