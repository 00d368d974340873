"""Capacitated vehicle routing, with a given number of vehicles or with as many as are needed."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from bench import InputError, Invalid, family, numbers, reader, require_memory, solver
from bench.classics.places import RULES, Distances, Floats, IntArray, Places
from bench.classics.tsplib import Parts, has_type
from bench.errors import Ambiguous
from bench.formats.noted import assume
from bench.problems.problem import Convention
from bench.solutions import routes

Vehicles = Literal["free"] | int | None  # the reader's option

_FLEET_IN_A_COMMENT = re.compile(r"(?:no\.?|nb\.?|number|#) ?(?:of )?(?:trucks|vehicles) ?[:=]? ?(\d+)", re.IGNORECASE)
_UPPER_LIMIT = re.compile(r"\b(max\w*|at most|up to)\W*$", re.IGNORECASE)


def draw_routes(instance: "Cvrp", solution: list[IntArray], axes: Any) -> None:
    """The routes, from the square depot. The legs to it and from it are faint."""
    points = instance.points()
    for route in solution:
        (line,) = axes.plot(*points[route].T, marker="o", markersize=3 if instance.size <= 200 else 1, linewidth=1)
        axes.plot(*points[[route[0], 0, route[-1]]].T, color=line.get_color(), linewidth=0.5, alpha=0.3)
    axes.plot(*points[0], marker="s", color="black")
    axes.set(aspect="equal", xticks=[], yticks=[])


class Cvrp(
    Places, name="cvrp", maximise=False, unit="length", solution=routes("node"), signed=False, picture=draw_routes
):
    """Serve every customer from the depot, node 0, on the shortest routes. A solution lists each route's customers.

    If `vehicles` is given, there must be exactly so many routes, none of them empty.

    >>> Cvrp(demands=[0, 2, 2], capacity=3, coordinates=[[0, 0], [3, 0], [0, 4]]).value([[1], [2]])
    14
    """

    demands: IntArray = numbers("node", unit="load")
    capacity: int = numbers(unit="load")
    distances: IntArray | None = numbers("node", "node", unit="length", symmetric=True, optional=True)
    coordinates: Floats | None = numbers("node", 2, real=True, low=None, optional=True)
    rule: int | None = numbers(high=len(RULES) - 1, optional=True)
    vehicles: int | None = replace(numbers(low=1, optional=True), stored_only_if_set=True)

    def evaluate(self, solution: list[IntArray]) -> int:
        if self.vehicles not in (None, len(solution)):
            raise Invalid(f"the number of routes is {len(solution)}, and must be that of the vehicles, {self.vehicles}")
        length = 0
        for number, route in enumerate(solution):
            if self.demands[route].sum() > self.capacity:
                load, capacity = (self.units.amount(own, "load") for own in (self.demands[route].sum(), self.capacity))
                raise Invalid(f"route {number} is overloaded: it carries {load}, and the capacity is {capacity}")
            length += sum(self.distance(np.append(0, route), np.append(route, 0)).tolist())
        return length

    def validate(self) -> None:
        super().validate()
        if self.demands[0] != 0:
            raise InputError("node 0 is the depot, so it must have the demand 0")
        if (self.demands > self.capacity).any():
            raise InputError(f"the demand of node {self.demands.argmax()} is more than the capacity")

    def _other_conventions(self) -> Iterator[Convention]:
        yield from super()._other_conventions()
        if self.vehicles is not None:
            yield Convention(self._with(vehicles=None), "any number of vehicles", "vehicles=free", "no vehicles")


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


@family("cvrp")
def uniform(rng: np.random.Generator, customers: int = 6, capacity: int = 20) -> Cvrp:
    """Customers with demands from 1 to 10 in a square of side 1,000, with the depot in its middle."""
    coordinates = np.vstack([[500, 500], rng.integers(0, 1001, (customers, 2))])
    return Cvrp(demands=[0, *rng.integers(1, 11, customers)], capacity=capacity, coordinates=coordinates)


@reader("cvrp", recognises=lambda text: has_type(text, r"\w*VRP\w*"))
def vrplib(text: str, distances: Distances = None, vehicles: Vehicles = None) -> Cvrp:
    """VRPLIB: the layout of TSPLIB, with a capacity, demands and one depot."""
    parts = Parts(text, "CVRP", ["CAPACITY", "DEMAND_SECTION", "DEPOT_SECTION", "VEHICLES"])
    fields = parts.places("vrplib", distances) | {"demands": parts.by_node("DEMAND_SECTION", 1)[:, 0]}
    depots = parts.numbers("DEPOT_SECTION") if parts.word("DEPOT_SECTION", "") else np.array([1.0])
    depots = depots[depots != -1]
    if len(depots) != 1 or depots[0] not in range(parts.dimension + 1):
        raise InputError("its DEPOT_SECTION must name one node, as cvrp models a single depot")
    if (depot := int(depots[0]) - 1) > 0:
        assume(f"the depot, node {depot + 1} of the file, is moved to the front")
        order = [depot, *range(depot), *range(depot + 1, parts.dimension)]
        fields = {name: field if name == "rule" else field[order] for name, field in fields.items()}
        if "distances" in fields:
            fields["distances"] = fields["distances"][:, order]
    return Cvrp(capacity=parts.numbers("CAPACITY", 1)[0], vehicles=_fleet(parts, vehicles), **fields)


def _fleet(parts: Parts, asked: Vehicles) -> int | None:
    """The number of routes: as the option asks, or as the comment says. None if it is free."""
    if asked is not None:
        assume(f"the number of routes is {asked} (as asked)")
        return None if asked == "free" else asked
    found = _FLEET_IN_A_COMMENT.search(parts.comment)
    is_a_limit = found and _UPPER_LIMIT.search(parts.comment, 0, found.start())
    if stated := parts.word("VEHICLES", found[1] if found and is_a_limit else ""):
        raise Ambiguous(
            f"its {stated} VEHICLES may be the exact number of routes, or an upper limit, which cvrp does not model. "
            f"Name the format vrplib:vehicles={stated} for exactly so many, or vrplib:vehicles=free for any number"
        )
    if found is None:
        return None
    assume("there are exactly as many routes as the comment has trucks (vrplib:vehicles=free allows any number)")
    return int(found[1])
