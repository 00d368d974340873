"""The arc-flow model of bin packing, from Valério de Carvalho (1999).

A node is the load of a bin, and an arc adds an item of some size to that load. A bin is therefore a path from the load
0, and a packing is a flow. Items of equal size share their arcs and the bins are not numbered, so the model has no
symmetry for the solver to explore.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...milp.model import Formulation, Model

_MOST_ARCS = 100_000


class _LoadArc(NamedTuple):
    load: int  # before the item
    size: int


def arc_flow(sizes: list[int], capacity: int) -> Formulation | None:
    """Build the arc-flow model, or return None if it would have too many arcs.

    Each arc has an integer variable, which counts the bins that use the arc.
    """
    demands = Counter(sizes)
    if (arcs := _arcs(demands, capacity)) is None:
        return None
    model = Model()
    flows = {arc: model.variable(1 if arc.load == 0 else 0, demands[arc.size]) for arc in arcs}
    at_load, of_size = defaultdict(list), defaultdict(list)
    for arc, flow in flows.items():
        at_load[arc.load].append((flow, -1))
        at_load[arc.load + arc.size].append((flow, 1))
        of_size[arc.size].append((flow, 1))
    for load in sorted({arc.load for arc in arcs} - {0}):
        model.require(at_load[load], least=0)  # a bin may end at any load
    for size, demand in demands.items():
        model.require(of_size[size], least=demand)

    def decode(values: Sequence[float]) -> list[int]:
        return _packing(sizes, {arc: round(values[flow]) for arc, flow in flows.items()})

    return Formulation(model, decode)


def _arcs(demands: Counter[int], capacity: int) -> list[_LoadArc] | None:
    """List the arcs of the model, or return None if there are too many.

    A bin takes its items from the largest to the smallest, so an arc starts only at a load that larger or equal items
    can add up to.
    """
    loads, arcs = {0}, list[_LoadArc]()
    for size in sorted(demands, reverse=True):
        starts: set[int] = set()
        for load in sorted(loads, reverse=True):
            last = min(load + (demands[size] - 1) * size, capacity - size)
            for start in range(load, last + 1, size):
                starts.add(start)
                if len(arcs) + len(starts) > _MOST_ARCS:
                    return None
        arcs += [_LoadArc(start, size) for start in sorted(starts)]
        loads.update(start + size for start in starts)
    return arcs


def _packing(sizes: list[int], flows: dict[_LoadArc, int]) -> list[int]:
    """Decompose a flow into bins, and return the bin of each item.

    The flow may have space for more items of a size than there are. Bins that stay empty are not counted.
    """
    waiting, leaving = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for item, size in enumerate(sizes):
        waiting[size].append(item)
    for arc, flow in flows.items():
        leaving[arc.load] += [arc.size] * flow
    places, bins = [-1] * len(sizes), 0
    while leaving[0]:
        load, is_used = 0, False
        while leaving[load]:
            size = leaving[load].pop()
            if waiting[size]:
                places[waiting[size].pop()], is_used = bins, True
            load += size
        if is_used:
            bins += 1
    return places
