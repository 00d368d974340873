"""The declaration of a problem's fields."""

import re
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from bench.errors import InputError
from bench.model.amounts.numbers import LARGEST
from bench.model.amounts.units import COUNT

Axis = str | int  # a name, or a fixed length

_UNIT = re.compile(r"[^*/]+(\*[^*/]+)*(/[^*/]+(\*[^*/]+)*)?")
_ALWAYS_STATED = ("axes", "unit", "low", "high", "symmetric")


@dataclass(frozen=True)
class Field:
    """The declaration of one field, as `numbers`, `indices` or `length` makes it."""

    axes: tuple[Axis, ...]
    unit: str | None
    low: int  # -LARGEST where there is no limit
    high: int | None
    symmetric: bool
    metric: bool = False
    real: bool = False
    optional: bool = False
    of: str = ""  # the axis along which its entries are positions
    length_of: str = ""  # the axis whose length it is
    # For an optional field that a released problem gained. Instances without it then keep their ids.
    stored_only_if_set: bool = False

    @property
    def named_axes(self) -> list[str]:
        """The axes whose length follows from this field. An axis of a fixed length has no name."""
        return [self.length_of] if self.length_of else [axis for axis in self.axes if isinstance(axis, str)]

    @property
    def has_free_diagonal(self) -> bool:
        """Whether the diagonal is exempt from `low` and `high`, as in a symmetric or a metric table."""
        return self.symmetric or self.metric

    def stated(self) -> dict[str, Any]:
        """Return the attributes that a store records: the basic ones, and the others where they are set."""
        return {name: value for name, value in asdict(self).items() if value or name in _ALWAYS_STATED}


def numbers(
    *axes: Axis,
    unit: str | None = None,
    low: int | None = 0,
    high: int | None = None,
    symmetric: bool = False,
    metric: bool = False,
    real: bool = False,
    optional: bool = False,
) -> Any:
    """Declare a field of a problem: a read-only int64 array over the axes, or an `int` if it has none.

    Fields that share an axis have the same length along it, and an axis that is a number has that length. Fields of one
    `unit` have their decimals scaled together. With `low=None` a number may have either sign. A `symmetric` field is a
    square table with a zero diagonal, such as a graph's, and a `metric` one obeys the triangle inequality. A `real`
    field holds floats, which are never scaled. An `optional` field that is left out is None.
    """
    _require_axes(axes)
    if not isinstance(low, int | np.integer | None) or not isinstance(high, int | np.integer | None):
        raise InputError(f"low and high must be whole numbers, not {low!r} and {high!r}")
    least, most = -LARGEST if low is None else int(low), None if high is None else int(high)
    if most is not None and most < least:
        raise InputError(f"high, {high}, is below low, {low}")
    if (symmetric or metric) and (len(axes) != 2 or axes[0] != axes[1] or not isinstance(axes[0], str)):
        word = "symmetric" if symmetric else "metric"
        raise InputError(f'a {word} field has one axis twice, as in numbers("vertex", "vertex", {word}=True)')
    if metric and least < 0:
        raise InputError("a metric field holds distances, so low cannot be negative")
    return Field(axes, checked_unit(unit), least, most, symmetric, metric, real, optional)


def indices(*axes: Axis, of: str) -> Any:
    """Declare a field of positions along the axis `of`, counted from 0, such as the ends of edges."""
    _require_axes(axes)
    return Field(axes, COUNT, 0, None, False, of=_axis_name(of))


def length(axis: str) -> Any:
    """Declare a field that holds the length of an axis. It is needed where no array runs along that axis."""
    return Field((), COUNT, 0, None, False, length_of=_axis_name(axis))


def _require_axes(axes: tuple[object, ...]) -> None:
    for axis in axes:
        is_name, is_length = isinstance(axis, str) and axis != "", type(axis) is int and axis > 0
        if not is_name and not is_length:
            raise InputError(f'an axis is a name or a length, as in numbers("city", 2), not {axes}')


def _axis_name(axis: object) -> str:
    if not isinstance(axis, str) or not axis:
        raise InputError(f'expected the name of an axis, such as "vertex", not {axis!r}')
    return axis


def checked_unit(unit: object) -> str | None:
    """Validate a unit, and return it without spaces around its parts."""
    if unit is None:
        return None
    if not isinstance(unit, str) or not _UNIT.fullmatch(unit):
        raise InputError(f'a unit is a name, a quotient as "cost/quantity" or a product as "weight*time", not {unit!r}')
    return re.sub(r"\s*([*/])\s*", r"\1", unit.strip())
