"""Random instances of the travelling salesman problem."""

import numpy as np

from bench import family
from bench.classics.places import RULES
from bench.classics.tsp import Tsp


@family("tsp")
def uniform(rng: np.random.Generator, n: int = 20) -> Tsp:
    """Draw cities in a square of side 1,000. Distances are rounded up, which preserves the triangle inequality."""
    return Tsp(coordinates=rng.integers(0, 1001, (n, 2)), rule=RULES.index("CEIL_2D"))
