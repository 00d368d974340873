"""The relaxation as a minimum-cost flow problem, solved in integers by the dual network simplex method.

The nodes are the suppliers, the consumers and, last, a root that absorbs all unused supply. An undecided arc has its
fixed cost spread over its capacity `most`, and may ship less than its minimum. Since every arc has two bounds, any
spanning tree can serve as the first basis: each other arc is set to the bound that its reduced cost prefers.
"""

from typing import Any, NamedTuple

import numpy as np

from bench.model.amounts.numbers import IntArray
from bench.problems import Supply

from ...jit import compiled
from ..flow import Arc

STATES = UNDECIDED, OPEN, CLOSED = 0, 1, 2
INFINITE_COST = 2**61  # above every cost; the sum of two such numbers still fits 64 bits

# Each array argument slows down a call to a kernel, so the arcs share one record array, and the nodes another.
Record = Any
Records = Any
_ARC_FIELDS = (
    *("tail", "head", "fixed", "unit", "least", "most"),
    "spread",  # fixed // most
    *("state", "price", "lower", "upper"),  # they change with the decisions
    "flow",
)
_NODE_FIELDS = (
    "stock",  # a demand counts as negative
    "parent",  # in the tree
    "link",  # the arc between the node and its parent
    *("depth", "potential", "excess"),
)


class FlowNetwork(NamedTuple):
    """The arcs and nodes of the flow problem, which also hold the current spanning tree and flow."""

    arcs: Records  # those of the instance, and then one from each node to the root
    nodes: Records
    scale: int  # of all costs; above the total flow, so that rounding down the spread costs loses less than 1 in all


def records(count: int, fields: tuple[str, ...], kind: type = np.int64) -> Records:
    """Return a record array of zeros with the given fields."""
    return np.zeros(count, dtype=[(field, kind) for field in fields]).view(np.recarray)


