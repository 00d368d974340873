import math

import numpy as np

import bench
from bench.problems import Mkp


@bench.solver("mkp")
def anneal(instance: Mkp, rng: np.random.Generator, heat: float = 0.3):
    """Put a random item into a random knapsack, and take others out until it fits."""
    place, value, best, steps = np.full(instance.size, -1), 0, -1, 0
    budget, start = bench.time_left(), heat * instance.profits.sum() / max(instance.size, 1)
    yield place
    while (left := bench.time_left()) > 0 and instance.size and len(instance.capacities):
        changed, knapsack = place.copy(), rng.integers(len(instance.capacities))
        changed[rng.integers(instance.size)] = knapsack
        while instance.weights[changed == knapsack].sum() > instance.capacities[knapsack]:
            changed[rng.choice(np.flatnonzero(changed == knapsack))] = -1
        gain = instance.profits[changed >= 0].sum() - value
        if gain >= start * left / budget * math.log(rng.random()):
            place, value = changed, value + gain
        if value > best:
            best = value
            yield place
        steps += 1
        bench.record(steps=steps)
