"""From the numbers that a user gives to the integers that an instance holds, as the declared fields say."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bench.errors import InputError
from bench.problems.amounts.numbers import Decimals, IntArray, decimals, in_units
from bench.problems.amounts.units import COUNT, Units, parts_of
from bench.problems.fields import Field


def convert(
    fields: Mapping[str, Field], value_unit: str | None, given: Mapping[str, Any]
) -> tuple[dict[str, Any], Units]:
    """Check each field's shape and range, and scale its decimals. Nothing is rounded."""
    read = {name: _read(name, field, given[name]) for name, field in fields.items()}
    read = _in_shape(fields, read)
    units = _units(fields, value_unit, read)
    held: dict[str, Any] = {}
    for name, field in fields.items():
        places = units.places_of(field.unit)
        digits = read[name].unrounded(places)
        _require_range(name, field, digits, places)
        if field.symmetric:
            _require_symmetry(name, digits)
        held[name] = digits if field.axes else int(digits)
    return held, units


def _read(name: str, field: Field, values: object) -> Decimals:
    if field.high == 1 and isinstance(values, np.ndarray) and values.dtype == bool:  # as a random graph is drawn
        values = values.astype(np.int64)
    return decimals(name, values, (len(field.axes),), signed=field.low < 0)


def _in_shape(fields: Mapping[str, Field], read: dict[str, Decimals]) -> dict[str, Decimals]:
    """Hold the fields that share an axis to one length. An empty list takes its other lengths from them."""
    lengths: dict[str, tuple[int, str]] = {}  # with the first field that has the axis
    for name, field in fields.items():
        for axis, length in zip(field.axes, read[name].digits.shape):
            expected, other = lengths.setdefault(axis, (length, name))
            if length != expected and other == name:
                raise InputError(f"{name} must be square, as it has the axis {axis} twice, not {expected} × {length}")
            if length != expected:
                raise InputError(
                    f"{other} and {name} must have the same length along the axis {axis}, "
                    f"but have {expected} and {length} entries"
                )
    shapes = {name: [lengths.get(axis, (0, ""))[0] for axis in field.axes] for name, field in fields.items()}
    return {name: replace(read[name], digits=read[name].digits.reshape(shapes[name])) for name in fields}


def _units(fields: Mapping[str, Field], value_unit: str | None, read: dict[str, Decimals]) -> Units:
    """The fewest decimal places for each plain unit at which every field is whole."""
    declared = {part for field in fields.values() for part in parts_of(field.unit)}
    for name, field in fields.items():
        if not read[name].places:
            continue
        if (field.unit or COUNT).partition("/")[0] == COUNT:
            raise InputError(f"{name} has decimals, and is a count: give whole numbers, or declare it with a unit")
        if value_unit is None or not declared.issuperset(parts_of(value_unit)):
            raise InputError(
                f"{name} has decimals, but it is not known how they scale the values: give whole numbers, "
                f'or give the class the unit of its values: a field\'s, a product such as "weight*time", or "{COUNT}"'
            )
    needed = [(field.unit, read[name].places) for name, field in fields.items()] + [(value_unit, 0)]
    places: dict[str, int] = {}
    for _ in range(len(needed) + 1):  # more places for a denominator need more for its numerator, and so on
        lacking = [(unit, least) for unit, least in needed if unit and Units(0, places).places_of(unit) < least]
        if not lacking:
            return Units(Units(0, places).places_of(value_unit), places)
        for unit, least in lacking:
            for first in parts_of(unit.partition("/")[0])[:1]:
                places[first] = places.get(first, 0) + max(least - Units(0, places).places_of(unit), 0)
    raise InputError(f"the decimals cannot be scaled so that the unit {lacking[0][0]} is whole: give whole numbers")


def _require_range(name: str, field: Field, digits: IntArray, places: int) -> None:
    """The range is in the user's units. `low=1` only asks for positive numbers, so it allows 0.5."""
    low = 1 if field.low == 1 else field.low * 10**places
    outside = digits < low
    if field.high is not None:
        outside = outside | (digits > field.high * 10**places)
    if field.symmetric:
        np.fill_diagonal(outside, False)
    if outside.any():
        index = tuple(np.argwhere(outside)[0])
        number, place = int(digits[index]), "".join(f"[{i}]" for i in index)
        limit = f"at least {field.low}" if number < low else f"at most {field.high}"
        raise InputError(f"{name}{place} is {in_units(number, places)}, and must be {limit}")


def _require_symmetry(name: str, table: IntArray) -> None:
    if table.diagonal().any():
        row = int(np.flatnonzero(table.diagonal())[0])
        raise InputError(f"{name} must have a zero diagonal, but {name}[{row}][{row}] is not 0")
    if (table != table.T).any():
        row, column = np.argwhere(table != table.T)[0]
        raise InputError(f"{name} must be symmetric, but {name}[{row}][{column}] differs from {name}[{column}][{row}]")
