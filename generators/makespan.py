"""Random instances of scheduling on identical machines."""

import numpy as np

from bench import family
from bench.classics.makespan import Makespan


@family("makespan")
def uniform(rng: np.random.Generator, n: int = 10, machines: int = 3) -> Makespan:
    """Draw job lengths from 1 to 100."""
    return Makespan(lengths=rng.integers(1, 101, n), machines=machines)
