"""Random instances of bin packing."""

import numpy as np

from bench import family
from bench.classics.binpacking import BinPacking


@family("binpacking")
def uniform(rng: np.random.Generator, n: int = 20) -> BinPacking:
    """Draw item sizes from 20 to 100 for bins of capacity 150, as in Falkenauer's class U."""
    return BinPacking(sizes=rng.integers(20, 101, n), capacity=150)
