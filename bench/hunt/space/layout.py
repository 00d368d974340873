"""A problem's instances of one shape as drafts. All of it follows from the fields."""

import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import combinations_with_replacement, product
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bench.clock import Deadline
from bench.errors import InputError, unknown
from bench.hunt.space.drafts import Cells, Column, Draft
from bench.problems.amounts.numbers import LARGEST, IntArray, frozen
from bench.problems.amounts.units import COUNT
from bench.problems.declaration import axes_of
from bench.problems.fields import Axis, Field
from bench.problems.problem import Problem

_LONGEST_AXIS = 100
_LARGEST_DEFAULT_SIZE = 11
_COUNTS = 5  # how many values a count such as the number of machines takes, unless it has `high` or is fixed
_MOST_TINY = 2000  # instances of one size
_POINTING_LENGTH = 10  # of an axis whose entries point at rows, as a graph's edges do
_REAL_STEPS = 1000  # between two whole numbers, for a real field whose range is narrow
_ZERO = -1  # as a source: the 0 that is put after a draft's numbers


class _Sources(NamedTuple):
    """The cells that the fields' entries come from, with all fields laid end to end."""

    magnitudes: IntArray
    signs: IntArray | None
    parts: list[tuple[str, slice, tuple[int, ...]]]  # each field's name, place in the run, and shape


