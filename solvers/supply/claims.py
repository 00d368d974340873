"""What Chauhan, Eremeev, Romanova and Servakh state, and our repairs."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import numpy as np

from bench import Skip, claim
from bench.problems import Supply

from ..measures import family, optimum, outcome, ratio
from . import greedy, schemes

PAPER = "Chauhan, Eremeev, Romanova and Servakh"
_LARGEST_ENUMERATED = 100  # quantity, where every one is tried
_LARGEST_TABULATED = 10**6  # cost, as the table has a level for each unit of it


@claim("supply", name="greedy-printed", source=f"{PAPER}, Theorem 3", room="2 − ratio", hunt=True, known_false=True)
def printed_greedy(instance: Supply) -> Fraction | float:
    """The greedy algorithm is within twice the optimum."""
    return 2 - ratio(instance, greedy.greedy_printed)


@claim(
    "supply",
    name="greedy",
    source="our repair of Theorem 3",
    room="2 − ratio",
    hunt=True,
    examples={"a ratio of 1.99 or more": lambda i: ratio(i, greedy.greedy) >= 1.99},
)
def repaired_greedy(instance: Supply) -> Fraction | float:
    """The repaired greedy algorithm is within twice the optimum, on concave costs too, and 2 is tight."""
    return 2 - ratio(instance, greedy.greedy)


def extreme_lots(instance: Supply, supplier: int) -> set[int]:
    """Nothing, the supplier's minimum and its maximum."""
    return {0, int(instance.minimum[supplier, 0]), int(instance.maximum[supplier])}


@claim("supply", source=f"{PAPER}, Lemma 1")
def one_interior(instance: Supply) -> bool:
    """Some integer optimum has at most one supplier who ships neither nothing, nor its minimum, nor its maximum."""
    greedy.require_one_consumer(instance)
    demand = int(instance.demands[0])
    if instance.discounts or max(demand, instance.maximum.max(initial=0)) > _LARGEST_ENUMERATED:
        raise Skip("every quantity is tried, so the numbers must be small, and the costs linear")
    cheapest = {(demand, 0): 0}  # by what is still needed and how many are in between, 2 standing for more
    for supplier in greedy.usable(instance).tolist():
        lots = range(instance.minimum[supplier, 0], instance.maximum[supplier] + 1)
        extremes = extreme_lots(instance, supplier)
        offers = [(lot, instance.cost(supplier, lot), lot not in extremes) for lot in lots]
        for (needed, between), cost in list(cheapest.items()):
            for lot, price, inside in offers:
                state = max(needed - lot, 0), min(between + inside, 2)
                cheapest[state] = min(cheapest.get(state, cost + price), cost + price)
    none, one, more = (cheapest.get((0, between), math.inf) for between in range(3))
    return min(none, one) <= more


@claim("supply", source=f"{PAPER}, Theorem 4", room="n²(UB + 1) − steps, where it is exact")
def dp_exact(instance: Supply) -> int:
    """Algorithm 1 is exact, and takes at most n²(UB + 1) steps."""
    greedy.require_one_consumer(instance)
    if greedy.lot_costs(instance, instance.maximum).sum() > _LARGEST_TABULATED:
        raise Skip("the table would be slow")
    run = schemes.tabulate(instance, greedy.greedy_printed, shared=False)
    value, best = outcome(instance, lambda _: run.shipped)
    return instance.size**2 * (run.levels + 1) - run.steps if value == best else -1


# Worked through in docs/errata.md.
NINE_SUPPLIERS = Supply(
    demands=[9000],
    maximum=[2000] * 4 + [900, 90, 9, 1000, 10_000],
    minimum=[1] * 4 + [900, 90, 9, 1, 0],
    fixed_cost=[0] * 4 + [8_730_000, 8_730_000, 8_731_999, 9_800_000, 10_700_000],
    unit_cost=[1] * 4 + [0, 0, 0, 1, 10],
)


@claim(
    "supply",
    name="fptas-printed",
    also=[NINE_SUPPLIERS],
    source=f"{PAPER}, Theorem 1 and its proof",
    room="1.1 − ratio",
    hunt=True,
    known_false=True,
)
def printed_scheme(instance: Supply) -> Fraction | float:
    """The scheme as built there is within 1 + ε of the optimum. Here ε is 0.1."""
    return Fraction(11, 10) - ratio(instance, schemes.fptas_printed)


@claim(
    "supply",
    name="fptas",
    also=[NINE_SUPPLIERS],
    source=f"{PAPER}, Theorem 1, with our repair",
    room="share of ε unused",
    hunt=True,
)
def repaired_scheme(instance: Supply) -> Fraction | float:
    """The repaired scheme is within 1 + ε, with at most 4n/ε + 2n cost levels. Here ε is 0.1 and 1."""
    rooms = []
    for epsilon in (Fraction(1, 10), Fraction(1)):
        run = schemes.tabulate(instance, greedy.greedy, float(epsilon), shared=True)
        few_levels = run.levels <= 4 * instance.size / epsilon + 2 * instance.size
        rooms.append(1 - (ratio(instance, lambda _, run=run: run.shipped) - 1) / epsilon if few_levels else -1)  # type: ignore[misc]
    return min(rooms)


def _partitions(rng: np.random.Generator) -> Iterator[Supply]:
    make = family("supply", "partition")
    yield from (
        make(rng, numbers=lots) for size in range(1, 6) for lots in combinations_with_replacement(range(1, 7), size)
    )
    yield from (
        make(rng, suppliers=size, range=top) for size in range(2, 9) for top in (10, 100, 10**12) for _ in range(10)
    )


@claim("supply", source=f"{PAPER}, introduction", instances=_partitions)
def partition(instance: Supply) -> bool:
    """The instance built from some numbers is feasible exactly when they split into two equal halves."""
    numbers = instance.maximum.tolist()
    splits = any(
        2 * sum(part) == sum(numbers) for size in range(len(numbers) + 1) for part in combinations(numbers, size)
    )
    return (optimum(instance) is not None) == splits


def _graphs(rng: np.random.Generator) -> Iterator[Supply]:
    make = family("supply", "vertex-cover")
    for vertices in range(2, 5):
        pairs = list(combinations(range(vertices), 2))
        graphs = (edges for count in range(1, len(pairs) + 1) for edges in combinations(pairs, count))
        yield from (make(rng, vertices, cover=cover, edges=edges) for edges in graphs for cover in range(1, vertices))
    yield from (
        make(rng, vertices, cover=cover) for vertices in (5, 6) for cover in range(1, vertices) for _ in range(4)
    )


@claim("supply", source=f"{PAPER}, Lemma 2 and Theorem 2", instances=_graphs)
def vertex_cover(instance: Supply) -> bool:
    """A vertex cover of size K gives a cost of K at most, and a cost below Ω gives such a cover."""
    vertices, best = instance.consumers, optimum(instance)
    edges = [set(np.flatnonzero(row == 0).tolist()) for row in instance.fixed_cost[:-1]]
    allowed = int(instance.maximum[-1]) // vertices
    if any(all(edge & set(chosen) for edge in edges) for chosen in combinations(range(vertices), allowed)):
        return best is not None and best <= allowed
    return best is None or best >= instance.fixed_cost.max()
