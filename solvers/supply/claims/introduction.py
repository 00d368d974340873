"""The claims of the introduction, which states the two main theorems."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import numpy as np

from bench import Skip, claim
from bench.generators import supply as families
from bench.problems import Supply

from ...measures import optimum, ratio
from .. import greedy, schemes
from .graphs import penalty_of, question_of, reductions
from .setting import PAPER

# Worked through in docs/errata.md.
NINE_SUPPLIERS = Supply(
    demands=[9000],
    maximum=[2000] * 4 + [900, 90, 9, 1000, 10_000],
    minimum=[1] * 4 + [900, 90, 9, 1, 0],
    fixed_cost=[0] * 4 + [8_730_000, 8_730_000, 8_731_999, 9_800_000, 10_700_000],
    unit_cost=[1] * 4 + [0, 0, 0, 1, 10],
)


def _partitions(rng: np.random.Generator) -> Iterator[Supply]:
    """Yield the instances that the reduction builds from all short lists of small numbers, and from random lists."""
    make = families.partition
    yield from (
        make(rng, numbers=lots) for size in range(1, 6) for lots in combinations_with_replacement(range(1, 7), size)
    )
    yield from (
        make(rng, suppliers=size, range=top) for size in range(2, 9) for top in (10, 100, 10**12) for _ in range(10)
    )


@claim("supply", source=f"{PAPER}, introduction", instances=_partitions)
def partition(instance: Supply) -> bool:
    """The instance that the reduction builds from numbers is feasible exactly when they split into equal halves."""
    numbers = instance.maximum.tolist()
    splits = any(
        2 * sum(part) == sum(numbers) for size in range(len(numbers) + 1) for part in combinations(numbers, size)
    )
    return (optimum(instance) is not None) == splits


@claim(
    "supply",
    name="fptas-printed",
    also=[NINE_SUPPLIERS],
    source=f"{PAPER}, Theorem 1, as section 3 builds its scheme",
    room="1.1 − ratio",
    hunt=True,
    solver="fptas-printed",
    known_false=True,
)
def printed_scheme(instance: Supply) -> Fraction | float:
    """The approximation scheme, as the paper builds it, is within 1 + ε of the optimum. Here ε is 0.1."""
    return Fraction(11, 10) - ratio(instance, schemes.fptas_printed)


@claim(
    "supply",
    name="fptas",
    also=[NINE_SUPPLIERS],
    source=f"{PAPER}, Theorem 1, with our repair",
    room="fraction of ε unused",
    hunt=True,
    solver="fptas",
)
def repaired_scheme(instance: Supply) -> Fraction | float:
    """The repaired scheme is within 1 + ε of the optimum, with at most 4n/ε + 2n cost levels. Here ε is 0.1 and 1."""
    return min(_unused_fraction(instance, epsilon) for epsilon in (Fraction(1, 10), Fraction(1)))


def _unused_fraction(instance: Supply, epsilon: Fraction) -> Fraction | float:
    """Return the fraction of the allowed error ε that the scheme leaves unused, or -1 if it has too many levels."""
    run = schemes.tabulate(instance, greedy.greedy, float(epsilon), shared=True)
    if run.levels > 4 * instance.size / epsilon + 2 * instance.size:
        return -1
    return 1 - (ratio(instance, lambda _: run.shipped) - 1) / epsilon


@claim("supply", source=f"{PAPER}, Theorem 2", room="optimum − Ω", instances=reductions)
def approximation_gap(instance: Supply) -> int:
    """If a graph has no vertex cover of size K, each solution of its supply instance costs Ω = p·s or more, where s
    counts the vertices. So a p-approximation decides whether there is a cover.
    """
    if question_of(instance).has_cover() or (best := optimum(instance)) is None:
        raise Skip("there is a cover, or no solution at all")
    return best - penalty_of(instance)
