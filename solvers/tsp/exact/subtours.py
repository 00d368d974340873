"""The shortest tour by HiGHS, with cuts against subtours."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import networkx

from bench.classics.places import IntArray

from ...milp.model import TRUSTED_COEFFICIENT, TRUSTED_OBJECTIVE, Formulation, Model
from ...milp.search import solve_formulation


def solve_with_cuts(distances: IntArray, progress: Any) -> None:
    """Solve the model in which each city has two edges, and forbid what turns up until the best tour is proved.

    HiGHS is believed only on small numbers, so it counts larger distances in a coarser step, rounded down. Its bound
    then holds for the true lengths too, but may fall short of the best one. In that case each tour that it finds is
    checked and forbidden, until all the others are proved to be no shorter.
    """
    cities, lengths = range(len(distances)), distances.tolist()
    edges = list(combinations(cities, 2))
    longest, total = int(distances.max()), sum(lengths[one][other] for one, other in edges)
    step = max(math.ceil(longest / TRUSTED_COEFFICIENT), math.ceil(total / TRUSTED_OBJECTIVE), 1)
    model = Model()
    used = {(one, other): model.variable(lengths[one][other] // step) for one, other in edges}
    for city in cities:
        model.require([(used[_edge(city, other)], 1) for other in cities if other != city], least=2, most=2)
    subtours: set[tuple[int, ...]] = set()
    tours: set[tuple[int, ...]] = set()  # each as the variables of its edges

    def tour_in(values: Sequence[float]) -> list[int] | None:
        graph = networkx.Graph(edge for edge, variable in used.items() if values[variable] > 0.5)
        parts = [tuple(sorted(part)) for part in networkx.connected_components(graph)]
        if len(parts) > 1:
            subtours.update(part for part in parts if 2 * len(part) <= len(cities))
            return None
        if step > 1:
            tours.add(tuple(sorted(used[_edge(*edge)] for edge in graph.edges)))
        return list(networkx.dfs_preorder_nodes(graph, 0))

    def bound_on_lengths(steps: float) -> float:
        """The model's bound is about the tours that it still allows. None of the others beats the best one."""
        return steps if step == 1 else min(step * steps, progress.value)

    while progress.keep_going():
        solve_formulation(Formulation(model, tour_in, bound_on_lengths), "highs", progress, 1)
        if not subtours and not tours:
            return
        for subtour in sorted(subtours):
            model.require([(used[edge], 1) for edge in combinations(subtour, 2)], most=len(subtour) - 1)
        for tour in sorted(tours):
            model.require([(variable, 1) for variable in tour], most=len(tour) - 1)
        subtours.clear()
        tours.clear()


def _edge(one: int, other: int) -> tuple[int, int]:
    return min(one, other), max(one, other)
