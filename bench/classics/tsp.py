"""The symmetric travelling salesman problem."""

from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from bench import baseline, family, numbers, reader, require_memory, solver
from bench.classics import point_files
from bench.classics.places import RULES, Distances, Floats, IntArray, Places
from bench.classics.tsplib import Parts, has_type
from bench.problems.conversion import shorter_detour
from bench.solutions import permutation

_LARGEST_TESTED = 300  # cities for which the triangle inequality is tested, which takes the cube of their number
_LARGEST_ENUMERATED, _LARGEST_MODELLED = 8, 400


def draw_tour(instance: "Tsp", tour: IntArray, axes: Any) -> None:
    """Each tour. Cities without coordinates are placed so as to keep their distances as well as a plane can."""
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
):
    """Visit every city on the shortest round trip. A solution is the order of the cities, counted from 0.

    >>> Tsp(coordinates=[[0, 0], [3, 0], [3, 4]]).value([0, 1, 2])
    12
    """

    distances: IntArray | None = numbers("city", "city", unit="length", symmetric=True, optional=True)
    coordinates: Floats | None = numbers("city", 2, real=True, low=None, optional=True)
    rule: int | None = numbers(high=len(RULES) - 1, optional=True)

    def evaluate(self, tour: IntArray) -> int:
        return sum(self.distance(tour, np.concatenate((tour[1:], tour[:1]))).tolist())


def is_metric(instance: Tsp) -> bool:
    """Whether the triangle inequality is known to hold. Rounding to the nearest integer can break it."""
    return instance.size <= _LARGEST_TESTED and shorter_detour(instance.matrix()) is None


def logarithmic(instance: Tsp) -> Fraction | None:
    """(⌈log₂ n⌉ + 1) / 2, on metric distances."""
    return Fraction(max(instance.size - 1, 1).bit_length() + 1, 2) if is_metric(instance) else None


@solver("tsp", ratio=logarithmic)
def nearest_neighbour(instance: Tsp) -> list[int]:
    """From city 0, go on to the nearest new city. The guarantee is from Rosenkrantz, Stearns and Lewis (1977)."""
    tour, left = [0] if instance.size else [], np.arange(1, instance.size)
    while len(left):
        nearest = instance.distance(tour[-1], left).argmin()
        tour.append(int(left[nearest]))
        left = np.delete(left, nearest)
    return tour


def spanning_tree(instance: Tsp) -> list[tuple[int, int]]:
    """The edges of a shortest one, by Prim's method, each after the city that was in the tree first.

    SciPy's would need the whole matrix, and takes a distance of 0 for no edge.
    """
    edges, left = [], np.arange(1, instance.size)
    parents, reach = np.zeros_like(left), instance.distance(np.zeros_like(left), left)
    while len(left):
        nearest = reach.argmin()
        city = int(left[nearest])
        edges.append((int(parents[nearest]), city))
        left, parents, reach = (np.delete(array, nearest) for array in (left, parents, reach))
        from_city = instance.distance(city, left)
        parents, reach = np.where(from_city < reach, city, parents), np.minimum(from_city, reach)
    return edges


@solver("tsp", ratio=lambda instance: 2 if is_metric(instance) else None)
def double_tree(instance: Tsp) -> list[int]:
    """Walk round a shortest spanning tree, and skip the cities that have been visited."""
    import networkx

    tree = networkx.Graph(spanning_tree(instance))
    return list(networkx.dfs_preorder_nodes(tree, 0)) if instance.size > 1 else list(range(instance.size))


