"""What the knapsack paper's claims share: instances with positive numbers, and orders of knapsacks, items and pairs."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, product

import numpy as np

from bench import Skip
from bench.problems import Mkp

from ..scans import Pair

PAPER = "Khutoretskii, Bredikhin and Zamyatin"
_RANDOM_INSTANCES = 2000


def require_positive(instance: Mkp) -> None:
    """Raise Skip unless the instance has knapsacks and items, and all of its numbers are positive."""
    numbers = (instance.capacities, instance.weights, instance.profits)
    if not all(len(column) and column.all() for column in numbers):
        raise Skip("the paper assumes positive numbers")


def positive_instances(rng: np.random.Generator) -> Iterator[Mkp]:
    """Yield tiny instances, and then random ones with few items per knapsack, which reach the proofs' hard cases."""
    for capacities in combinations_with_replacement(range(1, 4), 2):
        for items in combinations_with_replacement(product(range(1, 4), range(1, 3)), 3):
            yield Mkp(capacities, *zip(*items))
    for _ in range(_RANDOM_INSTANCES):
        knapsacks, size, largest = rng.integers(1, 6), rng.integers(1, 10), rng.choice([4, 10, 100, 10**12])
        weights, profits = rng.integers(1, largest + 1, (2, size))
        smallest = largest // rng.choice([2, 4])
        yield Mkp(rng.integers(smallest, largest + 1, knapsacks), weights, profits)


def rising(keys: Sequence[int | Fraction], rng: np.random.Generator) -> list[int]:
    """Return the indices sorted by increasing key. Ties are broken at random, since the paper allows any order."""
    return sorted(rng.permutation(len(keys)).tolist(), key=lambda index: keys[index])


def smallest_first(instance: Mkp, rng: np.random.Generator) -> list[int]:
    """Return the knapsacks by increasing capacity, which the paper calls a Q-ordering."""
    return rising(instance.capacities.tolist(), rng)


def densest_first(instance: Mkp, rng: np.random.Generator) -> list[int]:
    """Return the items by decreasing density, which the paper calls a d-ordering."""
    return rising([-Fraction(p, w) for p, w in zip(instance.profits.tolist(), instance.weights.tolist())], rng)


def most_profitable_first(instance: Mkp, rng: np.random.Generator) -> list[int]:
    """Return the items by decreasing profit, which the paper calls a v-ordering."""
    return rising((-instance.profits).tolist(), rng)


def any_order_of_pairs(instance: Mkp, rng: np.random.Generator) -> list[Pair]:
    """Return all (knapsack, item) pairs in a random order."""
    pairs = list(product(range(len(instance.capacities)), range(instance.size)))
    return [pairs[index] for index in rng.permutation(len(pairs))]
