"""The baselines for the travelling salesman problem."""

from typing import Any

import numpy as np

from bench import baseline
from bench.classics.tsp import Tsp

from ...derived import enumeration
from ..heuristics import nearest_neighbour, spanning_tree, two_opt

_LARGEST_ENUMERATED, _LARGEST_MODELLED = 8, 400


@baseline("tsp", offers_guesses=True)
def auto(instance: Tsp, progress: Any) -> None:
    """Enumerate the tours of up to 8 cities, and otherwise use HiGHS with subtour elimination constraints."""
    if instance.size <= _LARGEST_ENUMERATED:
        enumeration(instance, progress)
    else:
        highs(instance, progress)


@baseline("tsp", offers_guesses=True)
def bound(instance: Tsp, progress: Any) -> None:
    """Bound the optimum by a minimum spanning tree from below, and by the nearest neighbour tour from above."""
    progress.offer(nearest_neighbour(instance))
    edges = np.array(spanning_tree(instance), dtype=np.int64).reshape(-1, 2)
    progress.prove(sum(instance.distance(*edges.T).tolist()), "spanning tree", exact=True)


@baseline("tsp", offers_guesses=True)
def highs(instance: Tsp, progress: Any) -> None:
    """Solve with HiGHS, adding subtour elimination constraints as needed (Dantzig, Fulkerson and Johnson, 1954)."""
    from .subtours import solve_with_cuts

    bound(instance, progress)
    if instance.size <= 3:  # there is only one tour
        progress.prove(progress.value, "enumeration", exact=True)
    if not 3 < instance.size <= _LARGEST_MODELLED:
        return
    progress.offer(two_opt(instance))
    solve_with_cuts(instance.matrix(), progress)
