"""Converts between a problem's instances and encoded instances, using only the problem's declarations."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bench.errors import InputError, OverLimit, unknown
from bench.limits import MAX_NUMBERS
from bench.model.amounts.numbers import LARGEST, IntArray, frozen
from bench.model.amounts.units import COUNT
from bench.model.declaration import axes_of
from bench.model.fields import Field
from bench.model.problem import Problem
from bench.model.search_space import SearchSpace
from bench.search import settings
from bench.search.space.encoding import ZERO, CellDomain, EncodedInstance, Shape
from bench.search.space.incumbents import with_entries

_USUAL_OPTIONAL_LENGTHS = (0, 0, 0, 1)


@dataclass(frozen=True)
class Layout:
    """The shapes and ranges of the instances that a search may visit, and their encoding as flat lists of numbers."""

    problem: type[Problem]
    lengths: Mapping[str, int]  # the greatest length of each axis other than the size axis
    fixed: Mapping[str, int] = field(default_factory=dict)  # fields without axes that keep one value
    largest: int = LARGEST  # the bound on the absolute value of every number
    fixed_axes: tuple[str, ...] = ()  # the axes whose lengths the user has given
    counts: int = settings.FEW_VALUES  # how many values to try for a count field that is not fixed and has no `high`

    @property
    def space(self) -> SearchSpace:
        """What the problem declares about its instances."""
        return self.problem.search_space

    # Constructors.

    @classmethod
    def shaped(cls, problem: type[Problem], shape: Mapping[str, object]) -> Self:
        """Return the default layout of a problem, adjusted by the user's `key=value` options.

        A key fixes either the length of an axis or the value of a field without axes. Raises `InputError` for an
        unknown key or a value out of range.
        """
        space, fixed = problem.search_space, {}
        length_fields = {name: own for name, own in problem.declared_fields.items() if own.length_of}
        others = [axis for axis in axes_of(_drawn_fields(problem) | length_fields) if axis != problem.size_axis]
        lengths = {axis: 0 if axis in space.optional_axes else space.usual_lengths[0] for axis in others}
        # A key may name an axis directly, by its option, or by the field that holds its length.
        axes = {axis: axis for axis in others} | {key: axis for axis, key in space.axis_options.items()}
        named_lengths = {name: own.length_of for name, own in length_fields.items()}
        axes |= {name: axis for name, axis in named_lengths.items() if axis in others}
        scalars = {name: own for name, own in _drawn_fields(problem).items() if not (own.axes or own.real)}
        for key, value in shape.items():
            if key in scalars:
                fixed[key] = _whole_number(key, value, *_range_of(scalars[key]))
            elif key in space.optional_axes:
                lengths[key] = _whole_number(key, value, 0, space.optional_axes[key])
            elif key in axes:
                lengths[axes[key]] = _whole_number(key, value, 1, settings.LONGEST_AXIS)
            elif named_lengths.get(key, key) == problem.size_axis:
                raise InputError(f"{key} is the size, so give its largest length with --size")
            else:
                raise unknown("key", key, [*(space.axis_options.get(axis, axis) for axis in lengths), *scalars])
        lows = [10 * declared.low for declared in problem.declared_fields.values()]
        largest = max([space.largest_number, *lows, *map(abs, fixed.values())])
        layout = cls(problem, lengths, fixed, largest, tuple(axes[key] for key in shape if key in axes))
        if max(fixed.values(), default=0) > MAX_NUMBERS:
            layout._require_within_limits()
        return layout

    def _require_within_limits(self) -> None:
        """Refuse fixed fields with which even the simplest instance exceeds a limit on input size."""
        lengths = self.lengths_at(1)
        simplest = EncodedInstance(lengths, [cell.simplest for cell in self.shape_of(lengths).cells])
        try:
            self.decode(simplest).require_valid()
        except InputError as error:
            if isinstance(error, OverLimit):
                raise

    @classmethod
    def usual(cls, problem: type[Problem], rng: random.Random) -> Self:
        """Return a layout whose axis lengths are drawn from the problem's usual lengths."""
        default, space = cls.shaped(problem, {}), problem.search_space
        lengths = {
            axis: rng.choice(_USUAL_OPTIONAL_LENGTHS if axis in space.optional_axes else space.usual_lengths)
            for axis in default.lengths
        }
        return replace(default, lengths=lengths)

    @classmethod
    def around(cls, instance: Problem) -> Self:
        """Return a layout that can hold the given instance."""
        return replace(cls.shaped(type(instance), {}), largest=LARGEST).widened_for(instance)

    def widened_for(self, instance: Problem) -> Self:
        """Return a copy with the instance's axis lengths, and with ranges that include the instance's counts."""
        held = instance.fields()
        spans = [held[cell.field] - cell.low + 1 for cell in self.field_cells if cell.is_count]
        lengths = self.space.axis_lengths(instance)
        return replace(self, lengths={axis: lengths[axis] for axis in self.lengths}, counts=max([self.counts, *spans]))

    def up_to(self, largest: int) -> Self:
        """Return a copy that allows no number above `largest`, unless a fixed value or a field's range needs more."""
        lows = [2 * cell.low for cell in self.field_cells]
        return replace(self, largest=min(max([largest, *lows, *map(abs, self.fixed.values())]), self.largest))

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached properties out of the pickle."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    # Axes and cells.

    @cached_property
    def axes(self) -> list[str]:
        """The names of all axes, in the order of `EncodedInstance.lengths`."""
        return [self.problem.size_axis, *self.lengths]

    @cached_property
    def free_axes(self) -> list[str]:
        """The axes whose lengths a search may change."""
        axes = self.axes[:1] if self.space.keeps_its_shape else self.axes
        return [axis for axis in axes if axis and axis not in self.fixed_axes]

    @cached_property
    def edge_axis(self) -> str:
        """The name of the free axis whose entries are indices of rows, as a graph's edges are, or "" if none is."""
        pointing = [cell.axes[0] for cell in self.field_cells if cell.axes and cell.of == self.problem.size_axis]
        return next((axis for axis in self.free_axes[1:] if axis in pointing), "")

    def lengths_at(self, size: int) -> tuple[int, ...]:
        """Return the greatest axis lengths of an instance with `size` rows."""
        most = dict(self.lengths)
        if self.edge_axis:
            most[self.edge_axis] = max(most[self.edge_axis], settings.EDGES_PER_VERTEX * size)
        return size, *most.values()

    def in_words(self) -> list[str]:
        """Describe the layout's fixed values and bounds, as phrases such as `knapsacks=2`."""
        words = [
            f"up to {length} along {axis}"
            if axis in self.free_axes
            else f"{self.space.axis_options.get(axis, axis)}={length}"
            for axis, length in self.lengths.items()
            if axis != self.edge_axis and length
        ]
        words += [f"{name}={value}" for name, value in self.fixed.items()]
        counts = [cell for cell in self.field_cells if cell.is_count and cell.field not in self.fixed]
        return words + [f"{cell.field} from {cell.low} to {cell.high}" for cell in counts]

    @cached_property
    def drawn_fields(self) -> dict[str, Field]:
        """The fields whose numbers an encoded instance holds."""
        return _drawn_fields(self.problem)

    @cached_property
    def field_cells(self) -> list[CellDomain]:
        """The domain of each drawn field."""
        return [self._cell_of(name, declared) for name, declared in self.drawn_fields.items()]

    def _cell_of(self, name: str, declared: Field) -> CellDomain:
        low, high = _range_of(declared)
        others_have_units = any(other.unit for other in self.drawn_fields.values() if not other.of)
        is_unitless = declared.unit is None and others_have_units and not declared.real
        is_assigned_to = name == getattr(self.problem.solution_kind, "to", None)
        is_count = not declared.axes and not declared.of and (declared.unit == COUNT or is_unitless or is_assigned_to)
        if name in self.fixed:
            low = high = self.fixed[name]
        elif is_count and declared.high is None:
            low = max(low, -self.counts)
            high = max(low, 0) + self.counts - 1
        is_choice = bool(declared.of) or high - low < settings.FEW_VALUES or (is_count and declared.high is None)
        unit, is_count = declared.unit or "", is_count and is_choice
        is_symmetric, has_free_diagonal = declared.symmetric, declared.has_free_diagonal
        return CellDomain(
            name, declared.axes, unit, low, high, is_choice, is_count, is_symmetric, declared.of, has_free_diagonal
        )

    @cached_property
    def _shapes(self) -> dict[tuple[int, ...], Shape]:
        return {}

    def shape_of(self, lengths: tuple[int, ...]) -> Shape:
        """Return the shape of the instances that have these axis lengths."""
        if lengths not in self._shapes:
            self._shapes[lengths] = Shape(self.field_cells, dict(zip(self.axes, lengths)))
        return self._shapes[lengths]

    def shape(self, encoded: EncodedInstance) -> Shape:
        """Return the shape of an encoded instance."""
        return self.shape_of(encoded.lengths)

    # Changing an encoded instance.

    def changed(self, encoded: EncodedInstance, changes: Mapping[int, int]) -> EncodedInstance:
        """Return a copy with new numbers in some cells, each clamped to its range."""
        numbers = [changes.get(cell, number) for cell, number in enumerate(encoded.numbers)]
        return encoded._replace(numbers=self.shape(encoded).clamped(numbers))

    def with_rows(self, encoded: EncodedInstance, rows: Sequence[int]) -> EncodedInstance:
        """Return a copy that has only the given rows, in the given order."""
        return self.take(encoded, self.problem.size_axis, rows)

    def take(self, encoded: EncodedInstance, axis: str, entries: Sequence[int]) -> EncodedInstance:
        """Return a copy that has only the given entries along an axis, in the given order. Entries may repeat.

        Indices into the axis are renumbered. An edge whose end is dropped is dropped too, and any other index of a
        dropped entry becomes 0.
        """
        if axis == self.problem.size_axis and self.edge_axis:
            edges = [{encoded.numbers[cell] for cell in cells} for cells in self.edge_cells(encoded)]
            kept = [edge for edge, ends in enumerate(edges) if ends.issubset(entries)]
            encoded = self.take(encoded, self.edge_axis, kept)
        old = self.shape(encoded)
        new = self.shape_of(lengths := tuple({**old.lengths, axis: len(entries)}.values()))
        sources, taken = np.zeros(len(new.cells) + 1, dtype=np.int64), np.array(entries, dtype=np.int64)
        for cell in self.field_cells:
            places = old.places[cell.field]
            for position in (position for position, own in enumerate(cell.axes) if own == axis):
                places = places.take(taken, position)
            sources[new.places[cell.field]] = places
        padded = [*encoded.numbers, 0]
        numbers = [padded[source] for source in sources[:ZERO].tolist()]
        for place in (place for place in new.choices if new.cells[place].of == axis):
            numbers[place] = entries.index(numbers[place]) if numbers[place] in entries else 0
        solution = with_entries(self.problem, encoded.incumbent, old.lengths, axis, entries)
        return EncodedInstance(lengths, new.clamped(numbers), solution)

    def edge_cells(self, encoded: EncodedInstance) -> list[list[int]]:
        """Return, for each entry along the edge axis, the cells that hold its ends."""
        shape = self.shape(encoded)
        pointing = [c for c in self.field_cells if c.axes[:1] == (self.edge_axis,) and c.of == self.problem.size_axis]
        return [
            [place for cell in pointing for place in shape.places[cell.field][edge].ravel().tolist()]
            for edge in range(shape.lengths[self.edge_axis])
        ]

    # Encoding and decoding.

    def can_hold(self, encoded: EncodedInstance) -> bool:
        """Return whether the numbers are small enough, and every empty axis is allowed to be empty."""
        if 0 in encoded.lengths:
            empty = {axis for axis, length in zip(self.axes, encoded.lengths) if not length}
            if not empty <= {*self.space.may_be_empty, self.edge_axis}:
                return False
        return encoded.largest <= self.largest and sum(map(abs, encoded.numbers)) <= LARGEST

    def decode_if_valid(self, encoded: EncodedInstance) -> Problem | None:
        """Return the instance, or None if this layout cannot hold it or it fails the problem's `validate`."""
        if not self.can_hold(encoded):
            return None
        instance = self.decode(encoded)
        try:
            instance.require_valid()
        except InputError:
            return None
        return instance

    def decode(self, encoded: EncodedInstance) -> Problem:
        """Return the instance without validating it. Use this only for numbers that are known to be valid."""
        shape, fields, start = self.shape(encoded), dict[str, Any](), 0
        entries = frozen(np.array([*encoded.numbers, 0], dtype=np.int64)[shape.all_places])
        for name, declared in self.problem.declared_fields.items():
            if declared.length_of or declared.optional:
                fields[name] = shape.lengths.get(declared.length_of) if declared.length_of else None
        for name, places in shape.places.items():
            held = _finished(entries[start : start + places.size].reshape(places.shape), self.drawn_fields[name])
            fields[name], start = held if places.ndim else held.item(), start + places.size
        return self.problem.trusted(self.space.instance_fields(fields))

    def encode(self, instance: Problem) -> EncodedInstance:
        """Return the encoded form of an instance."""
        own = self.space.axis_lengths(instance)
        shape = self.shape_of(lengths := (instance.size, *(own[axis] for axis in self.lengths)))
        numbers, held = np.zeros(len(shape.cells) + 1, dtype=np.int64), self.space.drawn_values(instance)
        for name, places in shape.places.items():
            declared = self.drawn_fields[name]
            numbers[places] = np.rint(np.multiply(held[name], _steps_of(declared))) if declared.real else held[name]
        return EncodedInstance(lengths, numbers[:ZERO].tolist())


