"""Heuristics for bin packing."""

from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np

from bench import solver
from bench.classics.binpacking import BinPacking


def pack(instance: BinPacking, order: Iterable[int], choose: Callable[[list[int], list[int]], int]) -> list[int]:
    """Pack the items in the given order, and return the bin of each item.

    `choose` gets the bins in which the item fits and the free space of every bin, and returns a bin. An item that fits
    nowhere opens a new bin.
    """
    places, free = [0] * instance.size, list[int]()
    for item in order:
        size = int(instance.sizes[item])
        fitting = [place for place, space in enumerate(free) if space >= size]
        if fitting:
            places[item] = choose(fitting, free)
        else:
            places[item] = len(free)
            free.append(instance.capacity)
        free[places[item]] -= size
    return places


@solver("binpacking", ratio=Fraction(17, 10))
def first_fit(instance: BinPacking) -> list[int]:
    """Put each item into the first bin in which it fits. The guarantee is from Dósa and Sgall (2013)."""
    return pack(instance, range(instance.size), lambda fitting, free: fitting[0])


@solver("binpacking", ratio=Fraction(17, 10))
def best_fit(instance: BinPacking) -> list[int]:
    """Put each item into the fullest bin in which it fits. The guarantee is from Dósa and Sgall (2014)."""
    return pack(instance, range(instance.size), lambda fitting, free: min(fitting, key=free.__getitem__))


@solver("binpacking", ratio=Fraction(11, 9), additive=Fraction(6, 9))
def first_fit_decreasing(instance: BinPacking) -> list[int]:
    """Apply first fit to the items from the largest to the smallest. The guarantee is from Dósa (2007)."""
    return pack(instance, np.argsort(-instance.sizes, kind="stable"), lambda fitting, free: fitting[0])
