"""Weighted set cover: the class and its readers."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, combinations, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import InputError, Invalid, Problem, numbers, reader
from bench.errors import OverLimit
from bench.formats.lines import SAMPLED_ROWS, Lines
from bench.formats.remarks import new_fit
from bench.limits import require_size

IntArray = NDArray[np.int64]


class SetCover(Problem, name="setcover", maximise=False, unit="cost", signed=False, trusted=True):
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

    def candidates(self) -> Iterator[tuple[int, ...]]:
        """Yield every choice of sets, the smallest choices first."""
        for count in range(self.size + 1):
            yield from combinations(range(self.size), count)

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
