"""Lower bounds from exchange rates: at any rates, a solution is worth at least what the targets are."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from bench.clock import clock
from bench.execution.progress import Progress
from bench.problems import Banknote
from bench.problems.numbers import IntArray

from . import bisection


def worth_at(notes: IntArray, targets: IntArray, rates: Iterable[float]) -> tuple[NDArray[np.object_], int]:
    """What each note and the targets are worth, in Python's integers, at nearly these rates."""
    exact = np.array([int(max(rate, 0) * 2**120) for rate in rates], dtype=object)
    return notes.astype(object) @ exact, int(targets.astype(object) @ exact)


def fewest_at(notes: IntArray, targets: IntArray, rates: Iterable[float]) -> int:
    """How many of the dearest notes it takes to be worth as much as the targets."""
    worth, wanted = worth_at(notes, targets, rates)
    return bisect_left(list(accumulate(sorted(worth.tolist(), reverse=True), initial=0)), wanted)


def relax(instance: Banknote, progress: Progress) -> list[float] | None:
    """Report the relaxation's bound and its solution rounded up, for a feasible instance. Gives the rates."""
    if instance.currencies > 2:
        return _by_lp(instance, progress)
    found = bisection.search(
        instance if instance.currencies == 2 else Banknote(instance.notes[:, [0, 0]], [*instance.targets, 0])
    )
    progress.prove(found.lower_bound, "relaxation")
    progress.offer(found.chosen)
    return list(found.rate[: instance.currencies])


def _by_lp(instance: Banknote, progress: Progress) -> list[float] | None:
    """HiGHS only suggests the rates and a vertex."""
    with clock.paused():
        from ..milp import highs
    notes, scales = instance.notes.clip(max=instance.targets), np.maximum(instance.targets, 1).astype(float)
    scales /= np.clip(scales / np.maximum(notes.max(axis=0), 1), 1, None)  # the largest entry of each row becomes 1
    ones, least = np.ones(instance.size), instance.targets / scales
    answer = highs.relax(ones, ones, (notes / scales).T, least, np.full(len(least), np.inf), progress.seconds_left())
    if answer is None:
        return None
    shares, duals = answer
    progress.prove(fewest_at(notes, instance.targets, duals / scales), "relaxation")
    order = np.lexsort((-(notes @ (duals / scales)), -shares))
    enough = (np.cumsum(notes[order], axis=0) >= instance.targets).all(axis=1)
    progress.offer(order[: enough.argmax() + 1])
    return list(duals / scales)