@dataclass(frozen=True)
class Layout:
    """A problem's own layout, in `layouts.py`, may replace the class attributes and methods here."""

    usual_size: ClassVar[int] = 7
    # A checker's products must fit int64, and a model's coefficients must stay in the trusted range.
    usual_largest: ClassVar[int] = 10**6
    usual_lengths: ClassVar[Sequence[int]] = (4, 3, 2, 1)  # of the axes other than the size; the first is the default
    keys: ClassVar[Mapping[str, str]] = {}  # what users call an axis, where that is not its name
    may_be_empty: ClassVar[tuple[str, ...]] = ()  # the axes that solvers must expect to have the length 0
    keeps_its_shape: ClassVar[bool] = False  # when an instance is shrunk, so that only its size falls
    has_quick_optima: ClassVar[bool] = False  # whether a small instance's optimum costs no more than a solver's call

    problem: type[Problem]
    lengths: Mapping[str, int]  # of the axes other than the size
    fixed: Mapping[str, int] = field(default_factory=dict)  # fields without axes that keep one value
    largest: int = LARGEST  # of any number
    fixed_axes: tuple[str, ...] = ()  # whose lengths the user has given, so that shrinking keeps them

    # Shapes.

    @classmethod
    @cache
    def for_variants(cls) -> type["Layout"]:
        """The plain layout with this one's keys and usual lengths."""
        own = {"keys": cls.keys, "usual_lengths": cls.usual_lengths, "__module__": "variants"}
        return type("VariantLayout", (Layout,), own)

    @classmethod
    def drawn_fields(cls, problem: type[Problem]) -> dict[str, Field]:
        """The fields whose numbers a draft holds. A length follows from the shape. An optional field is left out."""
        return {name: own for name, own in problem.declared_fields.items() if not own.length_of and not own.optional}

    @classmethod
    def _other_axes(cls, problem: type[Problem]) -> list[str]:
        lengths = {name: own for name, own in problem.declared_fields.items() if own.length_of}
        return [axis for axis in axes_of(cls.drawn_fields(problem) | lengths) if axis != problem.size_axis]

    @classmethod
    def _length_for(cls, problem: type[Problem], axis: str, usual: int) -> int:
        """An axis of edges is longer than others, or a graph would have hardly any."""
        fields = cls.drawn_fields(problem).values()
        points_at_rows = any(own.of == problem.size_axis and axis in own.axes for own in fields if own.of)
        return usual * _POINTING_LENGTH // cls.usual_lengths[0] if points_at_rows else usual

    @classmethod
    def shaped(cls, problem: type[Problem], shape: Mapping[str, object]) -> Self:
        """From the `key=value` pairs of a hunt, which fix the length of an axis or a field without axes."""
        lengths = {axis: cls._length_for(problem, axis, cls.usual_lengths[0]) for axis in cls._other_axes(problem)}
        fixed = {}
        axes = {**{axis: axis for axis in lengths}, **{key: axis for axis, key in cls.keys.items()}}
        named_lengths = {name: own.length_of for name, own in problem.declared_fields.items() if own.length_of}
        axes |= {name: axis for name, axis in named_lengths.items() if axis in lengths}
        scalars = {name: own for name, own in cls.drawn_fields(problem).items() if not (own.axes or own.real)}
        for key, value in shape.items():
            if key in scalars:
                high = scalars[key].high
                fixed[key] = whole_number(key, value, scalars[key].low, LARGEST if high is None else high)
            elif key in axes:
                lengths[axes[key]] = whole_number(key, value, 1, _LONGEST_AXIS)
            elif named_lengths.get(key, key) == problem.size_axis:
                raise InputError(f"{key} is the size, so give its largest length with --size")
            else:
                raise unknown("key", key, [*(cls.keys.get(axis, axis) for axis in lengths), *scalars])
        given = tuple(axes[key] for key in shape if key in axes)
        return cls(problem, lengths, fixed, cls._largest_for(problem, fixed.values()), given)

    @classmethod
    def usual(cls, problem: type[Problem], rng: random.Random) -> Self:
        """One of the usual shapes, at random."""
        lengths = {
            axis: cls._length_for(problem, axis, rng.choice(cls.usual_lengths)) for axis in cls._other_axes(problem)
        }
        return cls(problem, lengths, largest=cls._largest_for(problem, ()))

    @classmethod
    def _largest_for(cls, problem: type[Problem], fixed: Iterable[int]) -> int:
        lows = [declared.low for declared in problem.declared_fields.values()]
        return max([cls.usual_largest, *(10 * low for low in lows), *map(abs, fixed)])

    @classmethod
    def around(cls, instance: Problem) -> Self:
        """The layout that an instance belongs to."""
        lengths = instance.axis_lengths()
        return cls(type(instance), {axis: lengths[axis] for axis in cls._other_axes(type(instance))})

    def in_words(self) -> list[str]:
        """What every instance of this shape has, such as `knapsacks=2`."""
        words = [f"{self.keys.get(axis, axis)}={length}" for axis, length in self.lengths.items()]
        words += [f"{name}={value}" for name, value in self.fixed.items()]
        counts = [c for c in self.limit_columns if c.is_choice and not (c.index or c.is_sign or c.field in self.fixed)]
        return words + [f"{column.field} from {column.low} to {column.high}" for column in counts]

    @property
    def default_size(self) -> int:
        """The usual size; or more, if that leaves too few rows to put two on each of a fixed count and one more."""
        counts = [value for value in self.fixed.values() if 2 * value + 1 <= _LARGEST_DEFAULT_SIZE]
        return max([self.usual_size, *(2 * count + 1 for count in counts)])

    @classmethod
    def deadline(cls, seconds: float) -> Deadline:
        """When a stage that starts now must end. With quick optima only its number of trials limits it."""
        return Deadline(math.inf if cls.has_quick_optima else seconds)

    @property
    def decisions_per_row(self) -> int:
        """How many decisions a row brings to an exact method."""
        return 1

    # Columns and cells.

    @cached_property
    def limit_columns(self) -> list[Column]:
        return self._columns(size_axes=0)

    @cached_property
    def row_columns(self) -> list[Column]:
        diagonals = [replace(column, is_diagonal=True) for column in self.pair_columns if not column.symmetric]
        return self._columns(size_axes=1) + diagonals

    @cached_property
    def pair_columns(self) -> list[Column]:
        return self._columns(size_axes=2)

    def _columns(self, size_axes: int) -> list[Column]:
        """Those of the fields that have the size axis this many times."""
        columns = []
        for name, declared in self.drawn_fields(self.problem).items():
            if declared.axes.count(self.problem.size_axis) > 2:
                raise InputError(f"instances cannot be drawn, as {name} has the size axis more than twice")
            if declared.axes.count(self.problem.size_axis) != size_axes:
                continue
            other_axes = [axis for axis in declared.axes if axis != self.problem.size_axis]
            for index in np.ndindex(*self._shape(other_axes, 0)):
                if not (declared.symmetric and index and index[0] >= index[1]):
                    columns += [replace(column, index=index) for column in self._columns_of(name, declared)]
        return columns

    def _shape(self, axes: Sequence[Axis], size: int) -> tuple[int, ...]:
        return tuple(axis if isinstance(axis, int) else self.lengths.get(axis, size) for axis in axes)

    def _columns_of(self, name: str, declared: Field) -> list[Column]:
        """The column for the magnitude of one of a field's entries, and one for its sign if it may be negative."""
        if declared.of:  # `Cells` knows the highest index of a row
            is_row = declared.of == self.problem.size_axis
            return [Column(COUNT, 0, max(self.lengths.get(declared.of, 0) - 1, 0), True, name, is_row=is_row)]
        low, high = _range_of(declared)
        others_have_units = any(other.unit for other in self.drawn_fields(self.problem).values() if not other.of)
        is_unitless = declared.unit is None and others_have_units and not declared.real
        is_count = not declared.axes and (declared.unit == COUNT or is_unitless)
        if name in self.fixed:
            low = high = self.fixed[name]
        elif is_count and declared.high is None:
            high = max(low, 0) + _COUNTS - 1
        least, most = max(low, -high, 0), max(high, -low)
        is_choice = most - least < _COUNTS
        magnitude = Column(declared.unit or "", least, most, is_choice, name, symmetric=declared.symmetric)
        if low >= 0:
            return [magnitude]
        return [magnitude, replace(magnitude, low=int(high < 0), high=1, is_choice=True, is_sign=True)]

    def compared_with(self, limit: int) -> int | None:
        """The place in a row whose sums a limit is compared with: one of its unit, and if possible of its index."""
        wanted = self.limit_columns[limit]
        alike = [p for p, c in enumerate(self.row_columns) if c.unit == wanted.unit and not c.is_choice]
        return next((p for p in alike if self.row_columns[p].index == wanted.index), next(iter(alike), None))

    @cached_property
    def comparisons(self) -> dict[int, int]:
        """`compared_with`, for each limit that is an amount and has such a place."""
        places = {limit: self.compared_with(limit) for limit, c in enumerate(self.limit_columns) if not c.is_choice}
        return {limit: place for limit, place in places.items() if place is not None}

    @cached_property
    def _cells_by_size(self) -> dict[int, Cells]:
        return {}

    def cells(self, size: int) -> Cells:
        if size not in self._cells_by_size:
            self._cells_by_size[size] = Cells(size, self.limit_columns, self.row_columns, self.pair_columns)
        return self._cells_by_size[size]

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__ if name in vars(self)}

    # Drafts and instances.

    def draft(self, rows: Sequence[Sequence[int]], limits: Sequence[int]) -> Draft:
        """A draft from its rows and limits. A pair of rows gets the smaller first number of the two, or else 1."""
        cells = self.cells(len(rows))
        numbers = [*limits, *(number for row in rows for number in row)]
        numbers += [0] * (len(cells.columns) - len(numbers))
        for (first, second), own in cells.pairs.items():
            for cell in own:
                numbers[cell] = min(rows[first][0], rows[second][0]) if self.row_columns else 1
        return cells.clamp(Draft(len(rows), numbers))

    def with_rows(self, draft: Draft, rows: Sequence[int]) -> Draft:
        """The draft that has these of another's rows, in this order. A row may be taken twice."""
        old, new = self.cells(draft.size), self.cells(len(rows))
        numbers = draft.numbers[: len(old.limits)]
        for row in rows:
            numbers += draft.numbers[old.rows[row].start : old.rows[row].stop]
        numbers += [0] * (len(new.columns) - len(numbers))
        for (first, second), own in new.pairs.items():
            for cell, source in zip(own, old.pairs.get((rows[first], rows[second]), ())):
                numbers[cell] = draft.numbers[source]
        for cell in new.row_indices:  # an index follows its row; if that is gone, it goes to the first
            numbers[cell] = rows.index(numbers[cell]) if numbers[cell] in rows else 0
        return new.clamp(Draft(len(rows), numbers))

    def can_hold(self, draft: Draft) -> bool:
        """Whether its numbers are small enough."""
        return sum(draft.numbers) <= LARGEST and max(draft.numbers or [0]) <= self.largest

    def build(self, draft: Draft) -> Problem | None:
        """The instance, or None if its numbers are too large or the problem refuses them."""
        if not self.can_hold(draft) or (draft.size == 0 and self.problem.size_axis not in self.may_be_empty):
            return None
        instance = self.problem.trusted(self.fields(draft))
        if self.problem.defines("validate"):
            try:
                instance.require_valid()
            except InputError:
                return None
        return instance

    def built(self, draft: Draft) -> Problem:
        """The instance for a draft that has been built before."""
        return self.problem.trusted(self.fields(draft))

    def fields(self, draft: Draft) -> dict[str, Any]:
        sources, numbers = self._sources(draft.size), np.array([*draft.numbers, 0], dtype=np.int64)
        entries = numbers[sources.magnitudes]
        if sources.signs is not None:
            entries = self._in_range(np.where(numbers[sources.signs], -entries, entries), sources)
        entries, fields = frozen(entries), self._undrawn(draft.size)
        for name, run, shape in sources.parts:
            held = entries[run].reshape(shape)
            if name in self._to_be_finished:
                held = _finished(held, self._to_be_finished[name])
            fields[name] = held if shape else held.item()
        return fields

    @cached_property
    def _to_be_finished(self) -> dict[str, Field]:
        return {name: own for name, own in self.drawn_fields(self.problem).items() if own.real or own.metric}

    def _undrawn(self, size: int) -> dict[str, Any]:
        """The fields that a draft does not hold."""
        declared = self.problem.declared_fields.items()
        lengths = {name: self.lengths.get(own.length_of, size) for name, own in declared if own.length_of}
        return lengths | {name: None for name, own in declared if own.optional}

    def _in_range(self, entries: IntArray, sources: _Sources) -> IntArray:
        """A range that is wider on one side of 0 holds a magnitude only with one sign."""
        for name, run, _ in sources.parts:
            low, high = _range_of(self.problem.declared_fields[name])
            if low < 0:
                inside = entries[run].clip(max(low, -LARGEST), high)
                entries[run] = np.where(sources.magnitudes[run] == _ZERO, 0, inside)
        return entries

    def draft_of(self, instance: Problem) -> Draft:
        sources = self._sources(instance.size)
        fields = instance.fields()
        for name, declared in self._to_be_finished.items():
            if declared.real:
                fields[name] = np.rint(np.multiply(fields[name], _steps_of(declared))).astype(np.int64)
        entries = np.concatenate([np.zeros(0, np.int64), *(np.ravel(fields[name]) for name, _, _ in sources.parts)])
        numbers = np.zeros(len(self.cells(instance.size).columns) + 1, dtype=np.int64)
        numbers[sources.magnitudes] = np.abs(entries)
        if sources.signs is not None:
            numbers[sources.signs] = entries < 0
        return Draft(instance.size, numbers[:_ZERO].tolist())

    @cached_property
    def _sources_by_size(self) -> dict[int, _Sources]:
        return {}

    def _sources(self, size: int) -> _Sources:
        if size not in self._sources_by_size:
            self._sources_by_size[size] = self._find_sources(size)
        return self._sources_by_size[size]

    def _find_sources(self, size: int) -> _Sources:
        cells, size_axis = self.cells(size), self.problem.size_axis
        owners: list[tuple[tuple[int, ...], Sequence[int]]] = [((), cells.limits), *cells.pairs.items()]
        owners += [((row,), own) for row, own in enumerate(cells.rows)]
        cell_at = {
            (cells.columns[cell].field, rows, cells.columns[cell].index, cells.columns[cell].is_sign): cell
            for rows, own in owners
            for cell in own
        }
        magnitudes, signs, parts = list[int](), list[int](), []
        for name, declared in self.drawn_fields(self.problem).items():
            shape, start = self._shape(declared.axes, size), len(magnitudes)
            for entry in np.ndindex(*shape):
                entry = tuple(sorted(entry)) if declared.symmetric else entry
                rows = tuple(dict.fromkeys(i for i, axis in zip(entry, declared.axes) if axis == size_axis))
                index = tuple(i for i, axis in zip(entry, declared.axes) if axis != size_axis)
                magnitudes.append(cell_at.get((name, rows, index, False), _ZERO))
                signs.append(cell_at.get((name, rows, index, True), _ZERO))
            parts.append((name, slice(start, len(magnitudes)), shape))
        signed = any(cell != _ZERO for cell in signs)
        return _Sources(np.array(magnitudes, dtype=np.int64), np.array(signs) if signed else None, parts)

    # Tiny instances.

    @classmethod
    def tiny(cls, problem: type[Problem]) -> Iterator[Problem]:
        """Every instance on each number's three lowest values, from size 1 for as long as those are few."""
        layout = cls(problem, dict.fromkeys(cls._other_axes(problem), 2))
        for size in range(1, cls.usual_size if problem.size_axis else 2):
            values = [range(c.low, min(c.low + 2, c.high) + 1) for c in layout.cells(size).columns]
            if math.prod(map(len, values)) > _MOST_TINY:
                return
            instances = (layout.build(Draft(size, list(numbers))) for numbers in product(*values))
            yield from (instance for instance in instances if instance is not None)

    def every(self, rows: Sequence[Sequence[int]], size: int, limits: Sequence[Sequence[int]]) -> Iterator[Problem]:
        """Each choice of `size` of these rows, regardless of their order, with each of these limits."""
        for chosen, own_limits in product(combinations_with_replacement(rows, size), limits):
            yield self.built(self.draft(chosen, own_limits))


def whole_number(key: str, value: object, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        span = f"of at least {low}" if high == LARGEST else f"from {low} to {high}"
        raise InputError(f"{key} must be a whole number {span}, not {value}")
    return value


def _steps_of(declared: Field) -> int:
    """What a field's numbers are multiplied by in a draft, which holds only integers."""
    is_narrow = declared.high is not None and declared.high - declared.low < _REAL_STEPS
    return _REAL_STEPS if declared.real and is_narrow else 1


def _range_of(declared: Field) -> tuple[int, int]:
    steps = _steps_of(declared)
    return declared.low * steps, LARGEST if declared.high is None else declared.high * steps


def _finished(drawn: IntArray, declared: Field) -> NDArray[Any]:
    """A real field as floats, and a metric one with each distance cut to that of the shortest path."""
    if declared.metric:
        for via in range(len(drawn)):
            drawn = np.minimum(drawn, drawn[:, via, None] + drawn[via])
    return frozen(np.asarray(drawn / _steps_of(declared)) if declared.real else drawn)
