"""Bin packing, with first fit, best fit and first fit decreasing."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import InputError, Invalid, Problem, baseline, family, numbers, reader, solver
from bench.errors import OverLimit, located
from bench.formats.lines import Lines
from bench.formats.noted import assume, note_published
from bench.solutions import groups, partition

IntArray = NDArray[np.int64]

_MOST_ENUMERATED = 100  # items, for which it is worth counting the candidates
_MOST_DEMANDED = 10**7  # items in a cutting-stock file; a knapsack's file looks alike, and must stay quick to read
_MOST_FOR_FIRST_FIT = 3000  # items; it takes quadratic time, which the arc-flow model does not


class BinPacking(Problem, name="binpacking", maximise=False, unit="count", solution=partition("item"), signed=False):
    """Pack the items into the fewest bins. A solution gives each item's bin, counted from 0."""

    sizes: IntArray = numbers("item", unit="weight", low=1)
    capacity: int = numbers(unit="weight", low=1)

    def evaluate(self, solution: IntArray) -> int:
        sizes, bins = self.sizes.tolist(), groups(solution)
        for group in bins:
            if sum([sizes[item] for item in group]) > self.capacity:
                raise Invalid(f"bin {solution[group[0]]} is overfull")
        return len(bins)

    def _worst_value(self) -> int:
        return self.size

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


@baseline("binpacking")
def auto(instance: BinPacking, progress: Any) -> None:
    """The total size and first fit decreasing. Then the candidates if they are few, or else a model through HiGHS."""
    from bench.classics.arcflow import arc_flow
    from bench.solvers import derived
    from bench.solvers.exhaustive import has_few_candidates
    from bench.solvers.milp.search import solve_formulation

    sizes = instance.sizes.tolist()
    progress.prove(-(-sum(sizes) // instance.capacity), "total size", exact=True)
    if instance.size <= _MOST_FOR_FIRST_FIT:
        progress.offer(first_fit_decreasing(instance))
    if not progress.keep_going():
        return
    is_small = instance.size <= _MOST_ENUMERATED
    if is_small and has_few_candidates(instance, progress):
        derived.enumeration(instance, progress)
    elif (formulation := arc_flow(sizes, instance.capacity)) is not None:
        solve_formulation(formulation, "highs", progress, 1)
    elif is_small:
        derived.auto(instance, progress)
    else:
        if progress.solution is None:
            progress.offer(first_fit_decreasing(instance))
        derived.highs(instance, progress)


@family("binpacking")
def uniform(rng: np.random.Generator, n: int = 20) -> BinPacking:
    """Sizes from 20 to 100 in bins of 150, as in Falkenauer's class U."""
    return BinPacking(sizes=rng.integers(20, 101, n), capacity=150)


@reader("binpacking")
def bpplib(text: str) -> BinPacking:
    """The number of items; the capacity; a line with each item's size."""
    lines = Lines(text)
    (count,), (capacity,) = lines.counts("the number of items"), lines.row(1, "the capacity")
    (sizes,) = lines.columns(count, 1, "item")
    lines.end()
    return BinPacking(sizes, capacity)


@reader("binpacking")
def cutting_stock(text: str) -> BinPacking:
    """BPPLIB: the number of sizes; the capacity; a line with each size and its demand."""
    lines = Lines(text)
    (count,), (capacity,) = lines.counts("the number of sizes"), lines.row(1, "the capacity")
    sizes, copies, demanded = [], [], 0
    for number in range(1, count + 1):
        size, demand = lines.row(2, f"size {number} of {count}")
        sizes.append(size)
        copies.append(lines.count(demand, "a demand"))
        if size > capacity:
            raise lines.error("an item is larger than a bin")
        if (demanded := demanded + copies[-1]) > _MOST_DEMANDED:
            raise OverLimit(f"its demands pass the limit of {_MOST_DEMANDED:,} items")
    lines.end()
    BinPacking(sizes, capacity)  # this refuses a size of 0, before memory is spent on repeating it
    assume("each row has a size, and the number of items that have it")
    return BinPacking(np.repeat(np.array(sizes), copies), capacity)


@reader("binpacking")
def binpack(text: str) -> dict[str, BinPacking]:
    """OR-Library: a count; for each instance a name, its capacity, items and best known value, and the sizes."""
    lines, instances = Lines(text), dict[str, BinPacking]()
    (count,) = lines.counts("the number of instances")
    for number in range(1, count + 1):
        name = " ".join(lines.words() or [])
        if not any(letter.isalpha() for letter in name) or name in instances:
            raise lines.error(f"expected a new name for instance {number} of {count}")
        capacity, items, best = lines.row(3, "the capacity, the number of items and the best known value")
        (sizes,) = lines.columns(lines.count(items, "the number of items"), 1, "item")
        with located(name):
            instances[name] = BinPacking(sizes, capacity)
        note_published(name, best, proven=False)
    lines.end()
    assume("the third number below each name is the best known value")
    return instances
