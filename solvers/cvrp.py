"""Heuristics for capacitated vehicle routing."""

import numpy as np

from bench import require_memory, solver
from bench.classics.cvrp import Cvrp


def _if_within_the_fleet(instance: Cvrp, solution: list[list[int]]) -> list[list[int]] | None:
    """Return the solution, or None if the instance prescribes a different number of routes."""
    return solution if instance.vehicles in (None, len(solution)) else None


@solver("cvrp")
def savings(instance: Cvrp) -> list[list[int]] | None:
    """Start with a route for each customer, and merge routes in order of the distance saved (Clarke and Wright, 1964).

    Two routes are merged only if their loads fit one vehicle. If the instance prescribes the number of vehicles, routes
    are merged until that many are left, even where a merge adds distance.
    """
    require_memory(60 * instance.size**2, "the list of savings")
    firsts, seconds = (ends + 1 for ends in np.triu_indices(instance.size - 1, 1))
    saved = instance.distance(0, firsts) + instance.distance(0, seconds) - instance.distance(firsts, seconds)
    order = np.argsort(-saved, kind="stable")
    if instance.vehicles is None:
        order = order[: np.count_nonzero(saved > 0)]
    # A route and its load can be looked up by the customer at either end.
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
    """Assign customers to vehicles by their angle around the depot, and order each route by cheapest insertion.

    After Gillett and Miller (1974). Nodes without coordinates are placed on a plane according to their distances. If
    the instance prescribes the number of vehicles and some would stay idle, the last customers get a vehicle each.
    """
    offsets = instance.points()[1:] - instance.points()[0]
    solution: list[list[int]] = []
    free_capacity = -1
    order = (1 + np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]), kind="stable")).tolist()
    for served, customer in enumerate(order):
        idle = (instance.vehicles or 0) - len(solution)
        if instance.demands[customer] > free_capacity or idle >= len(order) - served:
            solution.append([])
            free_capacity = instance.capacity
        starts, ends = [0, *solution[-1]], [*solution[-1], 0]
        detours = (
            instance.distance(starts, customer) + instance.distance(customer, ends) - instance.distance(starts, ends)
        )
        solution[-1].insert(int(detours.argmin()), customer)
        free_capacity -= int(instance.demands[customer])
    return _if_within_the_fleet(instance, solution)
