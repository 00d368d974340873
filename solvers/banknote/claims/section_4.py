"""The claim of section 4, on the reduction from subset sum."""

from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement

import numpy as np

from bench import claim
from bench.generators import banknote as families
from bench.problems import Banknote

from ...measures import optimum
from .setting import PAPER


def _subset_sums(rng: np.random.Generator) -> Iterator[Banknote]:
    """Yield the instances that the reduction builds from all short lists of small weights, and from random lists."""
    make = families.subset_sum
    for weights in (weights for size in range(1, 5) for weights in combinations_with_replacement(range(1, 6), size)):
        for count in range(1, len(weights) + 1):
            yield from (make(rng, c=count, weights=weights, goal=goal) for goal in range(count * weights[-1] + 1))
    yield from (make(rng, size, top) for size in range(2, 13) for top in (10, 1000, 10**15) for _ in range(10))


@claim("banknote", source=f"{PAPER}, section 4", instances=_subset_sums)
def subset_sum(instance: Banknote) -> bool:
    """The instance that the reduction builds from weights, a goal and a count c has the optimum c exactly when some c
    weights sum to the goal.
    """
    weights, goal = instance.notes[:, 0].tolist(), int(instance.targets[0])
    count = int(instance.targets.sum()) // max(weights)
    exact_sum = any(sum(part) == goal for part in combinations(weights, count))
    return exact_sum is (optimum(instance) == count)
