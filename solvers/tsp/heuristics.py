"""Heuristics for the travelling salesman problem."""

from fractions import Fraction
from itertools import combinations

import numpy as np

from bench import require_memory, solver
from bench.classics.places import IntArray
from bench.classics.tsp import Tsp
from bench.model.conversion import shorter_detour

_LARGEST_TESTED = 300  # cities for which the triangle inequality is tested, which takes the cube of their number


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
