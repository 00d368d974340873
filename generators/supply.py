"""Random and adversarial instances of the supply problem."""

import math
from fractions import Fraction
from itertools import combinations
from typing import Annotated

import numpy as np
from annotated_types import Interval

from bench import InputError, family
from bench.limits import require_size
from bench.model.amounts.numbers import IntArray, total
from bench.problems import Supply

from .ranges import Amount, Count, Positive, Range, Share

Weight = Annotated[float, Interval(ge=0, le=1000)]


@family("supply")
def uniform(
    rng: np.random.Generator,
    suppliers: Count = 20,
    consumers: Positive = 1,
    demand: Share = 0.5,
    lot: Share = 0.3,
    fixed: Weight = 1.0,
    range: Range = 100,
) -> Supply:
    """Draw suppliers with maximums up to `range`, and demands that sum to the fraction `demand` of the total supply.

    A minimum is near the fraction `lot` of the supplier's maximum. Unit costs run from 1 to 10. On average, a fixed
    cost is `fixed` times the cost of the units in a full lot.
    """
    require_size(3 * suppliers * consumers, f"{suppliers:,} suppliers with {consumers:,} consumers")
    maximum, shape = rng.integers(1, range + 1, suppliers), (suppliers, consumers)
    fixed_cost = rng.integers(0, min(int(5.5 * fixed * range), 2**62) + 1, shape)
    minimum = _minimums(rng, maximum, lot, consumers)
    return Supply(_demands(rng, maximum, demand, consumers), maximum, minimum, fixed_cost, rng.integers(1, 11, shape))


def _minimums(rng: np.random.Generator, maximum: IntArray, lot: float, consumers: int) -> IntArray:
    """Draw minimum lots that are, on average, the fraction `lot` of each supplier's maximum."""
    width = min(lot, 1 - lot)
    shares = rng.uniform(lot - width, lot + width, (len(maximum), consumers))
    return np.minimum(np.rint(shares * maximum[:, None]).astype(np.int64), maximum[:, None])


