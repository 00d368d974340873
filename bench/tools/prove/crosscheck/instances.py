"""Generate the instances on which a proof is tested.

They are drawn from the declarations of the fields, and the ordinary constructor decides which are legal. The test
therefore also shows whether the proof covers everything that the constructor accepts.
"""

import contextlib
import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.errors import InputError
from bench.model.amounts.units import COUNT
from bench.model.fields import Field
from bench.model.problem import Problem
from bench.search.space.encoding import EncodedInstance
from bench.tools.prove.scope import Lengths, Scope

Fields = dict[str, Any]
Draw = Callable[[], int]

_SMALL_VALUES = 4  # the most values that each number takes in the exhaustive enumeration
_DRAWS_FOR_ONE = 5  # draws allowed for each instance, as `validate` may refuse most of them
_EMPTY_FRACTION, _DECIMAL_FRACTION, _PATH_FRACTION, _SUM_FRACTION = 0.1, 0.2, 0.2, 0.4


class InstanceSampler:
    """Generates test instances of one size, with numbers up to `largest`."""

    def __init__(self, scope: Scope, size: int, largest: int, rng: random.Random) -> None:
        self._scope, self._size, self._largest, self._rng = scope, size, largest, rng
        # Counts and fixed fields stay within the ranges that the statement names.
        self._named_ranges = {
            cell.field: (cell.low, cell.high)
            for cell in scope.layout.field_cells
            if cell.is_count or cell.field in scope.layout.fixed
        }

    def small(self, most: int) -> Iterator[Problem]:
        """Return all instances built from the few smallest values of each number.

        It uses as many values as it can without exceeding `most` instances, and returns nothing if two are too many.
        """
        shapes = self._scope.shapes(self._size)
        for count in range(_SMALL_VALUES, 1, -1):
            choices = {lengths: self._smallest_values(lengths, count) for lengths in shapes}
            if sum(math.prod(map(len, values)) for values in choices.values()) <= most:
                encodings = (
                    EncodedInstance(lengths, list(row))
                    for lengths, values in choices.items()
                    for row in itertools.product(*values)
                )
                return self._constructed(map(self._fields_of, filter(self._scope.is_in_order, encodings)))
        return iter(())

    def random(self, count: int, on_paths: Sequence[EncodedInstance]) -> Iterator[Problem]:
        """Return `count` random instances. Some are derived from `on_paths`, as few draws take a narrow path."""
        drawn = (
            self._near(self._rng.choice(on_paths)) if on_paths and self._chance(_PATH_FRACTION) else self._drawn()
            for _ in range(count * _DRAWS_FOR_ONE)
        )
        return itertools.islice(self._constructed(drawn), count)

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _constructed(self, given: Iterator[Fields]) -> Iterator[Problem]:
        for fields in given:
            with contextlib.suppress(InputError):
                yield self._scope.problem(**fields)

    def _smallest_values(self, lengths: Lengths, count: int) -> list[range]:
        cells = self._scope.layout.shape_of(lengths).cells
        starts = [max(cell.simplest - 1, cell.low) for cell in cells]
        return [range(start, min(start + count, cell.high + 1)) for start, cell in zip(starts, cells)]

    def _fields_of(self, encoded: EncodedInstance) -> Fields:
        return self._scope.layout.decode(encoded).to_dict()

    def _near(self, encoded: EncodedInstance) -> Fields:
        """Multiply an instance's amounts by one factor, which keeps its ties, and perhaps move each by 1."""
        shape = self._scope.layout.shape(encoded)
        largest_factor = max(self._largest // (encoded.largest + 1), 1)
        factor = self._rng.randint(1, self._rng.choice((min(largest_factor, 100), largest_factor)))
        step = self._rng.choice((0, 1))
        changes = {cell: encoded.numbers[cell] * factor + self._rng.randint(-step, step) for cell in shape.amounts}
        near = self._scope.layout.changed(encoded, changes)
        return self._fields_of(near if self._scope.is_in_order(near) else encoded)

    def _drawn(self) -> Fields:
        """Draw the fields of an instance, sometimes with an empty axis, decimals or an exact sum."""
        scope, rng = self._scope, self._rng
        lengths = dict(zip(scope.layout.axes, rng.choice(scope.shapes(self._size))))
        if (others := scope.layout.free_axes[1:]) and self._chance(_EMPTY_FRACTION):
            lengths[rng.choice(others)] = 0
        places = rng.randint(1, 4) if self._chance(_DECIMAL_FRACTION) else 0
        draw = self._way_to_draw()
        tables = {name: self._digits(name, field, lengths, places, draw) for name, field in scope.fields.items()}
        if self._chance(_SUM_FRACTION):
            self._make_one_a_sum(tables)
        fields = {name: self._as_given(name, table, places) for name, table in tables.items()}
        declared = scope.problem.declared_fields
        return fields | {name: lengths[field.length_of] for name, field in declared.items() if field.length_of}

    def _way_to_draw(self) -> Draw:
        """Pick a distribution: uniform, few distinct values, multiples, any magnitude, or near the limit."""
        rng, largest = self._rng, self._largest
        top = min(rng.choice((3, 10, 100, 1000, largest)), largest)
        few = [0, *(rng.randint(1, top) for _ in range(3))]
        ways: list[Draw] = [
            lambda: rng.randint(0, top),
            lambda: rng.choice(few),
            lambda: rng.randint(0, 10) * max(few[1] // 10, 1),
            lambda: rng.randint(0, min(10 ** rng.randint(0, len(str(largest))), largest)),
            lambda: largest // rng.choice((1, 1, 2, 3)) - rng.randint(0, 3),
        ]
        return rng.choice(ways)

    def _has_decimals(self, name: str) -> bool:
        return self._scope.fields[name].unit not in (None, COUNT) and name not in self._named_ranges

    def _digits(self, name: str, field: Field, lengths: dict[str, int], places: int, draw: Draw) -> NDArray[Any]:
        """Draw a field's numbers, scaled by the power of ten that makes them integers."""
        shape = [axis if isinstance(axis, int) else lengths[axis] for axis in field.axes]
        scale = 10**places if self._has_decimals(name) else 1
        digits = [self._number(name, field, lengths, scale, draw) for _ in range(math.prod(shape))]
        return np.array(digits, dtype=object).reshape(shape)

    def _make_one_a_sum(self, tables: dict[str, NDArray[Any]]) -> None:
        """Set one number to the sum of some others of its unit, as when items fill a bin exactly."""
        fields, rng = self._scope.fields, self._rng
        names = [name for name, table in tables.items() if table.size and name not in self._named_ranges]
        if names := [name for name in names if not fields[name].of]:
            target = rng.choice(names)
            terms = tables[rng.choice([name for name in names if fields[name].unit == fields[target].unit])].flat
            tables[target].flat[rng.randrange(tables[target].size)] = sum(term for term in terms if self._chance(0.8))

    def _as_given(self, name: str, table: NDArray[Any], places: int) -> Any:
        """Convert a field's scaled numbers into the form in which a user would give them."""
        field = self._scope.fields[name]
        if name == self._scope.sorted_field:
            table = np.sort(table)[::-1]
        if field.has_free_diagonal:
            table = self._as_distances(table, field)
        return np.asarray(table * Decimal(1).scaleb(-places) if places and self._has_decimals(name) else table).tolist()

    def _number(self, name: str, field: Field, lengths: dict[str, int], scale: int, draw: Draw) -> int:
        if name in self._named_ranges:
            return self._rng.randint(*self._named_ranges[name])
        if field.of:
            return self._rng.randrange(max(lengths[field.of], 1))
        number = -draw() if field.low < 0 and self._chance(0.5) else draw()
        low = 1 if field.low == 1 else field.low * scale
        if field.high is not None and not low <= number <= field.high * scale:
            return self._rng.randint(max(low, -self._largest), field.high * scale)
        return max(number, low)

    def _as_distances(self, table: NDArray[Any], field: Field) -> NDArray[Any]:
        """Make a table symmetric and metric, as far as its field requires."""
        if field.symmetric:
            table = np.triu(table, 1) + np.triu(table, 1).T
        elif self._chance(0.5):
            np.fill_diagonal(table, 0)
        for via in range(len(table) if field.metric else 0):
            table = np.minimum(table, table[:, via, None] + table[via])
        return table
