"""Heuristics of our own for any number of consumers. They may give up, as even feasibility is NP-hard."""

import random
from typing import Annotated

import numpy as np
from annotated_types import Ge

from bench import solver
from bench.model.amounts.numbers import IntArray
from bench.problems import Supply

from ..ordering import read_only
from .flow import Arc, arcs_of, ship_on
from .greedy import greedy
from .transportation import plainly_infeasible, transport

_ATTEMPTS = 300  # at a repair, before `sequential` gives up
# Later attempts rank the suppliers more and more at random, so that they try other solutions.
_ATTEMPTS_PER_UNIT_OF_NOISE, _MOST_NOISE = 5, 20


@solver("supply")
def sequential(instance: Supply) -> IntArray | None:
    """Serve one consumer at a time with greedy, largest demand first. If stock runs out, retry with less waste."""
    if plainly_infeasible(instance):
        return None
    shipped = np.zeros(instance.minimum.shape, dtype=np.int64)
    for consumer in np.argsort(-instance.demands, kind="stable"):
        column = {name: getattr(instance, name)[:, [consumer]] for name in ("minimum", "fixed_cost", "unit_cost")}
        left = {"demands": instance.demands[[consumer]], "maximum": read_only(instance.maximum - shipped.sum(axis=1))}
        served = greedy(Supply.trusted({**instance.fields(), **column, **left}))
        if served is None:
            return _rerouted(instance, _repair(instance, shipped, _ATTEMPTS))
        shipped[:, consumer] = served
    return _rerouted(instance, shipped)


@solver("supply")
def slope_scaling(instance: Supply, rounds: Annotated[int, Ge(1)] = 20) -> IntArray | None:
    """Solve transportation LPs, with fixed costs spread over the last flows, and repair them for minimum lots."""
    if plainly_infeasible(instance) or not instance.demands.any():
        return sequential(instance)
    arcs, found, seen = arcs_of(instance), [], set()
    rates = [arc.unit + arc.fixed / arc.most for arc in arcs]
    for _ in range(rounds):
        answer = transport(instance, arcs, rates)
        if answer is None:
            break
        amounts, _duals = answer
        flows = {index: min(round(flow), arcs[index].most) for index, flow in enumerate(amounts) if flow > 0.5}
        if not flows or tuple(flows.items()) in seen:
            break
        seen.add(tuple(flows.items()))
        kept = np.zeros(instance.minimum.shape, dtype=np.int64)
        for index, flow in flows.items():
            arc = arcs[index]
            rates[index] = (arc.fixed + arc.unit * max(flow, arc.least)) / flow  # a short lot pays for a whole one
            if arc.least <= flow <= instance.maximum[arc.supplier] - kept[arc.supplier].sum():
                kept[arc.supplier, arc.consumer] += flow
        found += [ship_on(instance, [arcs[index] for index in flows]), _rerouted(instance, _repair(instance, kept, 1))]
    solutions = [solution for solution in found if solution is not None]
    return min(solutions, key=instance.value) if solutions else sequential(instance)


def _rerouted(instance: Supply, shipped: IntArray | None) -> IntArray | None:
    """Return the cheapest solution that uses the same (supplier, consumer) pairs as `shipped`, or None for None."""
    if shipped is None:
        return None
    arcs = []
    for i, j in np.argwhere(shipped).tolist():
        line = min(instance.lines(i, j), key=lambda line: line[0] + line[1] * int(shipped[i, j]))
        arcs.append(Arc(i, j, *line, int(instance.minimum[i, j]), int(instance.maximum[i])))
    return ship_on(instance, arcs)


def _repair(instance: Supply, partial: IntArray, attempts: int) -> IntArray | None:
    """Complete a partial solution, or return None. Later attempts start from nothing, in other random orders.

    The seed is fixed, so the result is deterministic.
    """
    rng = random.Random(0)
    for attempt in range(attempts):
        shipped = partial.copy() if attempt == 0 else np.zeros_like(partial)
        waiting = rng.sample(range(instance.consumers), instance.consumers)
        noise = min(attempt / _ATTEMPTS_PER_UNIT_OF_NOISE, _MOST_NOISE)
        while waiting and _serve(instance, shipped, waiting[-1], waiting[:-1], rng, noise):
            waiting.pop()
        if not waiting:
            return shipped
    return None


def _serve(
    instance: Supply, shipped: IntArray, consumer: int, later: list[int], rng: random.Random, noise: float
) -> bool:
    """Meet one consumer's demand, updating `shipped`, and return whether that succeeded.

    Cheap suppliers are emptied until one can finish without wasting more than this consumer's part of the spare stock.
    """
    stock = (instance.maximum - shipped.sum(axis=1)).tolist()
    short = np.maximum(instance.demands - shipped.sum(axis=0), 0)
    needed = int(short[consumer])
    # A supplier who ships to this consumer already has met its minimum.
    least = np.where(shipped[:, consumer], 1, instance.minimum[:, consumer].clip(min=1)).tolist()
    allowance = (sum(stock) - int(short.sum())) * rng.random() / (len(later) + 1) if later else sum(stock)
    # Stock below this is of no use to any later consumer.
    useful = instance.minimum[:, later].min(axis=1).tolist() if later else [0] * instance.size
    able = [i for i in range(instance.size) if stock[i] >= least[i]]
    able.sort(
        key=lambda i: (
            stock[i] >= useful[i],
            (1 + instance.cost(i, stock[i], consumer) / stock[i]) * (1 + noise * rng.random()),
        )
    )

    def wasted(supplier: int, lot: int) -> int:
        """Return the quantity shipped beyond the need, plus the remaining stock if that is too little to use."""
        left: int = stock[supplier] - lot
        return lot - needed + (left if left < useful[supplier] else 0)

    while needed > 0 and able:
        lots = {i: max(needed, least[i]) for i in able if stock[i] >= needed}
        waste = {i: wasted(i, lot) for i, lot in lots.items()}
        choices = [i for i in able if i not in lots or waste[i] <= allowance]
        supplier = choices[0] if choices else min(waste, key=waste.__getitem__)
        amount = lots.get(supplier, stock[supplier])
        shipped[supplier, consumer] += amount
        needed -= amount
        able.remove(supplier)
    return needed <= 0
