"""Random instances of the maximum cut problem."""

import numpy as np

from bench import family
from bench.classics.maxcut import MaxCut


@family("maxcut")
def uniform(rng: np.random.Generator, n: int = 12, density: float = 0.4, signed: bool = False) -> MaxCut:
    """Draw a graph in which each edge has the probability `density`. Weights are 1, or 1 and -1 if `signed`."""
    ends = np.argwhere(np.triu(rng.random((n, n)) < density, 1))
    return MaxCut(n, ends, rng.choice([-1, 1] if signed else [1], len(ends)))
