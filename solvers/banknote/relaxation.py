"""Lower bounds from exchange rates: at any rates, a solution is worth at least what the targets are."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from bench.clock import clock
from bench.execution.progress import Progress
from bench.problems import Banknote
from bench.problems.numbers import IntArray


def fewest_at(notes: IntArray, targets: IntArray, rates: Iterable[float]) -> int:
    """How many of the dearest notes it takes to be worth as much as the targets, in exact arithmetic."""
    exact = np.array([int(max(rate, 0) * 2**120) for rate in rates], dtype=object)
    worth = sorted((notes.astype(object) @ exact).tolist(), reverse=True)
    return bisect_left(list(accumulate(worth, initial=0)), targets.astype(object) @ exact)


def relax(instance: Banknote, progress: Progress) -> None:
    """HiGHS suggests the rates and a vertex. The bound and the rounded vertex are checked exactly."""
    with clock.paused():
        from ..milp import highs
    notes, scales = instance.notes.clip(max=instance.targets), np.maximum(instance.targets, 1).astype(float)
    scales /= np.clip(scales / np.maximum(notes.max(axis=0), 1), 1, None)  # the largest entry of each row becomes 1
    ones, least = np.ones(instance.size), instance.targets / scales
    answer = highs.relax(ones, ones, (notes / scales).T, least, np.full(len(least), np.inf), progress.seconds_left())
    if answer is None:
        return
    shares, duals = answer
    progress.prove(fewest_at(notes, instance.targets, duals / scales), "relaxation")
    order = np.lexsort((-(notes @ (duals / scales)), -shares))
    enough = (np.cumsum(notes[order], axis=0) >= instance.targets).all(axis=1)
    progress.offer(order[: enough.argmax() + 1])
