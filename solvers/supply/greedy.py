"""The greedy rule for one consumer, as printed and as repaired. docs/errata.md tells why they differ."""

from collections.abc import Iterator

import numpy as np

from bench import Skip, solver
from bench.model.amounts.numbers import IntArray
from bench.problems import Supply

from ..jit import compiled
from ..ordering import by_ratio, read_only

_BLOCK = 4096  # suppliers whose numbers are fetched at once; so few stay in the cache

Offer = tuple[int, int]  # a quantity and its cost


def require_one_consumer(instance: Supply) -> None:
    """Raise Skip unless the instance has exactly one consumer."""
    if instance.consumers != 1:
        raise Skip(f"it needs one consumer, and there are {instance.consumers}")


def usable(instance: Supply) -> IntArray:
    """Return the suppliers who can ship anything to the first consumer."""
    return np.flatnonzero((instance.minimum[:, 0] <= instance.maximum) & (instance.maximum > 0))


def steps(instance: Supply) -> Iterator[tuple[int, dict[int, Offer], int]]:
    """Run the paper's loop. Each step yields the remaining demand L, the unused suppliers' offers, and the choice."""
    needed, minimum, maximum = int(instance.demands[0]), instance.minimum[:, 0].tolist(), instance.maximum.tolist()
    unused = {supplier: instance.lines(supplier) for supplier in usable(instance).tolist()}
    while needed > 0 and unused:
        offers, chosen, chosen_cost, chosen_use = {}, -1, 1, 0
        for supplier, lines in unused.items():
            quantity = min(max(needed, minimum[supplier]), maximum[supplier])
            cost, use = min([fixed + unit * quantity for fixed, unit in lines]), min(needed, maximum[supplier])
            offers[supplier] = quantity, cost
            if cost * chosen_use < chosen_cost * use:
                chosen, chosen_cost, chosen_use = supplier, cost, use
        yield needed, offers, chosen
        needed -= offers[chosen][0]
        del unused[chosen]


@solver("supply", ratio=2, known_false=True, exponent=2)
def greedy_printed(instance: Supply) -> IntArray | None:
    """Repeatedly buy from the supplier with the least cost per unit still needed. The printed ratio of 2 is false.

    Chauhan, Eremeev, Romanova and Servakh, section 1 and Theorem 3.

    >>> lots = [5, 2, 8]
    >>> greedy_printed(Supply([8], lots, lots, fixed_cost=[3, 3, 5], unit_cost=[0, 0, 0])).tolist()
    [5, 2, 8]
    """
    require_one_consumer(instance)
    shipped = np.zeros(instance.size, dtype=np.int64)
    for _, offers, chosen in steps(instance):
        shipped[chosen] = offers[chosen][0]
    return shipped if shipped.sum() >= instance.demands[0] else None


def greedy_readable(instance: Supply) -> IntArray | None:
    """Run the repaired greedy algorithm step by step, in plain Python.

    At each step it records the cost of finishing with a single supplier. The loop's own last step is one such finish.
    """
    shipped, spent = np.zeros(instance.size, dtype=np.int64), 0
    best = shipped if instance.demands[0] == 0 else None
    best_cost = None
    for needed, offers, chosen in steps(instance):
        for supplier, (quantity, cost) in offers.items():
            if quantity >= needed and (best_cost is None or spent + cost < best_cost):
                best, best_cost = shipped.copy(), spent + cost
                best[supplier] = quantity
        shipped[chosen], spent = offers[chosen][0], spent + offers[chosen][1]
    return best


def _checked_greedy_readable(instance: Supply) -> IntArray | None:
    require_one_consumer(instance)
    return greedy_readable(instance)


@solver("supply", ratio=2, exponent=1, readable=_checked_greedy_readable)
def greedy(instance: Supply) -> IntArray | None:
    """Run the printed greedy loop, but keep the cheapest way of finishing with one supplier, which restores the ratio
    2.

    >>> lots = [5, 2, 8]
    >>> greedy(Supply([8], lots, lots, fixed_cost=[3, 3, 5], unit_cost=[0, 0, 0])).tolist()
    [0, 0, 8]
    """
    require_one_consumer(instance)
    minimum, demand = read_only(instance.minimum[:, 0]), int(instance.demands[0])
    costs = lot_costs(instance, instance.maximum)
    order = by_ratio(costs, instance.maximum)
    shipped = np.zeros(instance.size, dtype=np.int64)
    needed, spent = np.empty((2, instance.size + 1), dtype=np.int64)
    needed[0], spent[0] = demand, 0
    last = _take_small(minimum, instance.maximum, costs, order, needed, spent)
    shipped[order[:last]] = needed[:last] - needed[1 : last + 1]
    step, supplier = _best_finish(needed[: last + 1], spent, shipped, minimum, instance.maximum, *cost_lines(instance))
    shipped[order[step:last]] = 0
    if supplier >= 0:
        shipped[supplier] = max(needed[step], minimum[supplier])
    return shipped if supplier >= 0 or demand == 0 else None


