"""The sweep of the exchange rate: sections 2 and 3 of Dinic and Karzanov (1978).

At the rate β a note (a, b) is worth a + β·b, and the "dearest" notes are those that are worth most. A note's rank is
its place by decreasing a, then decreasing b, which is the order at β = 0. As β rises, pairs of notes swap places: one
note falls in the order, and the other rises. The sweep keeps a prefix of the order that meets the first target, until
that prefix meets the second target too.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bench import Skip, require_memory, solver
from bench.model.amounts.numbers import IntArray
from bench.problems import Banknote

from ..jit import compiled
from ..ordering import by_ratio

TieKey = Callable[[int, int, int], tuple[Any, ...]]  # of the falling note's rank, the rising note's rank, and its b
_BYTES_PER_SWAP = 56  # its two notes, the two terms of its rate, its sort key, and NumPy's temporary arrays


class Swept(NamedTuple):
    """The notes that the sweep chose, a lower bound on the optimum, the number of swaps made, and the final rate."""

    chosen: list[int]
    lower_bound: int  # on the optimum: the answer is optimal, or one more than this
    swaps: int
    rate: Fraction | None  # at which the answer is the dearest notes; None for the second currency alone


def printed_key(falling: int, rising: int, _: int) -> tuple[int, ...]:
    """Return the sort key of section 3 for swaps at the same rate. It can swap notes that are not neighbours."""
    return falling, -rising


def corrected_key(falling: int, rising: int, rising_b: int) -> tuple[int, ...]:
    """Return a sort key for swaps at the same rate under which every swap exchanges neighbours."""
    return -falling, -rising_b, rising


def require_two_currencies(instance: Banknote) -> None:
    """Raise Skip unless the instance has exactly two currencies."""
    if instance.currencies != 2:
        raise Skip(f"it needs two currencies, and there are {instance.currencies}")


def ranked(instance: Banknote) -> IntArray:
    """Return the indices of the notes by decreasing a, then decreasing b."""
    return np.lexsort((-instance.notes[:, 1], -instance.notes[:, 0]))


def crossing_rate(falling: list[int], rising: list[int]) -> Fraction:
    """Return the rate β(i, j) at which two notes are worth the same. The falling note must have the smaller b."""
    return Fraction(falling[0] - rising[0], rising[1] - falling[1])


def swaps(notes: list[list[int]], key: TieKey = corrected_key) -> list[tuple[Fraction, int, int]]:
    """Return all swaps among the ranked notes, in order, each as its rate, its falling note and its rising note."""
    crossings = [
        (crossing_rate(notes[i], notes[j]), i, j)
        for i, (a_i, b_i) in enumerate(notes)
        for j, (a_j, b_j) in enumerate(notes)
        if a_i > a_j and b_i < b_j
    ]
    return sorted(crossings, key=lambda swap: (swap[0], key(swap[1], swap[2], notes[swap[2]][1])))


def sweep_readable(
    instance: Banknote, key: TieKey = corrected_key, watch: Callable[[Fraction, set[int]], None] | None = None
) -> Swept:
    """Run the sweep as the paper describes it. The instance must be feasible.

    `watch` is called with the rate and the chosen notes before the first swap and after each swap.
    """
    names = ranked(instance).tolist()
    notes, (first, second) = instance.notes[names].tolist(), instance.targets.tolist()
    order, place = list(range(len(notes))), list(range(len(notes)))
    size = a = b = done = 0

    def extend() -> None:
        nonlocal size, a, b
        a, b, size = a + notes[order[size]][0], b + notes[order[size]][1], size + 1

    def answer(lower_bound: int, rate: Fraction | None) -> Swept:
        return Swept(sorted(names[note] for note in order[:size]), lower_bound, done, rate)

    def show(rate: Fraction) -> None:
        if watch:
            watch(rate, {names[note] for note in order[:size]})

    while a < first:
        extend()
    show(Fraction(0))
    if b >= second:
        return answer(size, Fraction(0))
    for rate, falling, rising in swaps(notes, key):
        done += 1
        above, below = place[falling], place[rising]
        order[above], order[below], place[falling], place[rising] = rising, falling, below, above
        if above < size <= below:
            a, b = a + notes[rising][0] - notes[falling][0], b + notes[rising][1] - notes[falling][1]
            lower_bound = size + 1 if a < first and b < second else size  # Lemma 2
            if a < first:
                extend()  # put the falling note back
        show(rate)
        if b >= second:
            return answer(lower_bound, rate)
    while b < second:
        extend()
    return answer(size, None)


def _chosen_by_sweep_readable(instance: Banknote) -> list[int] | None:
    require_two_currencies(instance)
    return sweep_readable(instance).chosen if instance.feasible else None


@solver("banknote", additive=1, exponent=2, readable=_chosen_by_sweep_readable)
def sweep(instance: Banknote) -> IntArray | None:
    """Raise the exchange rate from 0, always keeping the most valuable notes, until they meet both targets.

    >>> sweep(Banknote(notes=[[3, 0], [0, 3], [1, 1]], targets=[1, 1])).tolist()
    [0, 1]
    """
    require_two_currencies(instance)
    if not instance.feasible:
        return None
    names = ranked(instance)
    a, b = instance.notes[names, 0], instance.notes[names, 1]
    first, second = instance.targets.tolist()
    size = int(np.searchsorted(np.concatenate(([0], a.cumsum())), first))
    if b[:size].sum() >= second:
        return np.sort(names[:size])
    by_b = np.argsort(-b, kind="stable")
    count = _list_swaps(a, b, by_b, np.empty((2, 0), np.int64))
    require_memory(_BYTES_PER_SWAP * count, "its list of swaps")
    pairs = np.empty((2, count), np.int64)
    _list_swaps(a, b, by_b, pairs)
    falling, rising = pairs
    sequence = by_ratio(a[falling] - a[rising], b[rising] - b[falling])
    return np.sort(names[_apply_swaps(a, b, first, second, size, pairs, sequence)])


@compiled
def _list_swaps(a: IntArray, b: IntArray, by_b: IntArray, pairs: IntArray) -> int:
    """Count the swaps and, as far as `pairs` has space, list them there in the order of the corrected key."""
    count = 0
    for falling in range(len(a) - 1, -1, -1):
        for rising in by_b:
            if b[rising] <= b[falling]:
                break
            if a[rising] < a[falling]:
                if count < pairs.shape[1]:
                    pairs[0, count], pairs[1, count] = falling, rising
                count += 1
    return count


@compiled
def _apply_swaps(
    a: IntArray, b: IntArray, first: int, second: int, size: int, pairs: IntArray, sequence: IntArray
) -> IntArray:
    """Make the swaps in sequence until the prefix, initially of `size` notes, meets both targets. Return its notes."""
    order, place = np.arange(len(a)), np.arange(len(a))
    sum_a, sum_b = a[:size].sum(), b[:size].sum()
    for swap in sequence:
        falling, rising = pairs[0, swap], pairs[1, swap]
        above, below = place[falling], place[rising]
        order[above], order[below], place[falling], place[rising] = rising, falling, below, above
        if above < size <= below:
            sum_a, sum_b = sum_a - a[falling] + a[rising], sum_b - b[falling] + b[rising]
            if sum_a < first:
                sum_a, sum_b, size = sum_a + a[falling], sum_b + b[falling], size + 1
            if sum_b >= second:
                break
    while sum_b < second:
        sum_b, size = sum_b + b[order[size]], size + 1
    return order[:size]
