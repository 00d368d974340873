"""An instance as a flat list of numbers, which a hunt can draw, change and shrink without knowing the problem.

A place in that list is a cell. A row is the cells of one entry along the size axis, such as an item's weight and
profit. A limit is a cell that belongs to no row, such as a capacity. The rest belong to pairs of rows.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bench.model.amounts.numbers import LARGEST, IntArray
from bench.model.fields import Axis

ZERO = -1  # in the place of a cell: the 0 on the diagonal of a symmetric field


class EncodedInstance(NamedTuple):
    lengths: tuple[int, ...]  # of the axes, the size first
    numbers: list[int]
    rival_solution: IntArray | None = None  # a good solution of this instance, or of one that it was made from

    @property
    def size(self) -> int:
        return self.lengths[0]

    @property
    def largest(self) -> int:
        return max(map(abs, self.numbers), default=0)

    def complexity(self) -> tuple[int, ...]:
        """What shrinking lowers: first the rows, then the other axes, the largest number, and the sum."""
        return self.size, sum(self.lengths), self.largest, sum(map(abs, self.numbers))


class Cell(NamedTuple):
    """What the numbers of one field may be."""

    field: str
    axes: tuple[Axis, ...]
    unit: str  # numbers of one unit can tie
    low: int
    high: int
    is_choice: bool  # one of a few values, such as a flag, and not an amount
    is_count: bool = False  # such as a number of machines
    is_symmetric: bool = False
    of: str = ""  # the axis along which it is an index
    has_free_diagonal: bool = False

    @property
    def is_rate(self) -> bool:
        """Whether it multiplies another number, as a unit cost does."""
        return "/" in self.unit

    @property
    def simplest(self) -> int:
        return min(max(0, self.low), self.high)


class Shape:
    """Where each number lies in the drafts whose axes have certain lengths. The first axis is the size."""

    def __init__(self, fields: list[Cell], lengths: Mapping[str, int]) -> None:
        self.lengths = lengths
        self.cells: list[Cell] = []
        self.places: dict[str, IntArray] = {}  # for each field, the cell of each of its entries
        self.rows: list[list[int]] = [[] for _ in range(next(iter(lengths.values())))]
        self.limits: list[int] = []
        self._other_indices: list[tuple[int, ...]] = []  # each cell's place along the axes other than the size
        self._columns: dict[object, list[int]] = defaultdict(list)
        for cell in fields:
            self._add(cell._replace(high=max(lengths[cell.of] - 1, 0)) if cell.of else cell)

        self.columns = list(self._columns.values())  # a field's cells, or those at one place in every row
        self.all_places = np.concatenate([np.zeros(0, np.int64), *(own.ravel() for own in self.places.values())])
        self.row_of = {cell: row for row in self.rows for cell in row}
        self.amounts = [place for place, cell in enumerate(self.cells) if not cell.is_choice]
        self.choices = [place for place, cell in enumerate(self.cells) if cell.is_choice and cell.low < cell.high]
        self.by_unit: dict[str, list[int]] = {}  # the amounts
        for place in self.amounts:
            self.by_unit.setdefault(self.cells[place].unit, []).append(place)
        self.comparisons = self._comparisons()
        self._ranges = [(cell.low, cell.high) for cell in self.cells]

    def _add(self, cell: Cell) -> None:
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
        """For each limit, the place in a row whose sums it may bound: one of its unit, and if possible of its index.

        A row's first amount of that unit goes before all: every demand is met from the maximums.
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
        """With each number brought into its field's range."""
        return [low if n < low else high if n > high else n for n, (low, high) in zip(numbers, self._ranges)]
