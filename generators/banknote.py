"""Banknote families."""

from typing import Annotated

import numpy as np
from annotated_types import Interval

from bench import family
from bench.limits import require_size
from bench.problems import Banknote
from bench.problems.numbers import IntArray, total

from .ranges import Amount, Count, Positive, Share


@family("banknote")
def uniform(
    rng: np.random.Generator,
    notes: Count = 20,
    currencies: Positive = 2,
    range: Amount = 1000,
    share: Share = 0.5,
    correlation: Annotated[float, Interval(ge=-1, le=1)] = 0.0,
) -> Banknote:
    """Values from 0 to `range`, and targets that are a share of the totals.

    `correlation` is that of the first currency with each of the others.
    """
    values = _table(notes, currencies)
    values[:] = rng.integers(0, range + 1, values.shape)
    if correlation:
        # Copying or mirroring the first value with this probability keeps every currency uniform.
        follows = rng.random((notes, currencies - 1)) < abs(correlation)
        values[:, 1:] = np.where(follows, values[:, :1] if correlation > 0 else range - values[:, :1], values[:, 1:])
    return _with_targets(values, share)


def _table(notes: int, currencies: int) -> IntArray:
    require_size(notes * currencies, f"{notes:,} notes in {currencies:,} currencies")
    return np.zeros((notes, currencies), dtype=np.int64)


def _with_targets(values: IntArray, share: float) -> Banknote:
    return Banknote(values, [min(int(share * total(column)), total(column)) for column in values.T])


@family("banknote", adversarial=True)
def specialists(r: Count = 1, k: Annotated[int, Interval(ge=1, le=1000)] = 2) -> Banknote:
    """In k currencies, t = rk + 1 all-round notes suffice, but the relaxation prefers specialists: t + k − 1 notes."""
    worth, needed = r + 1, r * k + 1
    values = _table(needed + k * worth, k)
    values[:needed] = worth
    values[needed:] = np.repeat(np.eye(k, dtype=np.int64), worth, axis=0) * (k * worth + 1)
    return Banknote(values, [needed * worth] * k)
