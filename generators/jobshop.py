"""Random instances of the job shop."""

import numpy as np

from bench import family
from bench.classics.jobshop import JobShop


@family("jobshop")
def uniform(rng: np.random.Generator, jobs: int = 5, machines: int = 4) -> JobShop:
    """Draw jobs that visit every machine in a random order, with durations from 1 to 99, as in Taillard (1993)."""
    routing = [rng.permutation(machines) for _ in range(jobs)]
    return JobShop(machines, routing, rng.integers(1, 100, (jobs, machines)))
