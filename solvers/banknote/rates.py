"""Lower bounds from exchange rates: at any rates, a solution is worth at least what the targets are."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from bench.model.amounts.numbers import IntArray

_SCALE = 2**120  # turns rates into integers, and keeps a float's digits even for one as small as 1 / 2**63


def worth_at(notes: IntArray, targets: IntArray, rates: Iterable[float]) -> tuple[NDArray[np.object_], int]:
    """Return the worth of each note and of the targets, in Python's integers, at a close approximation of the rates."""
    exact = np.array([int(max(rate, 0) * _SCALE) for rate in rates], dtype=object)
    return notes.astype(object) @ exact, int(targets.astype(object) @ exact)


def fewest_at(notes: IntArray, targets: IntArray, rates: Iterable[float]) -> int:
    """Return how many of the most valuable notes are needed to be worth as much as the targets, at these rates."""
    worth, wanted = worth_at(notes, targets, rates)
    return bisect_left(list(accumulate(sorted(worth.tolist(), reverse=True), initial=0)), wanted)
