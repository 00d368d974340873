"""Bin packing, with first fit, best fit and first fit decreasing."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import InputError, Invalid, Problem, family, numbers, reader, solver
from bench.solutions import partition

IntArray = NDArray[np.int64]


class BinPacking(Problem, name="binpacking", maximise=False, unit="count", solution=partition("item")):
    """Pack the items into the fewest bins. A solution gives each item's bin, counted from 0."""

    sizes: IntArray = numbers("item", unit="weight", low=1)
    capacity: int = numbers(unit="weight", low=1)

    def evaluate(self, solution: IntArray) -> int:
        loads = dict.fromkeys(solution.tolist(), 0)
        for place, size in zip(solution.tolist(), self.sizes.tolist()):
            loads[place] += size
            if loads[place] > self.capacity:
                raise Invalid(f"bin {place} is overfull")
        return len(loads)

    def validate(self) -> None:
        if (self.sizes > self.capacity).any():
            raise InputError("an item is larger than a bin")

    def candidates(self, places: tuple[int, ...] = (), loads: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
        """Put the next item into each bin that has room for it, and into a new one."""
        if len(places) == self.size:
            yield places
            return
        size = int(self.sizes[len(places)])
        for place, load in enumerate((*loads, 0)):
            if load + size <= self.capacity:
                yield from self.candidates((*places, place), (*loads[:place], load + size, *loads[place + 1 :]))

    def model(self, lp: Any) -> Callable[[], list[int]]:
        """A binary for each bin, and for each item in each bin. A heuristic says how many bins are enough."""
        import pulp

        items, bins = range(self.size), range(len(set(first_fit_decreasing(self))))
        used = [lp.add_variable(f"used_{b}", cat="Binary") for b in bins]
        put = [[lp.add_variable(f"put_{i}_{b}", cat="Binary") for b in bins] for i in items]
        lp += pulp.lpSum(used)
        for row in put:
            lp += pulp.lpSum(row) == 1
        for b in bins:
            lp += pulp.lpSum(size * row[b] for size, row in zip(self.sizes.tolist(), put)) <= self.capacity * used[b]
        return lambda: [max(bins, key=lambda b: row[b].value()) for row in put]


def pack(instance: BinPacking, order: Iterable[int], choose: Callable[[list[int], list[int]], int]) -> list[int]:
    """Put each item into the bin that `choose` picks among those with room, or else into a new one."""
    places, free = [0] * instance.size, list[int]()
    for item in order:
        size = int(instance.sizes[item])
        fitting = [place for place, room in enumerate(free) if room >= size]
        if fitting:
            places[item] = choose(fitting, free)
        else:
            places[item] = len(free)
            free.append(instance.capacity)
        free[places[item]] -= size
    return places


@solver("binpacking", ratio=Fraction(17, 10))
def first_fit(instance: BinPacking) -> list[int]:
    """Put each item into the first bin with room. The guarantee is from Dósa and Sgall (2013)."""
    return pack(instance, range(instance.size), lambda fitting, free: fitting[0])


@solver("binpacking", ratio=Fraction(17, 10))
def best_fit(instance: BinPacking) -> list[int]:
    """Put each item into the fullest bin with room. The guarantee is from Dósa and Sgall (2014)."""
    return pack(instance, range(instance.size), lambda fitting, free: min(fitting, key=free.__getitem__))


@solver("binpacking", ratio=Fraction(11, 9), additive=Fraction(6, 9))
def first_fit_decreasing(instance: BinPacking) -> list[int]:
    """First fit, from the largest item to the smallest. The guarantee is from Dósa (2007)."""
    return pack(instance, np.argsort(-instance.sizes, kind="stable"), lambda fitting, free: fitting[0])


@family("binpacking")
def uniform(rng: np.random.Generator, n: int = 20) -> BinPacking:
    """Sizes from 20 to 100 in bins of 150, as in Falkenauer's class U."""
    return BinPacking(sizes=rng.integers(20, 101, n), capacity=150)


@reader("binpacking")
def bpplib(text: str) -> BinPacking:
    """The number of items; the capacity; a line with each item's size."""
    lines = [line for line in text.splitlines() if line.strip()]
    if len(lines) < 2 or not all(line.strip().isdecimal() for line in lines):
        raise InputError("expected one whole number on each line")
    count, capacity, *sizes = map(int, lines)
    if len(sizes) != count:
        raise InputError(f"it announces {count} items, and has {len(sizes)}")
    return BinPacking(sizes, capacity)
