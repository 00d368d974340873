"""The travelling salesman problem: the class and its readers."""

from typing import Any

import numpy as np

from bench import numbers, reader
from bench.classics.places import (
    EUC_2D,
    EXACT_2D,
    METRIC_DISTANCES,
    RULES,
    Distances,
    Floats,
    IntArray,
    Places,
    are_fractional,
)
from bench.classics.tsplib import TsplibFile, has_type
from bench.reading import assume, has_xy_headings, no_mark, read_distances, read_points
from bench.solutions import permutation


def draw_tour(instance: "Tsp", tour: IntArray, axes: Any) -> None:
    """Draw the tour. Cities without coordinates are placed so as to keep their distances as well as a plane can."""
    points = instance.points()[np.append(tour, tour[:1])]
    axes.plot(*points.T, marker="o", markersize=4 if instance.size <= 100 else 1, linewidth=1)
    if instance.size <= 20:
        for city, point in enumerate(instance.points()):
            axes.annotate(str(city), point, xytext=(4, 4), textcoords="offset points")
    axes.set(aspect="equal", xticks=[], yticks=[])


class Tsp(
    Places,
    name="tsp",
    maximise=False,
    unit="length",
    solution=permutation("city", cyclic=True),
    signed=False,
    picture=draw_tour,
    search=METRIC_DISTANCES,
    trusted=True,
):
    """Visit every city on the shortest round trip. A solution is the order of the cities, counted from 0.

    >>> Tsp(coordinates=[[0, 0], [3, 0], [3, 4]]).value([0, 1, 2])
    12
    """

    distances: IntArray | None = numbers("city", "city", unit="length", symmetric=True, optional=True)
    coordinates: Floats | None = numbers("city", 2, real=True, low=None, optional=True)
    rule: int | None = numbers(high=len(RULES) - 1, optional=True)

    def evaluate(self, tour: IntArray) -> int:
        """Return the length of the round trip."""
        return sum(self.distance(tour, np.concatenate((tour[1:], tour[:1]))).tolist())


@reader("tsp", recognises=lambda text: has_type(text, "TSP", "ATSP", "HCP", "SOP", "TSPTW", "GTSP"))
def tsplib(text: str, distances: Distances = None) -> Tsp:
    """Read TSPLIB's coordinates under EUC_2D, CEIL_2D, ATT, GEO or EXACT_2D, or its matrix in any layout."""
    return Tsp(**TsplibFile(text, "TSP").places("tsplib", distances))


@reader("tsp", name="coordinates", recognises=has_xy_headings)
def read_coordinates(text: str, distances: Distances = None) -> Tsp:
    """Read a row with x and y for each city, perhaps after its number or name, and below headings or a count.

    Unless the option `distances` says otherwise, distances are rounded only if all coordinates are whole.
    """
    points = np.array(read_points(text), dtype=float)
    if distances is not None:
        assume(f"distances are {distances} (as asked)")
        return Tsp(coordinates=points, rule=EXACT_2D if distances == "exact" else EUC_2D)
    if are_fractional(points):
        assume("distances are not rounded (coordinates:distances=rounded rounds them as TSPLIB does)")
    else:
        assume("distances are rounded as TSPLIB's are (coordinates:distances=exact leaves them unrounded)")
    return Tsp(coordinates=points)


@reader("tsp", name="matrix", recognises=no_mark)
def read_matrix(text: str) -> Tsp:
    """Read a square table of distances, perhaps with labels, or with the number of cities above it."""
    return Tsp(distances=read_distances(text))
