"""Lower bounds from the linear relaxation, which spreads each fixed cost over the capacity of its arc."""

import numpy as np

from bench.execution.calls.progress import Progress
from bench.problems import Supply

from ...ordering import by_ratio
from ..flow import Arc, arcs_of, ship_on
from ..greedy import lot_costs, usable
from ..transportation import transport

UNIT = 2**80  # prices are rounded down to multiples of 1 / UNIT, so that the bounds stay valid


def spread_rate(arc: Arc) -> int:
    """Return the cost per unit of the arc when it is full, times UNIT and rounded down."""
    return arc.unit * UNIT + arc.fixed * UNIT // arc.most


def one_consumer(instance: Supply, progress: Progress) -> None:
    """Solve the relaxation for one consumer, a fractional knapsack. Report its bound, and its solution rounded up."""
    demand, least, suppliers = int(instance.demands[0]), instance.minimum[:, 0], usable(instance)
    useful = np.minimum(instance.maximum, demand)
    lots = np.minimum(instance.maximum, np.maximum(least, demand))
    costs = lot_costs(instance, lots)
    order = suppliers[by_ratio(costs[suppliers], useful[suppliers])]
    reached = np.cumsum(useful[order])
    whole = int(np.searchsorted(reached, demand))
    last, shipped = order[whole], np.zeros(instance.size, dtype=np.int64)
    rest = demand - int(reached[whole] - useful[last])
    cost_of_rest = -(-int(costs[last]) * rest // int(useful[last]))  # rounded up
    progress.prove(int(costs[order[:whole]].sum()) + cost_of_rest, "relaxation", exact=True)
    shipped[order[:whole]], shipped[last] = lots[order[:whole]], max(rest, least[last])
    progress.offer(shipped)


def several_consumers(instance: Supply, progress: Progress) -> None:
    """Solve the relaxation for several consumers, a transportation problem. Report its bound and a rounded solution.

    HiGHS suggests the duals, and the bound that follows from them is computed exactly.
    """
    arcs = arcs_of(instance)
    rates = [spread_rate(arc) for arc in arcs]
    answer = transport(instance, arcs, [rate / UNIT for rate in rates], progress.seconds_left())
    if answer is None:
        return
    flows, duals = answer
    worth = [int(max(dual, 0) * UNIT) for dual in duals]
    gains: list[list[tuple[int, int]]] = [[] for _ in range(instance.size)]
    for arc, rate in zip(arcs, rates):
        if worth[arc.consumer] > rate:
            gains[arc.supplier].append((worth[arc.consumer] - rate, arc.most))
    bound = sum(price * demand for price, demand in zip(worth, instance.demands.tolist()))
    for offers, stock in zip(gains, instance.maximum.tolist()):
        for gain, most in sorted(offers, reverse=True):
            bound, stock = bound - gain * min(most, stock), max(stock - most, 0)
    progress.prove(-(-bound // UNIT), "relaxation", exact=True)
    if (rounded := ship_on(instance, [arc for arc, flow in zip(arcs, flows) if flow > 0.5])) is not None:
        progress.offer(rounded)
