"""Heuristics for capacitated vehicle routing."""

import numpy as np

from bench import require_memory, solver
from bench.classics.cvrp import Cvrp


def _if_within_the_fleet(instance: Cvrp, solution: list[list[int]]) -> list[list[int]] | None:
    """A heuristic gives up if it has not come to the number of vehicles."""
    return solution if instance.vehicles in (None, len(solution)) else None


@solver("cvrp")
def savings(instance: Cvrp) -> list[list[int]] | None:
    """Join the two routes whose ends save the most, for as long as any fit together. From Clarke and Wright (1964).

    With a given number of vehicles, it joins routes until so many are left, even at a loss.
    """
    require_memory(60 * instance.size**2, "the list of savings")
    firsts, seconds = (ends + 1 for ends in np.triu_indices(instance.size - 1, 1))
    saved = instance.distance(0, firsts) + instance.distance(0, seconds) - instance.distance(firsts, seconds)
    order = np.argsort(-saved, kind="stable")
    if instance.vehicles is None:
        order = order[: np.count_nonzero(saved > 0)]
    # Each route and its load stand under both of its ends.
    route_at = {customer: [customer] for customer in range(1, instance.size)}
    load_at = dict(enumerate(instance.demands.tolist()))
    route_count = len(route_at)
    for first, second in zip(firsts[order].tolist(), seconds[order].tolist()):
        if route_count == instance.vehicles:
            break
        if first not in route_at or second not in route_at or route_at[first] is route_at[second]:
            continue
        if (load := load_at[first] + load_at[second]) > instance.capacity:
            continue
        before, after = route_at.pop(first), route_at.pop(second)
        joined = (before if before[-1] == first else before[::-1]) + (after if after[0] == second else after[::-1])
        for end in (joined[0], joined[-1]):
            route_at[end], load_at[end] = joined, load
        route_count -= 1
    return _if_within_the_fleet(instance, [route for end, route in route_at.items() if end == route[0]])


@solver("cvrp")
def sweep(instance: Cvrp) -> list[list[int]] | None:
    """Fill one vehicle after another by the angle round the depot, and order each by cheapest insertion.

    After Gillett and Miller (1974). Nodes without coordinates are placed on a plane by their distances.
    With a given number of vehicles, each of the last customers gets its own if some would stay idle.
    """
    offsets = instance.points()[1:] - instance.points()[0]
    solution: list[list[int]] = []
    room = -1
    order = (1 + np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]), kind="stable")).tolist()
    for served, customer in enumerate(order):
        idle = (instance.vehicles or 0) - len(solution)
        if instance.demands[customer] > room or idle >= len(order) - served:
            solution.append([])
            room = instance.capacity
        starts, ends = [0, *solution[-1]], [*solution[-1], 0]
        detours = (
            instance.distance(starts, customer) + instance.distance(customer, ends) - instance.distance(starts, ends)
        )
        solution[-1].insert(int(detours.argmin()), customer)
        room -= int(instance.demands[customer])
    return _if_within_the_fleet(instance, solution)