def _demands(rng: np.random.Generator, maximum: IntArray, share: float, consumers: int) -> list[int]:
    """Divide the fraction `share` of the total supply among the consumers at random."""
    parts, stock = rng.integers(500, 1501, consumers).tolist(), total(maximum)
    needed, whole = min(int(share * stock), stock), sum(parts)
    return [needed * part // whole for part in parts]


@family("supply", adversarial=True, trials=[{"d": d} for d in (2, 5, 9)])
def decoys(
    d: Annotated[int, Interval(ge=1, le=60)] = 5, q: Annotated[int, Interval(ge=2)] = 10, c: Amount = 1000
) -> Supply:
    """Build a case where greedy-printed buys from d ever smaller decoys, though one supplier could finish at cost c.

    The demand is q^d. A decoy costs the largest integer below c(q − 1)/q, so that it always looks slightly cheaper.
    """
    if q**d >= 2**62:
        raise InputError(f"the demand, {q}^{d}, is too large for 63 bits")
    lots = [q**d] + [(q - 1) * q ** (d - step) for step in range(1, d + 1)]
    return Supply([q**d], lots, lots, [c] + [(c * (q - 1) - 1) // q] * d, [0] * (d + 1))


@family("supply")
def correlated(
    rng: np.random.Generator, suppliers: Count = 20, demand: Share = 0.5, lot: Share = 0.3, range: Range = 100
) -> Supply:
    """Draw fixed costs that are nearly linear in the maximum, for one consumer, which embeds a hard knapsack problem.

    A fixed cost is `range` plus ten times the maximum, give or take 2% of the latter.
    """
    maximum = rng.integers(1, range + 1, suppliers)
    fixed_cost = 10 * maximum + range + rng.integers(-(maximum // 5), maximum // 5 + 1)
    return Supply(
        _demands(rng, maximum, demand, 1), maximum, _minimums(rng, maximum, lot, 1), fixed_cost, [1] * suppliers
    )


@family("supply")
def discounts(
    rng: np.random.Generator,
    suppliers: Count = 20,
    demand: Share = 0.5,
    lot: Share = 0.3,
    steps: Annotated[int, Interval(ge=1, le=10)] = 2,
    range: Range = 100,
) -> Supply:
    """Draw concave costs for one consumer: unit costs of up to 20, which fall at up to `steps` quantities."""
    require_size(suppliers * (2 * steps + 4), f"{suppliers:,} suppliers")
    maximum = rng.integers(1, range + 1, suppliers)
    prices = -np.sort(-rng.permuted(np.tile(np.arange(1, 21), (suppliers, 1)), axis=1)[:, : steps + 1])
    starts = rng.integers(1, maximum[:, None] + 1, (suppliers, steps))
    falls = [list(zip(sorted(set(own)), lower)) for own, lower in zip(starts.tolist(), prices[:, 1:].tolist())]
    fixed_cost, minimum = rng.integers(0, 3 * range + 1, suppliers), _minimums(rng, maximum, lot, 1)
    return Supply(_demands(rng, maximum, demand, 1), maximum, minimum, fixed_cost, prices[:, 0], falls)


@family("supply", adversarial=True, trials=[{"k": k} for k in (10, 1000, 10**9)])
def two_tight(k: Annotated[int, Interval(ge=4)] = 100) -> Supply:
    """Build a case where greedy pays 2k − 4 and the optimum is k, which shows that its ratio of 2 is tight."""
    lots = [k - 2, k - 1, 1]
    return Supply([k], lots, lots, [k - 3, k - 1, 1], [0, 0, 0])


@family("supply", adversarial=True)
def rounding_trap(
    d: Annotated[int, Interval(ge=1, le=20)] = 7, s: Annotated[int, Interval(ge=1, le=1000)] = 20
) -> Supply:
    """Build a case where fptas-printed breaks its bound at ε = 0.1, because d decoys make its rounding too coarse.

    The decoys raise the rounding step δ, and each of s suppliers of cost 1 then seems to cost δ. The optimum is s +
    10,000. The scheme instead pays ⌊δ(s + ⌈10,000/δ⌉ − 1)⌋ to one large supplier, where δ = (s + 7,999d + 10,000) /
    40(s + d + 2). This breaks the bound for the default parameters and for larger ones.
    """
    inner = decoys(d, q=5, c=10_000)
    rest, decoy_lots, decoy_costs = 5**d, inner.maximum[1:].tolist(), inner.fixed_cost[1:, 0].tolist()
    grid = Fraction(s + sum(decoy_costs) + 10_000, 40 * (s + d + 2))
    price = math.floor(grid * (s + math.ceil(10_000 / grid) - 1))
    lots = [2 * rest] * s + decoy_lots + [rest, (2 * s + 1) * rest]
    return Supply([lots[-1]], lots, lots, [1] * s + decoy_costs + [10_000, price], [0] * len(lots))


@family("supply", adversarial=True, trials=[{"suppliers": 6}])
def partition(
    rng: np.random.Generator, suppliers: Count = 10, range: Range = 100, numbers: tuple[Amount, ...] = ()
) -> Supply:
    """Reduce the partition problem to two consumers: the instance is feasible exactly when the numbers split evenly.

    Each number is an indivisible lot, each consumer needs half of the total, and each shipment costs 1. By default the
    numbers are random, with an even sum.
    """
    lots = list(numbers) or rng.integers(1, range + 1, suppliers).tolist()
    if lots and not numbers:
        lots[0] += sum(lots) % 2
    return Supply(
        [(sum(lots) + 1) // 2] * 2, lots, [[lot, lot] for lot in lots], [[1, 1]] * len(lots), [[0, 0]] * len(lots)
    )


@family("supply", adversarial=True, trials=[{"vertices": 4}])
def vertex_cover(
    rng: np.random.Generator,
    vertices: Annotated[int, Interval(ge=1, le=300)] = 5,
    density: Share = 0.5,
    cover: Count = 3,
    edges: tuple[tuple[Count, Count], ...] = (),
) -> Supply:
    """Reduce vertex cover to supply (section 4), for covers of at most `cover` vertices.

    If such a cover exists, the optimum is the size of a smallest cover. Otherwise it is higher. The graph is random
    unless its edges are given.
    """
    if any(u == v or max(u, v) >= vertices for u, v in edges):
        raise InputError(f"an edge must join two different vertices below {vertices}")
    graph = list(edges) or [edge for edge in combinations(range(vertices), 2) if rng.random() < density]
    degrees = [sum(vertex in edge for edge in graph) for vertex in range(vertices)]
    fixed_cost = [[0 if vertex in edge else vertices + 1 for vertex in range(vertices)] for edge in graph]
    minimum = [[1] * vertices] * len(graph) + [[vertices] * vertices]
    maximum = [1] * len(graph) + [cover * vertices]
    return Supply(degrees, maximum, minimum, [*fixed_cost, [1] * vertices], [[0] * vertices] * len(maximum))
