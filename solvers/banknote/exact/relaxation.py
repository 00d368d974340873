"""The relaxation, in which notes may be taken in part: its bound, and its solution rounded up."""

import numpy as np

from bench.clock import clock
from bench.execution.calls.progress import Progress
from bench.problems import Banknote

from .. import bisection
from ..rates import fewest_at


def relax(instance: Banknote, progress: Progress) -> list[float] | None:
    """Report the relaxation's bound and its solution rounded up, and return its exchange rates, or None on failure.

    The instance must be feasible.
    """
    if instance.currencies > 2:
        return _by_lp(instance, progress)
    found = bisection.search(
        instance if instance.currencies == 2 else Banknote(instance.notes[:, [0, 0]], [*instance.targets, 0])
    )
    progress.prove(found.lower_bound, "relaxation", exact=True)
    progress.offer(found.chosen)
    return list(found.rate[: instance.currencies])


def _by_lp(instance: Banknote, progress: Progress) -> list[float] | None:
    """Take the rates and a vertex from HiGHS, and work out the bound and the cover from them exactly."""
    with clock.paused():
        from ...milp import highs
    notes, scales = instance.notes.clip(max=instance.targets), np.maximum(instance.targets, 1).astype(float)
    scales /= np.clip(scales / np.maximum(notes.max(axis=0), 1), 1, None)  # the largest entry of each row becomes 1
    ones, least = np.ones(instance.size), instance.targets / scales
    answer = highs.relax(ones, ones, (notes / scales).T, least, np.full(len(least), np.inf), progress.seconds_left())
    if answer is None:
        return None
    fractions, duals = answer
    progress.prove(fewest_at(notes, instance.targets, duals / scales), "relaxation", exact=True)
    order = np.lexsort((-(notes @ (duals / scales)), -fractions))
    enough = (np.cumsum(notes[order], axis=0) >= instance.targets).all(axis=1)
    progress.offer(order[: enough.argmax() + 1])
    return list(duals / scales)
