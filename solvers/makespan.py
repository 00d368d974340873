"""Heuristics for scheduling on identical machines."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from bench import solver
from bench.classics.makespan import Makespan, useful_machines


def in_order(instance: Makespan, jobs: Iterable[int]) -> list[int]:
    """Assign each job in turn to the machine that is free first, and return the machine of each job."""
    places, loads = [0] * instance.size, [0] * useful_machines(instance)
    for job in jobs:
        places[job] = loads.index(min(loads))
        loads[places[job]] += int(instance.lengths[job])
    return places


@solver("makespan", ratio=lambda instance: 2 - Fraction(1, instance.machines))
def list_scheduling(instance: Makespan) -> list[int]:
    """Assign the jobs, in their given order, to the machine that is free first. The guarantee is from Graham (1966)."""
    return in_order(instance, range(instance.size))


@solver("makespan", ratio=lambda instance: Fraction(4, 3) - Fraction(1, 3 * instance.machines))
def lpt(instance: Makespan) -> list[int]:
    """Assign the jobs, longest first, to the machine that is free first. The guarantee is from Graham (1969)."""
    return in_order(instance, np.argsort(-instance.lengths, kind="stable"))


def first_fit_decreasing(instance: Makespan, deadline: int) -> list[int] | None:
    """Assign the jobs, longest first, to the first machine that meets the deadline. Return None if that fails."""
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
    """Use binary search to find a deadline that first fit decreasing meets. The guarantee is from Yue (1990)."""
    missed, met = 0, int(instance.lengths.sum())
    while met - missed > 1:
        middle = (missed + met) // 2
        if first_fit_decreasing(instance, middle) is None:
            missed = middle
        else:
            met = middle
    return first_fit_decreasing(instance, met)
