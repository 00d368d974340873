"""A search for the exchange rate, from the end of section 2 of Dinic and Karzanov (1978).

At any rate, the shortest prefix of dearest notes that meets a target is no longer than an optimum (Lemma 2). If it
meets the first target alone the rate must rise, and if the second alone it must fall. The two cases meet at a rate
where notes tie. Plain halving never lands on that, so every other probe is the simplest fraction in the interval.
"""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bench import solver
from bench.problems import Banknote
from bench.problems.numbers import IntArray

from ..jit import compiled
from ..ordering import by_worth
from .sweep import require_two_currencies

Rate = tuple[int, int]  # a note (a, b) is worth rate[0]·a + rate[1]·b
_RISE, _FALL, _DONE = 0, 1, 2


class Found(NamedTuple):
    chosen: IntArray
    lower_bound: int  # on the optimum: the answer is optimal, or one more than this
    rate: Rate


@solver("banknote", additive=1)
def bisection(instance: Banknote) -> IntArray | None:
    """Bisect the exchange rate down to a tie, and settle the tied notes as sweep would.

    >>> bisection(Banknote(notes=[[3, 0], [0, 3], [1, 1]], targets=[1, 1])).tolist()
    [0, 1]
    """
    require_two_currencies(instance)
    return search(instance).chosen if instance.feasible else None


def search(instance: Banknote, *, readable: bool = False) -> Found:
    """For a feasible instance. Unless `readable`, it sorts in compiled code and sets settled notes aside."""
    names, a, b = np.arange(instance.size), instance.notes[:, 0].copy(), instance.notes[:, 1].copy()
    first, second = instance.targets.tolist()
    if not first or not second:
        order = by_worth(a, b, (1, 0) if first else (0, 1))
        size = int(np.searchsorted(np.cumsum((a if first else b)[order]), first + second)) + bool(first + second)
        return Found(np.sort(order[:size]), size, (1, 0) if first else (0, 1))
    taken = np.zeros(instance.size, dtype=bool)
    ends: dict[int, Fraction | None] = {_RISE: Fraction(0), _FALL: None}
    duals = {_RISE: (math.inf, 0.0), _FALL: (0.0, math.inf)}
    for probe in range(10**6):
        rate = ((1, 0), (0, 1))[probe] if probe < 2 else _next_rate(ends[_RISE], ends[_FALL], halve=probe % 2 == 1)
        order = (_sorted_readable if readable or max(rate) >= 2**62 else by_worth)(a, b, rate)
        size = _shortest_prefix(a, b, order, first, second, rate[0] > 0, rate[1] > 0)
        start, end, worth = _tied_group(a, b, order, size - 1, rate)
        group = order[start:end][np.lexsort((order[start:end], -b[order[start:end]], -a[order[start:end]]))]
        above = order[:start]
        side, from_top, from_bottom, spare = _settle(
            a[group], b[group], first - int(a[above].sum()), second - int(b[above].sum()), *map(bool, rate)
        )
        if side == _DONE:
            taken[names[np.concatenate([above, group[:from_top], group[len(group) - from_bottom :]])]] = True
            chosen = np.flatnonzero(taken)
            over = (
                taken @ instance.notes - instance.targets
            ).tolist()  # one note fewer must still be worth the targets
            return Found(chosen, len(chosen) - (spare and rate[0] * over[0] + rate[1] * over[1] >= worth), rate)
        ends[side], duals[side] = Fraction(rate[1], rate[0]) if rate[0] else None, (rate[0] / worth, rate[1] / worth)
        if not readable and probe:
            # As the rate rises, the first dual price only falls and the second only rises.
            sure = a * duals[_FALL][0] + b * duals[_RISE][1] > 1 + 1e-9
            live = np.flatnonzero((a * duals[_RISE][0] + b * duals[_FALL][1] >= 1 - 1e-9) & ~sure)
            taken[names[sure]], first, second = True, first - int(a @ sure), second - int(b @ sure)
            names, a, b = names[live], a[live], b[live]
    raise AssertionError("the interval of rates shrinks to a tie in a few hundred probes")


def _sorted_readable(a: IntArray, b: IntArray, rate: Rate) -> IntArray:
    worths = [rate[0] * x + rate[1] * y for x, y in zip(a.tolist(), b.tolist())]
    return np.array(sorted(range(len(worths)), key=lambda note: -worths[note]), dtype=np.int64)


def _next_rate(low: Fraction | None, high: Fraction | None, *, halve: bool) -> Rate:
    assert low is not None
    if halve:
        low, high = (2 * low, None) if high is None else ((2 * low + high) / 3, (low + 2 * high) / 3)
    rate = _simplest_between(low, high)
    return rate.denominator, rate.numerator


def _simplest_between(low: Fraction, high: Fraction | None) -> Fraction:
    """
    >>> _simplest_between(Fraction(3, 10), Fraction(2, 5))
    Fraction(1, 3)
    """
    whole = math.floor(low)
    if high is None or whole + 1 < high:
        return Fraction(whole + 1)
    return whole + 1 / _simplest_between(1 / (high - whole), 1 / (low - whole) if low > whole else None)


def _tied_group(a: IntArray, b: IntArray, order: IntArray, place: int, rate: Rate) -> tuple[int, int, int]:
    """Where the notes that are worth as much as the one at `place` start and end, and that worth."""

    def cheapness(note: int) -> int:
        return -rate[0] * int(a[note]) - rate[1] * int(b[note])

    level = cheapness(order[place])
    return bisect_left(order, level, key=cheapness), bisect_right(order, level, key=cheapness), -level


@compiled
def _shortest_prefix(
    a: IntArray, b: IntArray, order: IntArray, first: int, second: int, by_first: bool, by_second: bool
) -> int:
    """The shortest that meets a target. At the two extreme rates only the currency that is priced counts."""
    size = 0
    while not ((by_first and first <= 0) or (by_second and second <= 0)):
        first, second, size = first - a[order[size]], second - b[order[size]], size + 1
    return size


@compiled
def _settle(
    a: IntArray, b: IntArray, first: int, second: int, by_first: bool, by_second: bool
) -> tuple[int, int, int, int]:
    """Trade notes at the tied group's a-rich end for ones at its b-rich end, as the sweep's swaps do.

    Gives which way the rate must go, how many notes are taken from each end, and 1 if one of them may be too many.
    """
    top, bottom = _shortest_prefix(a, b, np.arange(len(a)), first, second, by_first, by_second), 0
    first, second = first - a[:top].sum(), second - b[:top].sum()
    if second <= 0:
        return _DONE if first <= 0 else _FALL, top, 0, 0
    while by_first and by_second and top and top + bottom < len(a):
        top, bottom = top - 1, bottom + 1
        first, second = first + a[top] - a[-bottom], second + b[top] - b[-bottom]
        spare = int(first > 0 and second <= 0)
        if first > 0:  # put the note back
            first, second, top = first - a[top], second - b[top], top + 1
        if second <= 0:
            return _DONE, top, bottom, spare
    return _RISE, top, bottom, 0
