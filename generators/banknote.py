"""Banknote families."""

from typing import Annotated

import numpy as np
from annotated_types import Interval

from bench import InputError, family
from bench.limits import require_size
from bench.model.amounts.numbers import IntArray, total
from bench.problems import Banknote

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


@family("banknote", adversarial=True, trials=[{"r": r, "k": k} for r, k in ((1, 2), (3, 2), (1, 3), (1, 4))])
def specialists(r: Count = 1, k: Annotated[int, Interval(ge=1, le=1000)] = 2) -> Banknote:
    """In k currencies, t = rk + 1 all-round notes suffice, but the relaxation prefers specialists: t + k − 1 notes."""
    worth, needed = r + 1, r * k + 1
    values = _table(needed + k * worth, k)
    values[:needed] = worth
    values[needed:] = np.repeat(np.eye(k, dtype=np.int64), worth, axis=0) * (k * worth + 1)
    return Banknote(values, [needed * worth] * k)


@family("banknote")
def phones(rng: np.random.Generator, notes: Positive = 20, currencies: Positive = 2, epsilon: Share = 0.1) -> Banknote:
    """The paper's story: each currency is a skewed distribution of calls over phones, and 1 − ε of each is wanted.

    The probabilities follow Zipf's law in a random order, and are counted in billionths.
    """
    values, law = _table(notes, currencies), 1 / np.arange(1, notes + 1)
    for currency in range(currencies):
        values[:, currency] = rng.multinomial(10**9, rng.permutation(law / law.sum()))
    return Banknote(values, [round((1 - epsilon) * 10**9)] * currencies)


@family("banknote")
def ties(
    rng: np.random.Generator, notes: Count = 20, currencies: Positive = 2, values: Positive = 4, share: Share = 0.5
) -> Banknote:
    """Only a few distinct values, from 0 up: many duplicates and collinear notes."""
    return uniform(rng, notes, currencies, values - 1, share)


@family("banknote", adversarial=True, trials=[{"notes": notes} for notes in (5, 12, 20)])
def all_cross(notes: Annotated[int, Interval(ge=1, le=2_000_000)] = 20) -> Banknote:
    """Notes on an arc, so every pair changes places. The optimum, ⌊notes/2⌋, is the half that is swept last."""
    first = notes**2 - np.arange(notes) ** 2
    values = np.column_stack([first, first[::-1]])
    return Banknote(values, values[notes - notes // 2 :].sum(axis=0))


@family("banknote", adversarial=True, trials=[{"notes": notes} for notes in (5, 10, 16)])
def subset_sum(
    rng: np.random.Generator,
    notes: Positive = 20,
    range: Amount = 1000,
    c: Count | None = None,
    weights: tuple[Amount, ...] = (),
    goal: Annotated[int, Interval(ge=0)] | None = None,
) -> Banknote:
    """Section 4: the optimum is c exactly when some c of the weights sum to the goal.

    Unless they are given, the weights are random, c is half their number, and the goal is the sum of c of them.
    """
    stones = np.array(weights) if weights else rng.integers(1, range + 1, notes)
    taken, heaviest = len(stones) // 2 if c is None else c, int(stones.max())
    wanted = total(rng.permutation(stones)[:taken]) if goal is None else goal
    if wanted > taken * heaviest:
        raise InputError(f"{taken} weights of at most {heaviest} cannot sum to {wanted}")
    return Banknote(np.column_stack([stones, heaviest - stones]), [wanted, taken * heaviest - wanted])
