"""An instance as a flat list of numbers, which a hunt can draw, change and shrink without knowing the problem.

A draft has a row for each entry along the size axis, such as an item. Its numbers are its limits, which belong to no
row; then those of each row; and then those of each pair of rows, such as a graph's edges. A position is a cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from bench.problems.amounts.numbers import LARGEST


class Draft(NamedTuple):
    size: int
    numbers: list[int]  # none is negative: a field that may be has cells for its signs

    def copy(self) -> "Draft":
        return Draft(self.size, self.numbers.copy())

    def complexity(self) -> tuple[int, int, int]:
        """What shrinking lowers: first the rows, then the largest number, and then the sum."""
        return self.size, max(self.numbers, default=0), sum(self.numbers)


@dataclass(frozen=True)
class Column:
    """A limit, or a number that each row or each pair of rows has."""

    unit: str  # numbers of one unit can tie
    low: int = 0
    high: int = LARGEST
    is_choice: bool = False  # one of a few values, such as a flag or a number of machines, and not an amount
    field: str = ""
    index: tuple[int, ...] = ()  # along the field's axes other than the size
    is_sign: bool = False  # 1 makes the number in the column before negative
    is_diagonal: bool = False  # of a field that has the size axis twice
    is_row: bool = False  # its number is the index of a row, as the end of an edge is
    symmetric: bool = False  # the two orders of a pair share one cell

    @cached_property
    def is_rate(self) -> bool:
        """Whether it multiplies another number, as a unit cost does."""
        return "/" in self.unit


class Cells:
    """Where each number lies in the drafts of one size."""

    def __init__(self, size: int, limits: Sequence[Column], row: Sequence[Column], pair: Sequence[Column]) -> None:
        self.columns = [*limits, *list(row) * size]
        self.limits = range(len(limits))
        self.rows = [range(len(limits) + r * len(row), len(limits) + (r + 1) * len(row)) for r in range(size)]
        self.pairs: dict[tuple[int, int], list[int]] = {}
        ordered_pairs = list(permutations(range(size), 2)) if pair else []
        for first, second in ordered_pairs:
            self.pairs[first, second] = []
            for place, column in enumerate(pair):
                if column.symmetric and second < first:
                    self.pairs[first, second].append(self.pairs[second, first][place])
                else:
                    self.pairs[first, second].append(len(self.columns))
                    self.columns.append(column)

        self.columns = [replace(c, high=max(size - 1, 0)) if c.is_row else c for c in self.columns]
        self.row_indices = [cell for cell, column in enumerate(self.columns) if column.is_row]
        self.row_of = {cell: row for row in self.rows for cell in row}
        self.amounts = [cell for cell, column in enumerate(self.columns) if not column.is_choice]
        self.amount_limits = [cell for cell in self.limits if not self.columns[cell].is_choice]
        self.choices = [cell for cell, c in enumerate(self.columns) if c.is_choice and c.low < c.high]
        self.share_of_choices = len(self.choices) / max(len(self.choices) + len(self.amounts), 1)
        self.bounded = [(cell, c) for cell, c in enumerate(self.columns) if c.low > 0 or c.high < LARGEST]
        self.by_unit: dict[str, list[int]] = {}  # the amounts
        for cell in self.amounts:
            self.by_unit.setdefault(self.columns[cell].unit, []).append(cell)

    def clamp(self, draft: Draft) -> Draft:
        """Bring each number into its column's range, in place."""
        for cell, column in self.bounded:
            draft.numbers[cell] = min(max(draft.numbers[cell], column.low), column.high)
        return draft
