"""Heuristics for scheduling on identical machines."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from bench import solver
from bench.classics.makespan import Makespan, useful_machines


def in_order(instance: Makespan, jobs: Iterable[int]) -> list[int]:
    """Give each job in turn to the machine that is free first."""
    places, loads = [0] * instance.size, [0] * useful_machines(instance)
    for job in jobs:
        places[job] = loads.index(min(loads))
        loads[places[job]] += int(instance.lengths[job])
    return places


@solver("makespan", ratio=lambda instance: 2 - Fraction(1, instance.machines))
def list_scheduling(instance: Makespan) -> list[int]:
    """Take the jobs as they come. The guarantee is from Graham (1966)."""
    return in_order(instance, range(instance.size))


@solver("makespan", ratio=lambda instance: Fraction(4, 3) - Fraction(1, 3 * instance.machines))
def lpt(instance: Makespan) -> list[int]:
    """Take the longest job first. The guarantee is from Graham (1969)."""
    return in_order(instance, np.argsort(-instance.lengths, kind="stable"))


def first_fit_decreasing(instance: Makespan, deadline: int) -> list[int] | None:
    """Give each job, from the longest, to the first machine on which it ends in time."""
    places, loads = [0] * instance.size, [0] * useful_machines(instance)
    for job in np.argsort(-instance.lengths, kind="stable"):
        length = int(instance.lengths[job])
        in_time = [machine for machine, load in enumerate(loads) if load + length <= deadline]
        if not in_time:
            return None
        places[job] = in_time[0]
        loads[in_time[0]] += length
    return places


@solver("makespan", ratio=Fraction(13, 11))
def multifit(instance: Makespan) -> list[int] | None:
    """Bisect for a deadline that first fit decreasing meets. The guarantee is from Yue (1990)."""
    missed, met = 0, int(instance.lengths.sum())
    while met - missed > 1:
        middle = (missed + met) // 2
        if first_fit_decreasing(instance, middle) is None:
            missed = middle
        else:
            met = middle
    return first_fit_decreasing(instance, met)
