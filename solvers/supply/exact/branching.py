"""Exact methods for numbers of any size: enumeration for a few arcs, and best-first branch and bound."""

import heapq
import itertools

import numpy as np

from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.problems import Supply

from ...jit import compiled
from ..flow import Arc, route, ship_on, shipments
from .relaxation import UNIT, spread_rate

MOST_ENUMERATED = 16
_MOST_NODES = 2_000_000  # if more are waiting, the search stops and the bound so far stands


def enumerate_arcs(instance: Supply, arcs: list[Arc], progress: Progress) -> None:
    """Prove the optimum by trying every set of open arcs. The instance must have one consumer."""
    arcs = sorted(arcs, key=lambda arc: arc.unit)
    flows, cost = _cheapest_subset(np.array(arcs, dtype=np.int64), int(instance.demands[0]))
    if cost < 0:
        progress.prove_infeasible("enumeration", exact=True)
    else:
        progress.offer(shipments(instance, zip(arcs, flows.tolist())))
        progress.prove(cost, "enumeration", exact=True)


@compiled
def _cheapest_subset(arcs: IntArray, demand: int) -> tuple[IntArray, int]:
    """Return the flows and the cost of the cheapest set of open arcs. The cost is -1 if no set meets the demand.

    The rows of `arcs` must be sorted by increasing unit cost. Each open arc ships its minimum, and the cheapest open
    arcs ship the rest.
    """
    supplier, fixed, unit, least, most = arcs[:, 0], arcs[:, 2], arcs[:, 3], arcs[:, 4], arcs[:, 5]
    conflicts = np.zeros(len(arcs), dtype=np.int64)  # for each arc, a bit for each other arc of the same supplier
    for arc in range(len(arcs)):
        for other in range(len(arcs)):
            if other != arc and supplier[other] == supplier[arc]:
                conflicts[arc] |= 1 << other
    flows, best_flows, best = np.zeros(len(arcs), dtype=np.int64), np.zeros(len(arcs), dtype=np.int64), -1
    for subset in range(1 << len(arcs)):
        needed, cost = demand, 0
        for arc in range(len(arcs)):
            if subset >> arc & 1:
                if subset & conflicts[arc]:
                    break
                needed -= least[arc]
        else:
            for arc in range(len(arcs)):
                flows[arc] = 0
                if subset >> arc & 1:
                    extra = max(0, min(needed, most[arc] - least[arc]))
                    flows[arc], needed = least[arc] + extra, needed - extra
                    cost += fixed[arc] + unit[arc] * flows[arc]
            if needed <= 0 and (best < 0 or cost < best):
                best, best_flows = cost, flows.copy()
    return best_flows, best


def branch_and_bound(instance: Supply, arcs: list[Arc], progress: Progress, nodes: float = np.inf) -> None:
    """Branch on whether arcs are open, best bound first, for at most `nodes` nodes.

    In the relaxation, an undecided arc has its fixed cost spread over its capacity, and may ship less than its minimum.
    """
    if progress.out_of_time or not progress.keep_going():
        return
    rates, arrival = [spread_rate(arc) for arc in arcs], itertools.count()
    waiting: list[tuple[int, int, dict[int, bool]]] = [(0, 0, {})]
    while waiting and len(waiting) < _MOST_NODES:
        progress.prove(min(waiting[0][0], progress.value), "branch and bound", exact=True)
        if not progress.keep_going() or (nodes := nodes - 1) < 0:
            return
        decided = heapq.heappop(waiting)[2]
        live = [index for index in range(len(arcs)) if decided.get(index, True)]
        prices = [arcs[index].unit * UNIT if index in decided else rates[index] for index in live]
        flows = route(
            instance,
            [arcs[index] for index in live],
            [arcs[index].least if index in decided else 0 for index in live],
            prices,
        )
        if flows is None:
            continue
        paid = sum(arcs[index].fixed for index, is_open in decided.items() if is_open)
        bound = paid - (-sum(price * flow for price, flow in zip(prices, flows)) // UNIT)
        if bound >= progress.value:
            continue
        used = {index: flow for index, flow in zip(live, flows) if flow}
        if (rounded := ship_on(instance, [arcs[index] for index in used])) is not None:
            progress.offer(rounded)
        undecided = [index for index in used if index not in decided]
        if bound < progress.value and undecided:
            # Branch on an arc that ships less than its minimum if there is one, and on the most undercharged.
            index = max(
                undecided,
                key=lambda i: (
                    used[i] < arcs[i].least,
                    arcs[i].fixed * UNIT + (arcs[i].unit * UNIT - rates[i]) * used[i],
                ),
            )
            for is_open in (False, True):
                heapq.heappush(waiting, (bound, -next(arrival), {**decided, index: is_open}))
    if not waiting:
        progress.prove(progress.value, "branch and bound", exact=True)
