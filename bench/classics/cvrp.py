"""Capacitated vehicle routing: the class and its readers."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from bench import Convention, InputError, Invalid, numbers, reader
from bench.classics.places import METRIC_DISTANCES, RULES, Distances, Floats, IntArray, Places
from bench.classics.tsplib import TsplibFile, has_type
from bench.reading import Ambiguous, assume
from bench.solutions import routes

Vehicles = Literal["free"] | int | None  # the reader's option
_FLEET_IN_A_COMMENT = re.compile(r"(?:no\.?|nb\.?|number|#) ?(?:of )?(?:trucks|vehicles) ?[:=]? ?(\d+)", re.IGNORECASE)
_UPPER_LIMIT = re.compile(r"\b(max\w*|at most|up to)\W*$", re.IGNORECASE)


def draw_routes(instance: "Cvrp", solution: list[IntArray], axes: Any) -> None:
    """Draw the routes, with the depot as a square. The legs to and from the depot are faint."""
    points = instance.points()
    for route in solution:
        (line,) = axes.plot(*points[route].T, marker="o", markersize=3 if instance.size <= 200 else 1, linewidth=1)
        axes.plot(*points[[route[0], 0, route[-1]]].T, color=line.get_color(), linewidth=0.5, alpha=0.3)
    axes.plot(*points[0], marker="s", color="black")
    axes.set(aspect="equal", xticks=[], yticks=[])


class Cvrp(
    Places,
    name="cvrp",
    maximise=False,
    unit="length",
    solution=routes("node"),
    signed=False,
    picture=draw_routes,
    search=METRIC_DISTANCES,
    trusted=True,
):
    """Serve every customer from the depot, node 0, on the shortest routes. A solution lists each route's customers.

    If `vehicles` is given, there must be exactly that many routes, none of them empty.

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
        """Return the total length of the routes. Raises Invalid if one is overloaded, or their number is wrong."""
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
        """Refuse an instance in which the depot has a demand, or a customer needs more than a vehicle carries."""
        super().validate()
        if self.demands[0] != 0:
            raise InputError("node 0 is the depot, so it must have the demand 0")
        if (self.demands > self.capacity).any():
            raise InputError(f"the demand of node {self.demands.argmax()} is more than the capacity")

    def _other_conventions(self) -> Iterator[Convention]:
        """Yield the instance under the other rounding, and with a free number of vehicles."""
        yield from super()._other_conventions()
        if self.vehicles is not None:
            yield Convention(self._with(vehicles=None), "any number of vehicles", "vehicles=free", "no vehicles")


@reader("cvrp", recognises=lambda text: has_type(text, r"\w*VRP\w*"))
def vrplib(text: str, distances: Distances = None, vehicles: Vehicles = None) -> Cvrp:
    """Read VRPLIB's layout, which is that of TSPLIB with a capacity, demands and one depot."""
    file = TsplibFile(text, "CVRP", ["CAPACITY", "DEMAND_SECTION", "DEPOT_SECTION", "VEHICLES"])
    fields = file.places("vrplib", distances) | {"demands": file.by_node("DEMAND_SECTION", 1)[:, 0]}
    first = int(file.numbers("DEMAND_SECTION")[::2].min(initial=1))  # some files number their nodes from 0
    depots = file.numbers("DEPOT_SECTION") if file.word("DEPOT_SECTION", "") else np.array([first])
    depots = depots[depots != -1]
    if len(depots) != 1 or depots[0] not in range(file.dimension + first):
        raise InputError("its DEPOT_SECTION must name one node, as cvrp models a single depot")
    if (depot := int(depots[0]) - first) > 0:
        assume(f"the depot, node {depot + first} of the file, is moved to the front")
        order = [depot, *range(depot), *range(depot + 1, file.dimension)]
        fields = {name: field if name == "rule" else field[order] for name, field in fields.items()}
        if "distances" in fields:
            fields["distances"] = fields["distances"][:, order]
    return Cvrp(capacity=file.numbers("CAPACITY", 1)[0], vehicles=_fleet(file, vehicles), **fields)


def _fleet(file: TsplibFile, asked: Vehicles) -> int | None:
    """Return the number of routes that the option or else the file's comment states, or None if it is free."""
    if asked is not None:
        assume(f"the number of routes is {asked} (as asked)")
        return None if asked == "free" else asked
    found = _FLEET_IN_A_COMMENT.search(file.comment)
    is_a_limit = found and _UPPER_LIMIT.search(file.comment, 0, found.start())
    if stated := file.word("VEHICLES", found[1] if found and is_a_limit else ""):
        raise Ambiguous(
            f"its {stated} VEHICLES may be the exact number of routes, or an upper limit, which cvrp does not model. "
            f"Name the format vrplib:vehicles={stated} for exactly so many, or vrplib:vehicles=free for any number"
        )
    if found is None:
        return None
    assume("there are exactly as many routes as the comment has trucks (vrplib:vehicles=free allows any number)")
    return int(found[1])