@solver("tsp", ratio=lambda instance: Fraction(3, 2) if is_metric(instance) else None)
def christofides(instance: Tsp) -> list[int]:
    """Add to the tree a shortest matching of its cities of odd degree, and walk that. From Christofides (1976)."""
    import networkx

    if instance.size < 2:
        return list(range(instance.size))
    graph = networkx.MultiGraph(spanning_tree(instance))
    odd = [city for city, degree in graph.degree if degree % 2]
    require_memory(400 * len(odd) ** 2, "the matching")
    pairs = np.array(list(combinations(odd, 2)))
    among_odd = networkx.Graph()
    among_odd.add_weighted_edges_from(zip(*pairs.T.tolist(), instance.distance(*pairs.T).tolist()))
    graph.add_edges_from(sorted(networkx.min_weight_matching(among_odd)))
    return list(dict.fromkeys(city for city, _ in networkx.eulerian_circuit(graph, source=0)))


@solver("tsp", ratio=logarithmic)
def two_opt(instance: Tsp) -> IntArray:
    """From the nearest neighbour's tour, reverse a stretch for as long as that shortens it. From Croes (1958)."""
    tour = np.array(nearest_neighbour(instance), dtype=np.int64)
    has_improved = True
    while has_improved:
        has_improved = False
        for place in range(instance.size - 2):
            city, successor = tour[place], tour[place + 1]
            later, their_successors = tour[place + 2 :], np.append(tour[place + 3 :], tour[0])
            removed = instance.distance(city, successor) + instance.distance(later, their_successors)
            gains = removed - instance.distance(city, later) - instance.distance(successor, their_successors)
            if gains.max() > 0:
                stretch = slice(place + 1, place + 3 + int(gains.argmax()))
                tour[stretch], has_improved = tour[stretch][::-1], True
    return tour


@baseline("tsp")
def auto(instance: Tsp, progress: Any) -> None:
    """The candidates for a few cities, and otherwise HiGHS with subtour cuts."""
    from bench.solvers.derived import enumeration

    if instance.size <= _LARGEST_ENUMERATED:
        enumeration(instance, progress)
    else:
        highs(instance, progress)


@baseline("tsp")
def bound(instance: Tsp, progress: Any) -> None:
    """The nearest neighbour's tour; and a shortest spanning tree, which is no longer than any tour."""
    progress.offer(nearest_neighbour(instance))
    edges = np.array(spanning_tree(instance), dtype=np.int64).reshape(-1, 2)
    progress.prove(sum(instance.distance(*edges.T).tolist()), "spanning tree", exact=True)


@baseline("tsp")
def highs(instance: Tsp, progress: Any) -> None:
    """Give each city two edges, and forbid each subtour that turns up. From Dantzig, Fulkerson and Johnson (1954)."""
    from bench.classics.subtours import solve_with_cuts

    bound(instance, progress)
    if instance.size <= 3:  # there is only one tour
        progress.prove(progress.value, "enumeration", exact=True)
    if not 3 < instance.size <= _LARGEST_MODELLED:
        return
    progress.offer(two_opt(instance))
    solve_with_cuts(instance.matrix(), progress)


@family("tsp")
def uniform(rng: np.random.Generator, n: int = 20) -> Tsp:
    """Cities in a square of side 1,000. Distances are rounded up, which keeps the triangle inequality."""
    return Tsp(coordinates=rng.integers(0, 1001, (n, 2)), rule=RULES.index("CEIL_2D"))


@reader("tsp", recognises=lambda text: has_type(text, "TSP", "ATSP", "HCP", "SOP", "TSPTW", "GTSP"))
def tsplib(text: str, distances: Distances = None) -> Tsp:
    """TSPLIB: coordinates under EUC_2D, CEIL_2D, ATT, GEO or EXACT_2D, or a matrix in any of its layouts."""
    return Tsp(**Parts(text, "TSP").places("tsplib", distances))


@reader("tsp", name="coordinates", recognises=point_files.has_xy_headings)
def read_coordinates(text: str, distances: Distances = None) -> Tsp:
    """A row with x and y for each city, perhaps after its number or name. Headings or a count may stand above."""
    return Tsp(**point_files.coordinates_in(text, distances))


@reader("tsp", name="matrix")
def read_matrix(text: str) -> Tsp:
    """A square table of distances, perhaps with labels, or with the number of cities above it."""
    return Tsp(distances=point_files.matrix_in(text))
