"""Random instances of capacitated vehicle routing."""

import numpy as np

from bench import family
from bench.classics.cvrp import Cvrp


@family("cvrp")
def uniform(rng: np.random.Generator, customers: int = 6, capacity: int = 20) -> Cvrp:
    """Draw customers with demands from 1 to 10 in a square of side 1,000, with the depot at its centre."""
    coordinates = np.vstack([[500, 500], rng.integers(0, 1001, (customers, 2))])
    return Cvrp(demands=[0, *rng.integers(1, 11, customers)], capacity=capacity, coordinates=coordinates)
