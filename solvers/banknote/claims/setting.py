"""The citation, the precondition and the instances that the claims of the banknote paper share."""

from collections.abc import Iterator

import numpy as np

from bench import Skip
from bench.generators import banknote as families
from bench.problems import Banknote

from ..sweep import require_two_currencies

PAPER = "Dinic and Karzanov"


def require_solvable_pair(instance: Banknote) -> None:
    """Raise Skip unless the instance has two currencies and is feasible."""
    require_two_currencies(instance)
    if not instance.feasible:
        raise Skip("there is no solution")


def growing(rng: np.random.Generator) -> Iterator[Banknote]:
    """Yield instances for a claim of O(n²) steps, large enough for faster growth to exceed the claim's constant."""
    for size in (8, 16, 32, 64, 128):
        yield families.all_cross(size)
        yield families.ties(rng, size)
        yield from (families.uniform(rng, size, correlation=c) for c in (-1, -0.9, 0))
