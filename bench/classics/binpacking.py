"""Bin packing: the class and its readers."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import InputError, Invalid, Problem, numbers, reader
from bench.reading import Lines, assume, located, no_mark, note_published
from bench.solutions import groups, partition

IntArray = NDArray[np.int64]
_MOST_DEMANDED = 10**7  # items in a cutting-stock file; a knapsack's file looks alike, and must stay quick to read


class BinPacking(
    Problem, name="binpacking", maximise=False, unit="count", solution=partition("item"), signed=False, trusted=True
):
    """Pack the items into the fewest bins. A solution gives each item's bin, counted from 0."""

    sizes: IntArray = numbers("item", unit="weight", low=1)
    capacity: int = numbers(unit="weight", low=1)

    def evaluate(self, solution: IntArray) -> int:
        """Return the number of bins that are used. Raises Invalid if a bin is overfull."""
        sizes, bins = self.sizes.tolist(), groups(solution)
        for group in bins:
            if sum([sizes[item] for item in group]) > self.capacity:
                raise Invalid(f"bin {solution[group[0]]} is overfull")
        return len(bins)

    def _worst_value(self) -> int:
        """Return the number of bins if each item has its own."""
        return self.size

    def validate(self) -> None:
        """Refuse an instance with an item that is larger than a bin."""
        if (self.sizes > self.capacity).any():
            raise InputError("an item is larger than a bin")

    def candidates(self, places: tuple[int, ...] = (), loads: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
        """Yield every packing, by putting each item in turn into each bin where it fits, or into a new bin.

        The arguments serve the recursion: `places` has the bins of the items so far, and `loads` has the bins' loads.
        """
        if len(places) == self.size:
            yield places
            return
        size = int(self.sizes[len(places)])
        for place, load in enumerate((*loads, 0)):
            if load + size <= self.capacity:
                yield from self.candidates((*places, place), (*loads[:place], load + size, *loads[place + 1 :]))

    def model(self, lp: Any) -> Callable[[], list[int]]:
        """Build the integer program, with a binary variable for each bin and for each item in each bin.

        First fit decreasing tells how many bins are enough.
        """
        import pulp

        from bench.solvers.binpacking.heuristics import first_fit_decreasing

        items, bins = range(self.size), range(len(set(first_fit_decreasing(self))))
        used = [lp.add_variable(f"used_{b}", cat="Binary") for b in bins]
        put = [[lp.add_variable(f"put_{i}_{b}", cat="Binary") for b in bins] for i in items]
        lp += pulp.lpSum(used)
        for row in put:
            lp += pulp.lpSum(row) == 1
        for b in bins:
            lp += pulp.lpSum(size * row[b] for size, row in zip(self.sizes.tolist(), put)) <= self.capacity * used[b]
        return lambda: [max(bins, key=lambda b: row[b].value()) for row in put]


@reader("binpacking", recognises=no_mark)
def bpplib(text: str) -> BinPacking:
    """Read the number of items, then the capacity, then a line with each item's size."""
    lines = Lines(text)
    (count,), (capacity,) = lines.counts("the number of items"), lines.row(1, "the capacity")
    (sizes,) = lines.columns(count, 1, "item")
    lines.end()
    return BinPacking(sizes, capacity)


@reader("binpacking", recognises=no_mark)
def cutting_stock(text: str) -> BinPacking:
    """Read BPPLIB's cutting stock: the number of sizes, the capacity, and a line with each size and its demand."""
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
            raise InputError(f"its demands exceed the limit of {_MOST_DEMANDED:,} items")
    lines.end()
    BinPacking(sizes, capacity)  # this refuses a size of 0, before memory is spent on repeating it
    assume("each row has a size, and the number of items that have it")
    return BinPacking(np.repeat(np.array(sizes), copies), capacity)


@reader("binpacking", recognises=no_mark)
def binpack(text: str) -> dict[str, BinPacking]:
    """Read OR-Library's files: a count, then for each instance a name, a line of three numbers, and the sizes.

    The three numbers are the capacity, the number of items and the best known value.
    """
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
