"""Converting the numbers that a user gives to the integers that an instance holds, as the declared fields say."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.errors import InputError
from bench.limits import require_size
from bench.model.amounts.numbers import Decimals, IntArray, decimals, frozen, in_units, place_of, reals
from bench.model.amounts.units import COUNT, Units, parts_of
from bench.model.fields import Field

_FLOAT_SLACK = 1e-12  # the fraction by which rounding may lengthen a real distance


def convert(
    fields: Mapping[str, Field], value_unit: str | None, given: Mapping[str, Any], least: Units = Units()
) -> tuple[dict[str, Any], Units]:
    """Check each field's shape and range, and scale its decimals to integers. Return the fields and their units.

    Each unit gets at least the decimal places that it has in `least`. Nothing is rounded.
    """
    present = {name: field for name, field in fields.items() if not field.optional or given.get(name) is not None}
    read = {name: _read(name, field, given[name]) for name, field in present.items()}
    lengths = _axis_lengths(present, read)
    for name, field in present.items():  # an empty list takes its other lengths from the other fields
        shape = [axis if isinstance(axis, int) else lengths.get(axis, 0) for axis in field.axes]
        read[name] = replace(read[name], digits=read[name].digits.reshape(shape))
    units = _units(fields, value_unit, read, dict(least.places))
    held: dict[str, Any] = dict.fromkeys(fields)
    for name, field in present.items():
        entries = _checked(name, field, read[name], units.places_of(field.unit))
        if field.of:
            _require_positions(name, entries, field.of, lengths.get(field.of, 0))
        held[name] = entries if field.axes else entries.item()
    return held, units


def _read(name: str, field: Field, values: object) -> Decimals:
    """Validate one field's numbers. For a real field, the `digits` of the result are its floats."""
    if field.real:
        return Decimals(name, reals(name, values, len(field.axes)), 0)
    if field.high == 1 and isinstance(values, np.ndarray) and values.dtype == bool:  # as a random graph is drawn
        if values.ndim == len(field.axes):  # a table may be large, so it is widened only once, when it is frozen
            require_size(values.size, name)
            return Decimals(name, values.view(np.int8), 0)
        values = values.astype(np.int64)
    read = decimals(name, values, (len(field.axes),), signed=field.low < 0)
    if read.places and (field.of or field.length_of):
        raise InputError(f"{name} has decimals, and must be whole")
    if field.length_of:
        require_size(int(read.digits), name)
    return read


def _axis_lengths(fields: Mapping[str, Field], read: dict[str, Decimals]) -> dict[str, int]:
    """Return the length of each axis. Raises InputError if two fields that share an axis disagree on it."""
    lengths: dict[str, tuple[int, str]] = {}  # with the first field that has the axis
    for name, field in fields.items():
        digits = read[name].digits
        own = [(field.length_of, int(digits))] if field.length_of else list(zip(field.axes, digits.shape))
        for axis, length in own:
            if isinstance(axis, int):
                if length != axis:
                    raise InputError(f"{name} has {length} entries along an axis that must have {axis}")
                continue
            expected, other = lengths.setdefault(axis, (length, name))
            if length != expected and other == name:
                raise InputError(f"{name} must be square, as it has the axis {axis} twice, not {expected} × {length}")
            if length != expected:
                raise InputError(
                    f"{other} and {name} must have the same length along the axis {axis}, "
                    f"but have {expected} and {length} entries"
                )
    return {axis: length for axis, (length, _) in lengths.items()}


def _checked(name: str, field: Field, read: Decimals, places: int) -> NDArray[Any]:
    """Scale a field's entries, and check their range, their symmetry and the triangle inequality, as declared."""
    if field.real and places:
        raise InputError(f"{name} is real, so it is not scaled as the decimals of its unit are: declare it without one")
    entries = frozen(read.digits) if field.real else read.unrounded(places)
    _require_range(name, field, entries, places)
    if field.symmetric:
        _require_symmetry(name, entries)
    if field.metric and (detour := shorter_detour(entries)) is not None:
        start, via, end = detour
        raise InputError(
            f"{name} must obey the triangle inequality, but {name}[{start}][{end}] is more than "
            f"{name}[{start}][{via}] + {name}[{via}][{end}]"
        )
    return entries


