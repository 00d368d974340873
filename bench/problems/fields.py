"""The declaration of a problem's fields."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from bench.errors import InputError

_UNIT = re.compile(r"[^*/]+(\*[^*/]+)*(/[^*/]+(\*[^*/]+)*)?")


@dataclass(frozen=True)
class Field:
    axes: tuple[str, ...]
    unit: str | None
    low: int
    high: int | None
    symmetric: bool


def numbers(*axes: str, unit: str | None = None, low: int = 0, high: int | None = None, symmetric: bool = False) -> Any:
    """Declare a field of a problem: a read-only int64 array over the named axes, or an `int` if it has none.

    Fields that share an axis have the same length along it. Fields of one `unit` have their decimals scaled together.
    A `symmetric` field is a square table with a zero diagonal, such as a graph's.
    """
    if not all(isinstance(axis, str) and axis for axis in axes):
        raise InputError(f'an axis is a name, as in numbers("item"), not {axes}')
    if not isinstance(low, int | np.integer) or not isinstance(high, int | np.integer | None):
        raise InputError(f"low and high must be whole numbers, not {low!r} and {high!r}")
    if high is not None and high < low:
        raise InputError(f"high, {high}, is below low, {low}")
    if symmetric and (len(axes) != 2 or axes[0] != axes[1]):
        raise InputError('a symmetric field has one axis twice, as in numbers("vertex", "vertex", symmetric=True)')
    return Field(axes, checked_unit(unit), int(low), None if high is None else int(high), symmetric)


def checked_unit(unit: object) -> str | None:
    """A unit without spaces around its parts."""
    if unit is None:
        return None
    if not isinstance(unit, str) or not _UNIT.fullmatch(unit):
        raise InputError(f'a unit is a name, a quotient as "cost/quantity" or a product as "weight*time", not {unit!r}')
    return re.sub(r"\s*([*/])\s*", r"\1", unit.strip())
