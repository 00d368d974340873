"""Random instances of the maximum cut problem."""

import numpy as np

from bench import family
from bench.classics.maxcut import MaxCut


@family("maxcut")
def uniform(rng: np.random.Generator, n: int = 12, density: float = 0.4, signed: bool = False) -> MaxCut:
    """Each edge is there by chance. It weighs 1; or if `signed`, 1 or -1."""
    ends = np.argwhere(np.triu(rng.random((n, n)) < density, 1))
    return MaxCut(n, ends, rng.choice([-1, 1] if signed else [1], len(ends)))
