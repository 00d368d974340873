"""Supply families."""

from typing import Annotated

import numpy as np
from annotated_types import Interval

from bench import InputError, family
from bench.limits import require_size
from bench.problems import Supply
from bench.problems.numbers import IntArray, total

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
    """Maximums up to `range`; demands that sum to a share of them; minimums near a share `lot` of the maximum.

    Unit costs run from 1 to 10. On average a fixed cost is `fixed` times what a full lot's units cost.
    """
    require_size(3 * suppliers * consumers, f"{suppliers:,} suppliers with {consumers:,} consumers")
    maximum, shape = rng.integers(1, range + 1, suppliers), (suppliers, consumers)
    fixed_cost = rng.integers(0, min(int(5.5 * fixed * range), 2**62) + 1, shape)
    minimum = _minimums(rng, maximum, lot, consumers)
    return Supply(_demands(rng, maximum, demand, consumers), maximum, minimum, fixed_cost, rng.integers(1, 11, shape))


def _minimums(rng: np.random.Generator, maximum: IntArray, lot: float, consumers: int) -> IntArray:
    width = min(lot, 1 - lot)
    shares = rng.uniform(lot - width, lot + width, (len(maximum), consumers))
    return np.minimum(np.rint(shares * maximum[:, None]).astype(np.int64), maximum[:, None])


def _demands(rng: np.random.Generator, maximum: IntArray, share: float, consumers: int) -> list[int]:
    parts, stock = rng.integers(500, 1501, consumers).tolist(), total(maximum)
    needed, whole = min(int(share * stock), stock), sum(parts)
    return [needed * part // whole for part in parts]


@family("supply", adversarial=True)
def decoys(
    d: Annotated[int, Interval(ge=1, le=60)] = 5, q: Annotated[int, Interval(ge=2)] = 10, c: Amount = 1000
) -> Supply:
    """d ever smaller decoys, each just cheaper than one supplier who could finish at cost c: greedy-printed takes all.

    The demand is q^d, and a decoy costs the largest integer below c(q − 1)/q.
    """
    if q**d >= 2**62:
        raise InputError(f"the demand, {q}^{d}, is too large for 63 bits")
    lots = [q**d] + [(q - 1) * q ** (d - step) for step in range(1, d + 1)]
    return Supply([q**d], lots, lots, [c] + [(c * (q - 1) - 1) // q] * d, [0] * (d + 1))
