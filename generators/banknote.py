"""Random and adversarial instances of the banknote problem."""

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
    """Draw values from 0 to `range`, and set each target to the fraction `share` of its currency's total.

    `correlation` is the correlation between the first currency and each of the others.
    """
    values = _table(notes, currencies)
    values[:] = rng.integers(0, range + 1, values.shape)
    if correlation:
        # Copying or mirroring the first value with this probability keeps every currency uniform.
        follows = rng.random((notes, currencies - 1)) < abs(correlation)
        values[:, 1:] = np.where(follows, values[:, :1] if correlation > 0 else range - values[:, :1], values[:, 1:])
    return _with_targets(values, share)


def _table(notes: int, currencies: int) -> IntArray:
    """Return a table of zeros for the notes' values, after checking that it is not too large."""
    require_size(notes * currencies, f"{notes:,} notes in {currencies:,} currencies")
    return np.zeros((notes, currencies), dtype=np.int64)


def _with_targets(values: IntArray, share: float) -> Banknote:
    return Banknote(values, [min(int(share * total(column)), total(column)) for column in values.T])


@family("banknote", adversarial=True, trials=[{"r": r, "k": k} for r, k in ((1, 2), (3, 2), (1, 3), (1, 4))])
def specialists(r: Count = 1, k: Annotated[int, Interval(ge=1, le=1000)] = 2) -> Banknote:
    """Build a case on which rounding the relaxation takes k − 1 notes more than the optimum, with k currencies.

    The optimum is t = rk + 1 notes that have a value in every currency. The relaxation prefers "specialists", which
    have a value in only one currency, and rounding it up takes t + k − 1 notes.
    """
    worth, needed = r + 1, r * k + 1
    values = _table(needed + k * worth, k)
    values[:needed] = worth
    values[needed:] = np.repeat(np.eye(k, dtype=np.int64), worth, axis=0) * (k * worth + 1)
    return Banknote(values, [needed * worth] * k)


@family("banknote")
def phones(rng: np.random.Generator, notes: Positive = 20, currencies: Positive = 2, epsilon: Share = 0.1) -> Banknote:
    """Draw a skewed distribution of calls over phones for each currency, and ask to cover 1 − ε of each.

    This is the application in the paper's introduction. The probabilities follow Zipf's law in a random order, and are
    counted in billionths.
    """
    values, law = _table(notes, currencies), 1 / np.arange(1, notes + 1)
    for currency in range(currencies):
        values[:, currency] = rng.multinomial(10**9, rng.permutation(law / law.sum()))
    return Banknote(values, [round((1 - epsilon) * 10**9)] * currencies)


@family("banknote")
def ties(
    rng: np.random.Generator, notes: Count = 20, currencies: Positive = 2, values: Positive = 4, share: Share = 0.5
) -> Banknote:
    """Draw notes from only a few distinct values, so that many notes are equal or collinear."""
    return uniform(rng, notes, currencies, values - 1, share)


@family("banknote", adversarial=True, trials=[{"notes": notes} for notes in (5, 12, 20)])
def all_cross(notes: Annotated[int, Interval(ge=1, le=2_000_000)] = 20) -> Banknote:
    """Place the notes on an arc, so that every pair changes places during the sweep.

    The optimum is ⌊notes/2⌋, and consists of the half that the sweep reaches last.
    """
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
    """Reduce subset sum to banknotes (section 4): the optimum is c exactly when some c weights sum to the goal.

    By default the weights are random, c is half their number, and the goal is the sum of c of them.
    """
    values = np.array(weights) if weights else rng.integers(1, range + 1, notes)
    taken, heaviest = len(values) // 2 if c is None else c, int(values.max())
    wanted = total(rng.permutation(values)[:taken]) if goal is None else goal
    if wanted > taken * heaviest:
        raise InputError(f"{taken} weights of at most {heaviest} cannot sum to {wanted}")
    return Banknote(np.column_stack([values, heaviest - values]), [wanted, taken * heaviest - wanted])
