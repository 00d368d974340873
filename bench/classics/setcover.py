"""Weighted set cover, with the greedy algorithm. Its optima come from the model alone."""

import math
from collections.abc import Callable
from fractions import Fraction
from heapq import heapify, heappop, heappush
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import InputError, Invalid, Problem, family, numbers, reader, solver
from bench.errors import OverLimit
from bench.formats.lines import SAMPLED_ROWS, Lines
from bench.formats.noted import new_fit
from bench.limits import require_size

IntArray = NDArray[np.int64]


class SetCover(Problem, name="setcover", maximise=False, unit="cost", signed=False):
    """Cover every element by sets of the least cost. A solution lists the chosen sets, counted from 0."""

    costs: IntArray = numbers("set", unit="cost", low=1)
    covers: IntArray = numbers("set", "element", high=1)

    def evaluate(self, solution: IntArray) -> int:
        if solution.ndim != 1 or not set(solution.tolist()) <= set(range(self.size)):
            raise Invalid(f"expected a list of sets from 0 to {self.size - 1}")
        if len(set(solution.tolist())) < len(solution):
            raise Invalid("a set is chosen twice")
        covered = self.covers[solution].any(axis=0)
        if not covered.all():
            raise Invalid(f"element {covered.argmin()} is not covered")
        return int(self.costs[solution].sum())

    def _worst_value(self) -> int:
        return sum(self.costs.tolist())

    def validate(self) -> None:
        if not self.covers.any(axis=0).all():
            raise InputError("an element is in no set")

    def model(self, lp: Any) -> Callable[[], list[int]]:
        """A binary for each set."""
        import pulp

        chosen = [lp.add_variable(f"chosen_{s}", cat="Binary") for s in range(self.size)]
        lp += pulp.lpSum(cost * variable for cost, variable in zip(self.costs.tolist(), chosen))
        for column in self.covers.T:
            lp += pulp.lpSum(chosen[s] for s in np.flatnonzero(column)) >= 1
        return lambda: [s for s, variable in enumerate(chosen) if variable.value() > 0.5]


def harmonic(instance: SetCover) -> Fraction:
    """1 + 1/2 + ... + 1/d, where d is the size of the largest set."""
    largest = int(instance.covers.sum(axis=1).max(initial=1))
    return sum((Fraction(1, k) for k in range(1, largest + 1)), Fraction(0))


@solver("setcover", ratio=harmonic)
def greedy(instance: SetCover) -> list[int]:
    """Take the set that costs least for each element that it newly covers. The guarantee is from Chvátal (1979).

    A tie goes to the first set. A set's price for each new element only rises, so the sets wait in a heap, and only the
    price of the one on top is brought up to date.
    """
    costs, members = instance.costs.tolist(), [np.flatnonzero(row) for row in instance.covers]
    is_uncovered = np.ones(instance.covers.shape[1], dtype=bool)
    chosen, uncovered = [], len(is_uncovered)
    scale = uncovered**2  # two different prices differ by 1 / scale or more, so these integers keep their order
    heap = [(costs[s] * scale // len(own), s) for s, own in enumerate(members) if len(own)]
    heapify(heap)
    while uncovered:
        old_price, s = heappop(heap)
        if not (gain := int(np.count_nonzero(is_uncovered[members[s]]))):
            continue
        if (price := costs[s] * scale // gain) > old_price:
            heappush(heap, (price, s))
        else:
            chosen.append(s)
            is_uncovered[members[s]] = False
            uncovered -= gain
    return chosen


def greedy_readable(instance: SetCover) -> list[int]:
    """`greedy` as the paper writes it, which prices every set in every round."""
    chosen, uncovered = [], np.ones(instance.covers.shape[1], dtype=np.int64)
    while uncovered.any():
        gains = instance.covers @ uncovered
        best = min(np.flatnonzero(gains), key=lambda s: Fraction(int(instance.costs[s]), int(gains[s])))
        chosen.append(int(best))
        uncovered[instance.covers[best] == 1] = 0
    return chosen


@family("setcover")
def uniform(rng: np.random.Generator, sets: int = 40, elements: int = 20, density: float = 0.15) -> SetCover:
    """Costs from 1 to 100. Each set has each element by chance, and each element is in one set at least."""
    covers = rng.random((sets, elements)) < density
    covers[rng.integers(sets, size=elements), np.arange(elements)] = True
    return SetCover(costs=rng.integers(1, 101, sets), covers=covers)


@reader("setcover")
def orlib(text: str) -> SetCover:
    """The numbers of elements and of sets; each set's cost; for each element a count, and its sets counted from 1."""
    lines = Lines(text)
    elements, sets = _dimensions(lines)
    _require_table(sets, elements)
    costs = lines.stream(sets, "costs")
    listed = [_counted(lines, sets, f"sets of element {element + 1}") for element in range(elements)]
    lines.end()
    return SetCover(costs, _zeros_and_ones(listed, sets).T)


@reader("setcover")
def rail(text: str) -> SetCover:
    """The numbers of elements and of sets; for each set its cost, a count, and its elements counted from 1."""
    lines, costs, listed = Lines(text), [], []
    elements, sets = _dimensions(lines)
    try:
        _require_table(sets, elements)
    except OverLimit:
        if _has_a_set_on_each_line(lines):
            new_fit(math.inf)  # it is in this format, so the limit is the cause to show
        raise
    for number in range(1, sets + 1):
        costs += lines.stream(1, f"costs of set {number}")
        listed.append(_counted(lines, elements, f"elements of set {number}"))
    lines.end()
    return SetCover(costs, _zeros_and_ones(listed, elements))


def _dimensions(lines: Lines) -> tuple[int, int]:
    elements, sets = (lines.count(number, "a dimension") for number in lines.stream(2, "dimensions"))
    return elements, sets


def _require_table(sets: int, elements: int) -> None:
    require_size(sets * elements, f"a table of {sets:,} sets and {elements:,} elements")


def _has_a_set_on_each_line(lines: Lines) -> bool:
    """Whether the next lines each have a cost, a count and so many elements."""
    rows = chain([lines.words() or []], islice(iter(lines.words, None), SAMPLED_ROWS))
    return all(words[1:2] == [str(len(words) - 2)] for words in rows)


def _counted(lines: Lines, highest: int, what: str) -> list[int]:
    """A count, and so many numbers from 1 to `highest`. They are given from 0."""
    count = lines.count(lines.stream(1, f"counts of the {what}")[0], f"the count of the {what}")
    listed = lines.stream(count, what)
    if not all(1 <= number <= highest for number in listed):
        raise lines.error(f"one of the {what} is outside 1 to {highest}")
    return [lines.count(number, f"one of the {what}") - 1 for number in listed]


def _zeros_and_ones(listed: list[list[int]], width: int) -> NDArray[np.bool_]:
    """A row for each list, which is true at each place that it names."""
    table = np.zeros((len(listed), width), dtype=bool)
    for row, places in enumerate(listed):
        table[row, places] = True
    return table
