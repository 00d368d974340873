"""The local search as an anytime solver."""

from collections.abc import Iterator

import numpy as np

import bench
from bench.problems import Mkp
from bench.problems.numbers import IntArray

from .greedy import HALF, best_of_both
from .local_search import LARGEST_SEED, improve
from .packing import divisible_fit, items_by

_ROUNDS_A_TURN = 3  # between two solutions


@bench.solver("mkp", ratio=HALF)
def anytime_search(instance: Mkp, rng: np.random.Generator) -> Iterator[IntArray]:
    """Go on with local-search until the time is up, or the packing reaches the bound of GD."""
    place, rounds = best_of_both(instance), 0
    yield place
    bound = divisible_fit(instance, items_by(instance, "density")).bound
    while bench.time_left() > 0 and instance.profits @ (place >= 0) < bound:
        place = improve(instance, place, _ROUNDS_A_TURN, seed=int(rng.integers(1, LARGEST_SEED)))
        rounds += _ROUNDS_A_TURN
        bench.record(rounds=rounds)
        yield place