def network_of(instance: Supply, usable: list[Arc]) -> FlowNetwork | None:
    """Build the network with no arc decided and every node linked to the root, or return None if it could overflow."""
    root, reach = instance.size + instance.consumers, sum(arc.most for arc in usable)
    stocks = [min(maximum, reach) for maximum in instance.maximum.tolist()]
    demands, scale = instance.demands.tolist(), sum(stocks) + 1
    # A reduced cost is a sum of at most one price for each node, and a flow a sum of bounds, stocks and demands.
    largest_price = scale * max((arc.unit + arc.fixed // arc.most + 1 for arc in usable), default=1)
    largest_flow = reach + (root + 1) * scale + sum(demands)
    if 4 * (root + 1) * largest_price * largest_flow >= INFINITE_COST:
        return None

    rows = [
        (arc.supplier, instance.size + arc.consumer, scale * arc.fixed, scale * arc.unit, arc.least, arc.most)
        for arc in usable
    ]
    rows += [(node, root, 0, 0, 0, scale) for node in range(root)]
    arcs = records(len(rows), _ARC_FIELDS)
    arcs.tail, arcs.head, arcs.fixed, arcs.unit, arcs.least, arcs.most = np.array(rows, dtype=np.int64).T
    arcs.spread = arcs.fixed // arcs.most
    arcs.state = np.where((arcs.fixed == 0) & (arcs.least == 0), OPEN, UNDECIDED)
    arcs.price, arcs.upper = arcs.unit + arcs.spread, arcs.most

    nodes = records(root + 1, _NODE_FIELDS)
    nodes.stock = [*stocks, *(-demand for demand in demands), 0]
    nodes.parent, nodes.link = root, [*range(len(usable), len(rows)), -1]
    return FlowNetwork(arcs, nodes, scale)


@compiled
def set_state(arc: Record, state: int) -> None:
    """Make an arc open, closed or undecided, and set its price and its bounds accordingly."""
    arc.state = state
    arc.price = arc.unit if state == OPEN else arc.unit + arc.spread
    arc.lower = arc.least if state == OPEN else 0
    arc.upper = 0 if state == CLOSED else arc.most


@compiled
def reduced_cost(arc: Record, nodes: Records) -> int:
    """Return the arc's reduced cost at the current node potentials."""
    return int(arc.price + nodes[arc.tail].potential - nodes[arc.head].potential)


@compiled
def is_in_tree(index: int, arc: Record, nodes: Records) -> bool:
    """Return whether the arc with this index belongs to the spanning tree."""
    return bool((nodes[arc.tail].link == index) | (nodes[arc.head].link == index))


@compiled
def relax(arcs: Records, nodes: Records, cutoff: int, most_steps: int) -> tuple[bool, int, int]:
    """Pivot until the flow is optimal or costs more than the cutoff.

    Returns whether that happened within `most_steps`, the cost, and the number of steps taken. The cost is
    `INFINITE_COST` if no flow is feasible. Another call continues from the current tree.
    """
    live, count, paid = np.empty(len(arcs), dtype=np.int64), 0, 0
    for index, arc in enumerate(arcs):
        if arc.state == CLOSED and not is_in_tree(index, arc, nodes):
            arc.flow = 0
        else:
            live[count] = index
            count += 1
            paid += arc.fixed if arc.state == OPEN else 0
    live, order = live[:count], np.empty(len(nodes) - 1, dtype=np.int64)
    for step in range(1, most_steps + 1):
        _arrange(arcs, nodes, order)
        cost, worst = _send(arcs, nodes, order, live)
        if paid + cost > cutoff or worst < 0:
            return True, paid + cost, step
        if not _replace_link(arcs, nodes, order, live, worst):
            return True, INFINITE_COST, step
    return False, 0, most_steps


@compiled
def _arrange(arcs: Records, nodes: Records, order: IntArray) -> None:
    """List all nodes but the root in `order`, each after its parent, and compute their depths and potentials."""
    for index in range(len(order)):
        nodes[index].depth = -1
    count = 0
    for start in range(len(order)):
        length, index = 0, start
        while nodes[index].depth < 0:
            length, index = length + 1, nodes[index].parent
        known_depth, index = nodes[index].depth, start
        for distance in range(length, 0, -1):
            order[count + distance - 1], nodes[index].depth = index, known_depth + distance
            index = nodes[index].parent
        count += length
    for index in order:
        node, link = nodes[index], arcs[nodes[index].link]
        node.potential = nodes[node.parent].potential + (link.price if link.head == index else -link.price)


@compiled
def _send(arcs: Records, nodes: Records, order: IntArray, live: IntArray) -> tuple[int, int]:
    """Set each arc to one of its bounds, and route the remaining flow through the tree.

    Returns the cost of the flow, and the node whose link violates its bounds most, or -1 if no link does.
    """
    cost = 0
    for node in nodes:
        node.excess = node.stock
    for index in live:
        arc = arcs[index]
        reduced = reduced_cost(arc, nodes)
        is_full = (reduced < 0) | ((reduced == 0) & (arc.flow >= arc.upper))
        arc.flow = arc.upper if is_full else arc.lower
        nodes[arc.tail].excess -= arc.flow
        nodes[arc.head].excess += arc.flow
        cost += arc.price * arc.flow
    worst, farthest = -1, 0
    for index in order[::-1]:
        node, link = nodes[index], arcs[nodes[index].link]
        amount = node.excess if link.tail == index else -node.excess
        nodes[node.parent].excess += node.excess
        link.flow += amount
        cost += link.price * amount
        outside = max(link.lower - link.flow, link.flow - link.upper)
        if outside > farthest:
            worst, farthest = index, outside
    return cost, worst


@compiled
def _replace_link(arcs: Records, nodes: Records, order: IntArray, live: IntArray, top: int) -> bool:
    """Replace the link of the node `top` by the cheapest arc that can relieve it. Return whether there was one."""
    is_below = np.zeros(len(nodes), dtype=np.bool_)
    for index in order:
        is_below[index] = (index == top) | is_below[nodes[index].parent]
    leaving = nodes[top].link
    more_must_leave = (arcs[leaving].flow > arcs[leaving].upper) == (arcs[leaving].tail == top)
    entering, cheapest = -1, INFINITE_COST
    for index in live:
        arc = arcs[index]
        if is_below[arc.tail] != is_below[arc.head] and index != leaving:
            must_rise = is_below[arc.tail] == more_must_leave
            can_move = arc.flow < arc.upper if must_rise else arc.flow > arc.lower
            if can_move and abs(reduced_cost(arc, nodes)) < cheapest:
                entering, cheapest = index, abs(reduced_cost(arc, nodes))
    if entering < 0:
        return False
    # The subtree now hangs from the entering arc, so the path from there up to its old top turns round.
    index, parent, link = arcs[entering].tail, arcs[entering].head, entering
    if not is_below[index]:
        index, parent = parent, index
    while link != leaving:
        node = nodes[index]
        old_parent, old_link = node.parent, node.link
        node.parent, node.link = parent, link
        index, parent, link = old_parent, index, old_link
    return True
