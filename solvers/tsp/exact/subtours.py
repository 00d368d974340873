"""Finds the shortest tour with HiGHS and subtour elimination constraints."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import networkx
import numpy as np

from ...milp.model import TRUSTED_COEFFICIENT, TRUSTED_OBJECTIVE, Formulation, Model
from ...milp.search import solve_formulation


def solve_with_cuts(distances: np.ndarray, progress: Any) -> None:
    """Solve the model in which each city has two edges, and add constraints until the best tour is proved optimal.

    HiGHS is trusted only on small numbers, so large distances are divided by a common step and rounded down. The bound
    then still holds for the true lengths, but may stay below the length of the best tour. In that case each tour that
    HiGHS finds is evaluated and then forbidden, until all remaining tours are proved to be no shorter.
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
        """Return the tour that the chosen edges form, or None if they form subtours. Record what must be forbidden."""
        graph = networkx.Graph(edge for edge, variable in used.items() if values[variable] > 0.5)
        parts = [tuple(sorted(part)) for part in networkx.connected_components(graph)]
        if len(parts) > 1:
            subtours.update(part for part in parts if 2 * len(part) <= len(cities))
            return None
        if step > 1:
            tours.add(tuple(sorted(used[_edge(*edge)] for edge in graph.edges)))
        return list(networkx.dfs_preorder_nodes(graph, 0))

    def bound_on_lengths(steps: float) -> float:
        """Convert the model's bound to a length. A tour that has been forbidden is no shorter than the best tour."""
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
