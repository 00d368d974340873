"""Weighted set cover: the class and its readers."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench import InputError, Invalid, Problem, numbers, reader
from bench.problems.covering_files import incidence, parse_or_library, read_dimensions, read_indices
from bench.reading import Lines, no_mark

IntArray = NDArray[np.int64]


class SetCover(Problem, name="setcover", maximise=False, unit="cost", signed=False, trusted=True):
    """Cover every element by sets of the least cost. A solution lists the chosen sets, counted from 0."""

    costs: IntArray = numbers("set", unit="cost", low=1)
    covers: IntArray = numbers("set", "element", high=1)

    def evaluate(self, solution: IntArray) -> int:
        """Return the total cost of the chosen sets. Raises Invalid unless they cover every element."""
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
        """Return the cost of choosing every set."""
        return sum(self.costs.tolist())

    def validate(self) -> None:
        """Refuse an instance in which some element is in no set."""
        if not self.covers.any(axis=0).all():
            raise InputError("an element is in no set")

    def model(self, lp: Any) -> Callable[[], list[int]]:
        """Build the integer program, which has a binary variable for each set."""
        import pulp

        chosen = [lp.add_variable(f"chosen_{s}", cat="Binary") for s in range(self.size)]
        lp += pulp.lpSum(cost * variable for cost, variable in zip(self.costs.tolist(), chosen))
        for column in self.covers.T:
            lp += pulp.lpSum(chosen[s] for s in np.flatnonzero(column)) >= 1
        return lambda: [s for s, variable in enumerate(chosen) if variable.value() > 0.5]


@reader("setcover", recognises=no_mark)
def orlib(text: str) -> SetCover:
    """Read OR-Library's set cover format.

    A file gives the numbers of elements and sets, and each set's cost. Then, for each element, it gives how many sets
    cover it, followed by those sets, numbered from 1.
    """
    costs, covering_sets = parse_or_library(text)
    return SetCover(costs, incidence(covering_sets, len(costs)).T)


@reader("setcover", recognises=no_mark)
def rail(text: str) -> SetCover:
    """Read the format of OR-Library's rail instances.

    A file gives the numbers of elements and sets. Then, for each set, it gives the cost and how many elements the set
    covers, followed by those elements, numbered from 1.
    """
    lines, costs, members = Lines(text), [], []
    elements, sets = read_dimensions(lines)
    for number in range(1, sets + 1):
        costs += lines.stream(1, f"costs of set {number}")
        members.append(read_indices(lines, elements, f"elements of set {number}"))
    lines.end()
    return SetCover(costs, incidence(members, elements))