def cost_lines(instance: Supply) -> tuple[IntArray, IntArray, IntArray]:
    """Return the supplier, the fixed cost and the unit cost of every linear piece of the costs, sorted by supplier."""
    if not instance.discounts:
        return (
            read_only(np.arange(instance.size)),
            read_only(instance.fixed_cost[:, 0]),
            read_only(instance.unit_cost[:, 0]),
        )
    table = np.array([(supplier, *line) for supplier in range(instance.size) for line in instance.lines(supplier)])
    return read_only(table[:, 0]), read_only(table[:, 1]), read_only(table[:, 2])


def lot_costs(instance: Supply, lots: IntArray) -> IntArray:
    """Return what each supplier charges the first consumer for its entry of `lots`."""
    if instance.discounts:
        return np.array([instance.cost(supplier, lot) for supplier, lot in enumerate(lots.tolist())])
    costs: IntArray = instance.fixed_cost[:, 0] + instance.unit_cost[:, 0] * lots
    return costs


@compiled
def _take_small(
    minimum: IntArray, maximum: IntArray, costs: IntArray, order: IntArray, needed: IntArray, spent: IntArray
) -> int:
    """Buy the full lot of each supplier that is too small to finish, by increasing cost per unit. Return their number.

    Those suppliers are moved to the front of `order`, and `needed` and `spent` get the totals after each step. This
    continues past the end of the readable loop, but finds nothing cheaper there, as the chosen ratios never fall.
    """
    last, smallest = 0, needed[0]
    for lot in maximum:
        smallest = min(smallest, lot) if lot else smallest
    for start in range(0, len(order), _BLOCK):
        if needed[last] <= smallest:
            break
        block = order[start : start + _BLOCK]
        least, most, cost = minimum[block], maximum[block], costs[block]  # fetched apart, so that the waits overlap
        for rank, supplier in enumerate(block):
            if 0 < most[rank] < needed[last] and least[rank] <= most[rank]:
                needed[last + 1], spent[last + 1] = needed[last] - most[rank], spent[last] + cost[rank]
                order[last], last = supplier, last + 1
    return last


@compiled
def _best_finish(
    needed: IntArray,
    spent: IntArray,
    shipped: IntArray,
    minimum: IntArray,
    maximum: IntArray,
    suppliers: IntArray,
    fixed_cost: IntArray,
    unit_cost: IntArray,
) -> tuple[int, int]:
    """Return the step and the supplier of the cheapest finish. The supplier is -1 if none can finish.

    The amount spent is convex in the quantity bought, and so is the total cost of finishing with a given linear piece.
    The best step for each piece is therefore found by bisection, which makes `greedy` take O(n log n) time.
    """
    last = len(needed) - 1
    best_cost, best_step, best_supplier = 0, 0, -1
    for line in range(len(suppliers) if needed[0] else 0):
        supplier = suppliers[line]
        least, most = minimum[supplier], maximum[supplier]
        if shipped[supplier] or least > most or most < needed[last]:
            continue
        high, reach = last, 1
        while reach <= last and needed[last - reach] <= most:  # most suppliers can finish only the last few steps
            reach *= 2
        low = max(0, last - reach)
        while low < high:
            step = (low + high) // 2
            saving = unit_cost[line] * (max(min(needed[step], most), least) - max(min(needed[step + 1], most), least))
            if needed[step] > most or spent[step + 1] - spent[step] < saving:
                low = step + 1
            else:
                high = step
        cost = spent[low] + fixed_cost[line] + unit_cost[line] * max(needed[low], least)
        if best_supplier < 0 or cost < best_cost or (cost == best_cost and low < best_step):
            best_cost, best_step, best_supplier = cost, low, supplier
    return best_step, best_supplier
