"""Encodes an instance as a flat list of numbers, which a search can draw, change and shrink for any problem.

A position in that list is a *cell*. A *row* is the cells of one entry along the size axis, such as an item's weight and
profit. A *limit* is a cell that belongs to no row, such as a capacity. The remaining cells belong to pairs of rows, as
distances do. A cell holds either an *amount*, which can be scaled and summed, or a *choice* among a few values, such as
a flag or an index.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bench.model.amounts.numbers import LARGEST, IntArray
from bench.model.fields import Axis

ZERO = -1  # used instead of a cell's position for the zeros on the diagonal of a symmetric field


class EncodedInstance(NamedTuple):
    """An instance as a flat list of integers. A `Layout` says what each number means."""

    lengths: tuple[int, ...]  # of the axes, the size first
    numbers: list[int]
    incumbent: IntArray | None = None  # a good solution of this instance, or of the instance that it was derived from

    @property
    def size(self) -> int:
        """The number of rows."""
        return self.lengths[0]

    @property
    def largest(self) -> int:
        """The largest absolute value among the numbers."""
        return max(map(abs, self.numbers), default=0)

    def complexity(self) -> tuple[int, ...]:
        """Return the key that shrinking minimises: the rows, all lengths, the largest number, and the sum."""
        return self.size, sum(self.lengths), self.largest, sum(map(abs, self.numbers))


class CellDomain(NamedTuple):
    """The values that the cells of one field may take."""

    field: str
    axes: tuple[Axis, ...]
    unit: str  # only numbers of the same unit are compared, summed or made equal
    low: int
    high: int
    is_choice: bool  # one of a few values, such as a flag, and not an amount
    is_count: bool = False  # such as a number of machines
    is_symmetric: bool = False
    of: str = ""  # the axis that the number is an index into, if any
    has_free_diagonal: bool = False

    @property
    def is_rate(self) -> bool:
        """Whether the number multiplies another number, as a cost per unit does."""
        return "/" in self.unit

    @property
    def simplest(self) -> int:
        """The allowed value that is nearest to 0."""
        return min(max(0, self.low), self.high)


class Shape:
    """The position of every number in the encoded instances whose axes have given lengths.

    The first axis in `lengths` is the size axis.
    """

    def __init__(self, fields: list[CellDomain], lengths: Mapping[str, int]) -> None:
        self.lengths = lengths
        self.cells: list[CellDomain] = []
        self.places: dict[str, IntArray] = {}  # for each field, the cell of each of its entries
        self.rows: list[list[int]] = [[] for _ in range(next(iter(lengths.values())))]
        self.limits: list[int] = []
        self._other_indices: list[tuple[int, ...]] = []  # each cell's place along the axes other than the size
        self._columns: dict[object, list[int]] = defaultdict(list)
        for cell in fields:
            self._add(cell._replace(high=max(lengths[cell.of] - 1, 0)) if cell.of else cell)

        self.columns = list(self._columns.values())  # the cells of a field, or of one position in all rows
        self.all_places = np.concatenate([np.zeros(0, np.int64), *(own.ravel() for own in self.places.values())])
        self.row_of = {cell: row for row in self.rows for cell in row}
        self.amounts = [place for place, cell in enumerate(self.cells) if not cell.is_choice]
        self.choices = [place for place, cell in enumerate(self.cells) if cell.is_choice and cell.low < cell.high]
        self.by_unit: dict[str, list[int]] = {}  # the cells of the amounts, grouped by unit
        for place in self.amounts:
            self.by_unit.setdefault(self.cells[place].unit, []).append(place)
        self.comparisons = self._comparisons()
        self._ranges = [(cell.low, cell.high) for cell in self.cells]

    def _add(self, cell: CellDomain) -> None:
        """Append the cells of one field, and sort them into rows, columns and limits."""
        size_axis = next(iter(self.lengths))
        extents = [axis if isinstance(axis, int) else self.lengths[axis] for axis in cell.axes]
        places = self.places[cell.field] = np.full(extents, ZERO, dtype=np.int64)
        for entry in np.ndindex(*extents):
            if cell.is_symmetric and entry[0] >= entry[1]:
                places[entry] = places[entry[::-1]]
                continue
            place = places[entry] = len(self.cells)
            rows = {index for index, axis in zip(entry, cell.axes) if axis == size_axis}
            others = tuple(index for index, axis in zip(entry, cell.axes) if axis != size_axis)
            is_free = cell.has_free_diagonal and entry[0] == entry[1]
            self.cells.append(cell._replace(low=0, high=LARGEST, is_choice=False) if is_free else cell)
            self._other_indices.append(others)
            self._columns[cell.field, len(rows), others if len(rows) == 1 else ()].append(place)
            if len(rows) == 1:
                self.rows[rows.pop()].append(place)
            elif not rows:
                self.limits.append(place)

    def _comparisons(self) -> dict[int, int]:
        """Map each limit to the position within a row of the amounts whose sum it may bound.

        For a capacity, that is the position of the weight. We take the row's first field that has the limit's unit, and
        within that field the cell that has the limit's index, if there is one.
        """
        found, row = {}, self.rows[0] if self.rows else []
        for limit in set(self.limits).intersection(self.amounts):
            alike = [cell for cell in row if cell in self.by_unit[self.cells[limit].unit]]
            of_one_field = [cell for cell in alike if self.cells[cell].field == self.cells[alike[0]].field]
            of_its_index = [cell for cell in of_one_field if self._other_indices[cell] == self._other_indices[limit]]
            if alike:
                found[limit] = row.index((of_its_index or alike)[0])
        return dict(sorted(found.items()))

    def clamped(self, numbers: list[int]) -> list[int]:
        """Return the numbers, each moved to the nearest value in its field's range."""
        return [low if n < low else high if n > high else n for n, (low, high) in zip(numbers, self._ranges)]
