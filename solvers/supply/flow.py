"""Finds the cheapest way to meet the demands over given arcs, in Python's exact integers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bench.model.amounts.numbers import IntArray
from bench.problems import Supply


class Arc(NamedTuple):
    """One linear piece of a supplier's cost for a consumer: shipping x ≥ `least` costs fixed + unit·x.

    No optimum needs to ship more than `most` on the arc.
    """

    supplier: int
    consumer: int
    fixed: int
    unit: int
    least: int
    most: int


def arcs_of(instance: Supply) -> list[Arc]:
    """Return every arc that can carry something useful.

    A supplier with discounts has several arcs to a consumer. Its cost is concave, so using two of them never pays.
    """
    arcs = []
    for supplier, (minimums, maximum) in enumerate(zip(instance.minimum.tolist(), instance.maximum.tolist())):
        for consumer, (least, demand) in enumerate(zip(minimums, instance.demands.tolist())):
            if demand and maximum and least <= maximum:
                most = min(maximum, max(demand, least))
                arcs += [Arc(supplier, consumer, *line, least, most) for line in instance.lines(supplier, consumer)]
    return arcs


def ship_on(instance: Supply, arcs: Sequence[Arc]) -> IntArray | None:
    """Return the cheapest solution that ships at least the minimum on these arcs and uses no others, or None."""
    flows = route(instance, arcs, [arc.least for arc in arcs], [arc.unit for arc in arcs])
    return None if flows is None else shipments(instance, zip(arcs, flows))


def shipments(instance: Supply, flows: Iterable[tuple[Arc, int]]) -> IntArray:
    """Add up the flows on arcs into a matrix of suppliers × consumers."""
    shipped = np.zeros(instance.minimum.shape, dtype=np.int64)
    for arc, flow in flows:
        shipped[arc.supplier, arc.consumer] += flow
    return shipped


def route(
    instance: Supply, arcs: Sequence[Arc], lower_bounds: Sequence[int], prices: Sequence[int]
) -> list[int] | None:
    """Return the cheapest flows that meet the demands, or None if there are none, by successive shortest paths.

    The flow on an arc lies between its entry of `lower_bounds` and its capacity `most`, and costs its entry of `prices`
    per unit.
    """
    stock, needed, flows = instance.maximum.tolist(), instance.demands.tolist(), list(lower_bounds)
    for arc, lower_bound in zip(arcs, lower_bounds):
        stock[arc.supplier] -= lower_bound
        needed[arc.consumer] -= lower_bound
    if min(stock, default=0) < 0:
        return None
    if len(needed) == 1:
        for index in sorted(range(len(arcs)), key=prices.__getitem__):
            amount = max(0, min(needed[0], stock[arcs[index].supplier], arcs[index].most - flows[index]))
            flows[index], needed[0] = flows[index] + amount, needed[0] - amount
            stock[arcs[index].supplier] -= amount
        return flows if needed[0] <= 0 else None
    for consumer in range(len(needed)):
        while needed[consumer] > 0:
            path = _cheapest_path(arcs, flows, lower_bounds, prices, stock, consumer, len(needed))
            if not path:
                return None
            # The path alternates between arcs that gain flow and arcs that give some up.
            source = arcs[path[-1]].supplier
            residuals = [arcs[index].most - flows[index] for index in path[::2]]
            amount = min(
                needed[consumer],
                stock[source],
                *residuals,
                *(flows[index] - lower_bounds[index] for index in path[1::2]),
            )
            for step, index in enumerate(path):
                flows[index] += -amount if step % 2 else amount
            stock[source] -= amount
            needed[consumer] -= amount
    return flows


def _cheapest_path(
    arcs: Sequence[Arc],
    flows: list[int],
    lower_bounds: Sequence[int],
    prices: Sequence[int],
    stock: list[int],
    target: int,
    consumers: int,
) -> list[int]:
    """Return the arcs of the cheapest path from the target back to a supplier with stock, by Bellman-Ford."""
    to_supplier: list[int | None] = [0 if left > 0 else None for left in stock]
    to_consumer: list[int | None] = [None] * consumers
    into_supplier, into_consumer, changed = [-1] * len(stock), [-1] * consumers, True
    while changed:
        changed = False
        for index, (supplier, consumer, _, _, _, most) in enumerate(arcs):
            here, there, price = to_supplier[supplier], to_consumer[consumer], prices[index]
            if here is not None and flows[index] < most and (there is None or here + price < there):
                to_consumer[consumer], into_consumer[consumer], changed = here + price, index, True
            elif there is not None and flows[index] > lower_bounds[index] and (here is None or there - price < here):
                to_supplier[supplier], into_supplier[supplier], changed = there - price, index, True
    path: list[int] = []
    index = into_consumer[target]
    while index >= 0:
        path.append(index)
        index = into_supplier[arcs[index].supplier] if len(path) % 2 else into_consumer[arcs[index].consumer]
    return path
