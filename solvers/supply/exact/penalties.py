"""Penalties: lower bounds on how much opening or closing an arc adds to the cost of the relaxation's optimal flow.

The flow on an arc of the tree changes only if it changes on arcs outside, each of which closes a cycle through it.
Such an arc charges its reduced cost, and if it is undecided and ends up partly used, the rest of its fixed cost too.
Its charge for each unit never rises with the amount, so sharing an amount among several arcs does not pay.
"""

import numpy as np

from bench.model.amounts.numbers import IntArray

from ...jit import compiled
from .network import INFINITE_COST, UNDECIDED, Record, Records, is_in_tree, reduced_cost


@compiled
def penalties(arcs: Records, nodes: Records, gap: int) -> tuple[IntArray, IntArray]:
    """Return the penalties for closing and for opening each undecided arc.

    They hold for the solutions that cost at most `gap` more than the relaxation.
    """
    for_closing, for_opening = np.zeros(len(arcs), dtype=np.int64), np.zeros(len(arcs), dtype=np.int64)
    for node in nodes[:-1]:
        for_closing[node.link] = INFINITE_COST if arcs[node.link].flow > 0 else 0
        for_opening[node.link] = INFINITE_COST if arcs[node.link].flow < arcs[node.link].most else 0
    for index, arc in enumerate(arcs):
        if arc.lower == arc.upper or is_in_tree(index, arc, nodes):
            continue
        reduced = abs(reduced_cost(arc, nodes))
        if arc.state == UNDECIDED and arc.flow == 0:
            for_opening[index] = _charge(arc, reduced, 1)
        elif arc.state == UNDECIDED:
            for_closing[index] = reduced * arc.most
        if for_opening[index] <= gap:
            _charge_the_cycle(arcs, nodes, arc, for_closing, for_opening)
    # So far a penalty for opening is one for filling. The arc may instead ship as little as its minimum.
    for node in nodes[:-1]:
        arc, for_filling = arcs[node.link], for_opening[node.link]
        if arc.flow < arc.most:
            residual, shortfall = arc.most - arc.flow, max(arc.least - arc.flow, 0)
            for_opening[node.link] = min(
                for_filling, for_filling // residual * shortfall + arc.spread * (residual - shortfall)
            )
    return for_closing, for_opening


@compiled
def _charge(arc: Record, reduced: int, amount: int) -> int:
    """Return the least cost of moving at least this amount over an arc outside the tree."""
    if arc.state != UNDECIDED or amount >= arc.most:
        return reduced * amount
    if arc.flow == 0:
        amount = max(amount, arc.least)
        unused = arc.most - amount
    else:
        unused = amount
    return int(min(reduced * amount + arc.spread * unused, reduced * arc.most))


@compiled
def _charge_the_cycle(
    arcs: Records, nodes: Records, arc: Record, for_emptying: IntArray, for_filling: IntArray
) -> None:
    """Lower the penalties of the tree's arcs to what this arc charges for emptying or filling them."""
    reduced = abs(reduced_cost(arc, nodes))
    # What the arc moves from `source` to `sink` comes back through the tree: up from the sink, and down to the source.
    source, sink = (arc.head, arc.tail) if arc.flow == arc.upper else (arc.tail, arc.head)
    while source != sink:
        if nodes[sink].depth >= nodes[source].depth:
            index = nodes[sink].link
            rises, sink = arcs[index].tail == sink, nodes[sink].parent
        else:
            index = nodes[source].link
            rises, source = arcs[index].head == source, nodes[source].parent
        link = arcs[index]
        if link.state == UNDECIDED and rises:
            for_filling[index] = min(for_filling[index], _charge(arc, reduced, link.most - link.flow))
        elif link.state == UNDECIDED:
            for_emptying[index] = min(for_emptying[index], _charge(arc, reduced, link.flow))