def shorter_detour(distances: NDArray[Any]) -> tuple[int, int, int] | None:
    """Return a start, a stop on the way and an end that break the triangle inequality, or None.

    >>> shorter_detour(np.array([[0, 1, 3], [1, 0, 1], [3, 1, 0]]))
    (0, 1, 2)
    """
    direct = distances * (1 - _FLOAT_SLACK) if distances.dtype.kind == "f" else distances
    for via in range(len(distances)):
        is_shorter = distances[:, via, None] + distances[via] < direct
        if is_shorter.any():
            start, end = np.argwhere(is_shorter)[0].tolist()
            return start, via, end
    return None


def _units(
    fields: Mapping[str, Field], value_unit: str | None, read: dict[str, Decimals], places: dict[str, int]
) -> Units:
    """Find the fewest decimal places for each plain unit, at least `places`, that make all fields in `read` whole."""
    declared = {part for field in fields.values() for part in parts_of(field.unit)}
    present = {name: fields[name] for name in read}
    for name, field in present.items():
        if not read[name].places:
            continue
        if (field.unit or COUNT).partition("/")[0] == COUNT:
            raise InputError(f"{name} has decimals, and is a count: give whole numbers, or declare it with a unit")
        if value_unit is None or not declared.issuperset(parts_of(value_unit)):
            raise InputError(
                f"{name} has decimals, but it is not known how they scale the values: give whole numbers, "
                f'or give the class the unit of its values: a field\'s, a product such as "weight*time", or "{COUNT}"'
            )
    needed = [(field.unit, read[name].places) for name, field in present.items()] + [(value_unit, 0)]
    for _ in range(len(needed) + 1):  # more places for a denominator need more for its numerator, and so on
        lacking = [(unit, least) for unit, least in needed if unit and Units(0, places).places_of(unit) < least]
        if not lacking:
            return Units(Units(0, places).places_of(value_unit), places)
        for unit, least in lacking:
            for first in parts_of(unit.partition("/")[0])[:1]:
                places[first] = places.get(first, 0) + max(least - Units(0, places).places_of(unit), 0)
    raise InputError(f"the decimals cannot be scaled so that the unit {lacking[0][0]} is whole: give whole numbers")


def _require_range(name: str, field: Field, digits: NDArray[Any], places: int) -> None:
    """Raise InputError if an entry is outside the field's range, which is in the user's units.

    `low=1` only asks for positive numbers, so it allows 0.5.
    """
    if (
        digits.size
        and digits.min() >= field.low * 10**places
        and (field.high is None or digits.max() <= field.high * 10**places)
    ):
        return  # without the tables below, which are as large as the field
    is_low = np.asarray(digits <= 0 if field.low == 1 else digits < field.low * 10**places)
    outside = is_low if field.high is None else is_low | (digits > field.high * 10**places)
    if field.has_free_diagonal:
        np.fill_diagonal(outside, False)
    if outside.any():
        index = tuple(np.argwhere(outside)[0])
        number = digits[index] if field.real else in_units(int(digits[index]), places)
        limit = f"at least {field.low}" if is_low[index] else f"at most {field.high}"
        hint = ". Declare it with low=None to allow either sign" if field.real and field.low == 0 > number else ""
        raise InputError(f"{name}{place_of(index)} is {number}, and must be {limit}{hint}")


def _require_positions(name: str, positions: IntArray, axis: str, length: int) -> None:
    if (positions >= length).any():
        index = tuple(np.argwhere(positions >= length)[0])
        raise InputError(
            f"{name}{place_of(index)} is {positions[index]}, but the axis {axis} has {length} entries, counted from 0"
        )


def _require_symmetry(name: str, table: IntArray) -> None:
    if table.diagonal().any():
        row = int(np.flatnonzero(table.diagonal())[0])
        raise InputError(f"{name} must have a zero diagonal, but {name}[{row}][{row}] is not 0")
    if (table != table.T).any():
        row, column = np.argwhere(table != table.T)[0]
        raise InputError(f"{name} must be symmetric, but {name}[{row}][{column}] differs from {name}[{column}][{row}]")
