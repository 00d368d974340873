"""Heuristics for the travelling salesman problem."""

from fractions import Fraction
from itertools import combinations

import numpy as np

from bench import require_memory, solver
from bench.classics.tsp import Tsp

_LARGEST_TESTED = 300  # cities; testing the triangle inequality takes cubic time


def is_metric(instance: Tsp) -> bool:
    """Return whether the triangle inequality is known to hold. Rounding distances to integers can break it."""
    if instance.size > _LARGEST_TESTED:
        return False
    direct = instance.matrix()
    return not any((direct[:, via, None] + direct[via] < direct).any() for via in range(instance.size))


def logarithmic(instance: Tsp) -> Fraction | None:
    """Return the guaranteed ratio (⌈log₂ n⌉ + 1) / 2, or None unless the distances are known to be metric."""
    return Fraction(max(instance.size - 1, 1).bit_length() + 1, 2) if is_metric(instance) else None


@solver("tsp", ratio=logarithmic)
def nearest_neighbour(instance: Tsp) -> list[int]:
    """Start at city 0, and always go to the nearest unvisited city (Rosenkrantz, Stearns and Lewis, 1977)."""
    tour, left = [0] if instance.size else [], np.arange(1, instance.size)
    while len(left):
        nearest = instance.distance(tour[-1], left).argmin()
        tour.append(int(left[nearest]))
        left = np.delete(left, nearest)
    return tour


def spanning_tree(instance: Tsp) -> list[tuple[int, int]]:
    """Return the edges (parent, child) of a minimum spanning tree, found by Prim's algorithm.

    SciPy's function would need the whole distance matrix, and treats a distance of 0 as a missing edge.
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
    """Traverse a minimum spanning tree depth first, skipping the cities that have been visited."""
    import networkx

    tree = networkx.Graph(spanning_tree(instance))
    return list(networkx.dfs_preorder_nodes(tree, 0)) if instance.size > 1 else list(range(instance.size))


@solver("tsp", ratio=lambda instance: Fraction(3, 2) if is_metric(instance) else None)
def christofides(instance: Tsp) -> list[int]:
    """Shortcut an Euler tour of a minimum spanning tree plus a matching of its odd vertices (Christofides, 1976)."""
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
def two_opt(instance: Tsp) -> np.ndarray:
    """Start from the nearest neighbour tour, and reverse segments for as long as that shortens it (Croes, 1958)."""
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
                segment = slice(place + 1, place + 3 + int(gains.argmax()))
                tour[segment], has_improved = tour[segment][::-1], True
    return tour