def _drawn_fields(problem: type[Problem]) -> dict[str, Field]:
    return problem.search_space.drawn_fields(problem.declared_fields)


def _whole_number(key: str, value: object, low: int, high: int) -> int:
    """Return the value of the option `key`, or raise `InputError` unless it is an integer from `low` to `high`."""
    if type(value) is not int or not low <= value <= high:
        span = f"of at least {low}" if high == LARGEST else f"from {low} to {high}"
        raise InputError(f"{key} must be a whole number {span}, not {value}")
    return value


def _steps_of(declared: Field) -> int:
    """Return the factor that turns a field's numbers into the integers of an encoded instance."""
    is_narrow = declared.high is not None and declared.high - declared.low < settings.REAL_STEPS
    return settings.REAL_STEPS if declared.real and is_narrow else 1


def _range_of(declared: Field) -> tuple[int, int]:
    steps = _steps_of(declared)
    return declared.low * steps, LARGEST if declared.high is None else declared.high * steps


def _finished(drawn: IntArray, declared: Field) -> NDArray[Any]:
    """Convert drawn integers to a field's values: floats for a real field, and shortest paths for a metric one."""
    if declared.metric:
        for via in range(len(drawn)):
            drawn = frozen(np.minimum(drawn, drawn[:, via, None] + drawn[via]))
    return frozen(np.asarray(drawn / _steps_of(declared))) if declared.real else drawn
