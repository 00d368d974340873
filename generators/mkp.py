"""Random and adversarial instances of the multiple knapsack problem."""

from typing import Annotated, Literal

import numpy as np
from annotated_types import Interval

from bench import family
from bench.model.amounts.numbers import total
from bench.problems import Mkp

from .ranges import Count, Positive, Range


@family("mkp")
def pisinger(
    rng: np.random.Generator,
    n: Count = 20,
    m: Positive = 3,
    range: Range = 1000,
    correlation: Literal["none", "weak", "strong", "inverse", "subset-sum"] = "none",
    capacities: Literal["similar", "dissimilar"] = "similar",
) -> Mkp:
    """Draw Pisinger's standard instances: n weights from 10 to `range`, and m knapsacks that hold half the total."""
    weights = profits = rng.integers(10, range + 1, n)
    if correlation == "none":
        profits = rng.integers(10, range + 1, n)
    elif correlation == "weak":
        profits = np.maximum(weights + rng.integers(-(range // 10), range // 10 + 1, n), 1)
    elif correlation == "strong":
        profits = weights + 10
    elif correlation == "inverse":
        profits = np.maximum(weights - 10, 1)

    half = min(total(weights) // 2, 2**62)
    if capacities == "similar":
        # Opposite pairs keep every capacity within 0.4 to 0.6 of total / m while the sum stays at half the total.
        spread = rng.uniform(-0.2, 0.2, m // 2)
        relative_sizes = rng.permutation(np.concatenate([1 + spread, 1 - spread, np.ones(m % 2)]))
        cuts = np.cumsum(relative_sizes)[:-1] / m
    else:
        cuts = np.sort(rng.random(m - 1))
    ends = np.minimum((cuts * half).astype(np.int64), half)
    return Mkp(np.diff(ends, prepend=0, append=half), weights, profits)


@family("mkp", adversarial=True, trials=[{"m": m, "k": 1000 * m} for m in (1, 2, 4)])
def half_tight(m: Positive = 2, k: Annotated[int, Interval(ge=2, le=10**17)] = 100) -> Mkp:
    """Build a case where max-gi gets m(k + 2) of 2mk, as items just over half a knapsack block pairs that fill it."""
    return Mkp([2 * k] * m, [k + 1] * m + [k] * (2 * m), [k + 2] * m + [k] * (2 * m))


@family("mkp", adversarial=True, trials=[{"k": k} for k in (3, 100, 10**9)])
def density_trap(k: Annotated[int, Interval(ge=2)] = 100) -> Mkp:
    """Build a case where gi by density gets 2 of k, as a tiny dense item blocks an item that fills the knapsack."""
    return Mkp([k], [1, k], [2, k])


@family("mkp", adversarial=True, trials=[{"k": k} for k in (3, 8, 15)])
def profit_trap(k: Annotated[Count, Interval(ge=2)] = 100) -> Mkp:
    """Build a case where gi by profit gets 2 of k, as one slightly more profitable item blocks k small items."""
    return Mkp([k], [k] + [1] * k, [2] + [1] * k)


@family("mkp", adversarial=True, trials=[{"m": m, "k": 1000} for m in (1, 3, 9)])
def split_trap(m: Positive = 3, k: Annotated[int, Interval(ge=2)] = 100) -> Mkp:
    """Build a case where whole-or-best-item gets k + 2 of (m + 1)k, as a tiny item makes GD cut in every knapsack."""
    return Mkp([k] * (m - 1) + [2 * k], [1] + [k] * (m + 1), [2] + [k] * (m + 1))
