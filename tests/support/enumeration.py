"""Optima by enumeration, in plain Python and with no help from the code under test. None means infeasible."""

import itertools
import math


def optimum(instance):
    return {"mkp": _mkp, "supply": _supply, "banknote": _banknote}[instance.problem](instance)


def _mkp(instance):
    weights, profits, capacities = instance.weights.tolist(), instance.profits.tolist(), instance.capacities.tolist()
    states = {tuple(sorted(capacities)): 0}  # the free space in each knapsack, with the best profit that leaves it
    for weight, profit in zip(weights, profits):
        for free, value in list(states.items()):
            for knapsack, room in enumerate(free):
                if weight <= room:
                    after = tuple(sorted((*free[:knapsack], room - weight, *free[knapsack + 1 :])))
                    states[after] = max(states.get(after, 0), value + profit)
    return max(states.values())


def _banknote(instance):
    notes, targets = instance.notes.tolist(), instance.targets.tolist()
    for size in range(len(notes) + 1):
        for chosen in itertools.combinations(notes, size):
            if all(sum(note[c] for note in chosen) >= target for c, target in enumerate(targets)):
                return size
    return None


def shipment_cost(instance, i, j, quantity):
    """Unit by unit, as the problem is stated."""
    if not quantity:
        return 0
    steps = [(0, int(instance.unit_cost[i, j])), *(instance.discounts[i] if instance.discounts else ())]
    ends = [start for start, _ in steps[1:]] + [math.inf]
    return int(instance.fixed_cost[i, j]) + sum(
        price * max(0, min(quantity, end) - start) for (start, price), end in zip(steps, ends)
    )


def supply_by_quantities(instance):
    """Every integer quantity on every pair: for small numbers only."""
    states = {tuple(instance.demands.tolist()): 0}
    for i, most in enumerate(instance.maximum.tolist()):
        choices = [sorted({0, *range(least, most + 1)}) for least in instance.minimum[i].tolist()]
        rows = [row for row in itertools.product(*choices) if sum(row) <= most]
        after = {}
        for row in rows:
            price = sum(shipment_cost(instance, i, j, quantity) for j, quantity in enumerate(row))
            for needed, cost in states.items():
                left = tuple(max(0, need - quantity) for need, quantity in zip(needed, row))
                after[left] = min(after.get(left, math.inf), cost + price)
        states = after
    return states.get((0,) * instance.consumers)


def _supply(instance):
    """Every choice of a price band for every pair, each completed by a cheapest flow."""
    maximum, options = instance.maximum.tolist(), []
    for i, j in itertools.product(range(instance.size), range(instance.consumers)):
        steps = [(0, int(instance.unit_cost[i, j])), *(instance.discounts[i] if instance.discounts else ())]
        ends = [start for start, _ in steps[1:]] + [maximum[i]]
        bands = [
            (max(start, int(instance.minimum[i, j]), 1), min(end, maximum[i]), price)
            for (start, price), end in zip(steps, ends)
        ]
        options.append(
            [None]
            + [
                (i, j, low, high, price, shipment_cost(instance, i, j, low))
                for low, high, price in bands
                if low <= high
            ]
        )
    best = math.inf
    for choice in itertools.product(*options):
        bands = [band for band in choice if band]
        if (base := sum(band[5] for band in bands)) < best:
            best = min(best, base + _top_up(bands, maximum.copy(), instance.demands.tolist()))
    return None if best == math.inf else best


def _top_up(bands, stock, needed):
    for i, j, low, *_ in bands:
        stock[i], needed[j] = stock[i] - low, needed[j] - low
    if min(stock, default=0) < 0:
        return math.inf
    edges = [("source", ("s", i), left, 0) for i, left in enumerate(stock)]
    edges += [(("s", i), ("c", j), high - low, price) for i, j, low, high, price, _ in bands]
    edges += [(("c", j), "sink", max(need, 0), 0) for j, need in enumerate(needed)]
    room = {(u, v): size for u, v, size, _ in edges} | {(v, u): 0 for u, v, *_ in edges}
    price = {(u, v): cost for u, v, _, cost in edges} | {(v, u): -cost for u, v, _, cost in edges}
    total, left = 0, sum(max(need, 0) for need in needed)
    while left:
        reach, changed = {"source": (0, ())}, True
        while changed:
            changed = False
            for (u, v), size in room.items():
                if size and u in reach and (v not in reach or reach[u][0] + price[u, v] < reach[v][0]):
                    reach[v], changed = (reach[u][0] + price[u, v], (*reach[u][1], (u, v))), True
        if "sink" not in reach:
            return math.inf
        cost, path = reach["sink"]
        amount = min(room[edge] for edge in path)
        for u, v in path:
            room[u, v], room[v, u] = room[u, v] - amount, room[v, u] + amount
        total, left = total + amount * cost, left - amount
    return total
