"""Multiple knapsack families."""

from typing import Literal

import numpy as np

from bench import family
from bench.problems import Mkp
from bench.problems.numbers import total

from .ranges import Amount, Count, Positive, Range


@family("mkp")
def pisinger(
    rng: np.random.Generator,
    n: Count = 20,
    m: Positive = 3,
    range: Range = 1000,
    correlation: Literal["none", "weak", "strong", "inverse", "subset-sum"] = "none",
    capacities: Literal["similar", "dissimilar"] = "similar",
) -> Mkp:
    """The field's standard: n items with weights from 10 to `range`, and m knapsacks that hold half of them."""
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
        # Opposite pairs keep every share within 0.4 to 0.6 of total / m while the sum stays at half the total.
        spread = rng.uniform(-0.2, 0.2, m // 2)
        shares = rng.permutation(np.concatenate([1 + spread, 1 - spread, np.ones(m % 2)]))
        cuts = np.cumsum(shares)[:-1] / m
    else:
        cuts = np.sort(rng.random(m - 1))
    ends = np.minimum((cuts * half).astype(np.int64), half)
    return Mkp(np.diff(ends, prepend=0, append=half), weights, profits)


@family("mkp", adversarial=True)
def half_tight(m: Positive = 2, k: Amount = 100) -> Mkp:
    """Items just over half a knapsack crowd out pairs that fill it: max-gi gets m(k + 2) of 2mk."""
    return Mkp([2 * k] * m, [k + 1] * m + [k] * (2 * m), [k + 2] * m + [k] * (2 * m))
