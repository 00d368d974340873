"""Heuristics for weighted set cover."""

from fractions import Fraction
from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np

from bench import baseline, solver
from bench.classics.setcover import SetCover

from . import derived


def harmonic(instance: SetCover) -> Fraction:
    """Return the harmonic number 1 + 1/2 + ... + 1/d, where d is the size of the largest set."""
    largest = int(instance.covers.sum(axis=1).max(initial=1))
    return sum((Fraction(1, k) for k in range(1, largest + 1)), Fraction(0))


def greedy_readable(instance: SetCover) -> list[int]:
    """Run `greedy` as the paper writes it, computing the price of every set in every round."""
    chosen, uncovered = [], np.ones(instance.covers.shape[1], dtype=np.int64)
    while uncovered.any():
        gains = instance.covers @ uncovered
        best = min(np.flatnonzero(gains), key=lambda s: Fraction(int(instance.costs[s]), int(gains[s])))
        chosen.append(int(best))
        uncovered[instance.covers[best] == 1] = 0
    return chosen


@solver("setcover", ratio=harmonic, readable=greedy_readable)
def greedy(instance: SetCover) -> list[int]:
    """Repeatedly take the set with the least cost per newly covered element. The guarantee is from Chvátal (1979).

    Ties go to the first set. A set's cost per new element never falls, so the sets are kept in a heap, and only the
    price of the set on top is recomputed.
    """
    costs, members = instance.costs.tolist(), [np.flatnonzero(row) for row in instance.covers]
    is_uncovered = np.ones(instance.covers.shape[1], dtype=bool)
    chosen, uncovered = [], len(is_uncovered)
    scale = uncovered**2  # two different prices differ by 1 / scale or more, so these integers keep their order
    heap = [(costs[s] * scale // len(own), s) for s, own in enumerate(members) if len(own)]
    heapify(heap)
    while uncovered:
        old_price, s = heappop(heap)
        if not (gain := int(np.count_nonzero(is_uncovered[members[s]]))):
            continue
        if (price := costs[s] * scale // gain) > old_price:
            heappush(heap, (price, s))
        else:
            chosen.append(s)
            is_uncovered[members[s]] = False
            uncovered -= gain
    return chosen


@baseline("setcover", offers_guesses=True)
def auto(instance: SetCover, progress: Any) -> None:
    """Solve the model with HiGHS.

    The derived `auto` would spend most of its time enumerating subsets whenever the costs are too large to trust HiGHS.
    """
    derived.highs(instance, progress)
