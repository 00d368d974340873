"""Validating the user's numbers, and holding them exactly as integers with a count of decimal places."""

import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.errors import InputError, shorten
from bench.limits import require_size

IntArray = NDArray[np.int64]
Numbers = Sequence[Any] | NDArray[Any]

LARGEST = 2**63 - 1
_CONVERTED_AT_ONCE = 2**17  # numbers
_MOST_PLACES = 400  # the smallest double has 324


@dataclass(frozen=True)
class Decimals:
    """The numbers of the field `name`, which are `digits / 10**places`. Digits beyond int64 are Python integers."""

    name: str
    digits: NDArray[Any]
    places: int

    def at(self, places: int) -> NDArray[Any]:
        """Return the digits scaled to another number of decimal places, rounded to the nearest if there are fewer."""
        if places == self.places:
            return self.digits
        digits, factor = self.digits.astype(object), 10 ** abs(places - self.places)
        scaled = digits * factor if places > self.places else (2 * digits + factor) // (2 * factor)
        return np.asarray(scaled, dtype=object)

    def lost_by_rounding(self, places: int) -> int | Decimal | None:
        """Return a number that rounding to `places` would change by more than 0.01%, or None if there is none.

        Numbers that are at most a billionth of the largest number are ignored.
        """
        if places >= self.places:
            return None
        digits = self.digits.astype(object)
        change = abs(self.at(places) * 10 ** (self.places - places) - digits)
        harmed = digits[(change * 10**4 > digits) & (digits * 10**9 > digits.max(initial=0))]
        return in_units(harmed[0], self.places) if len(harmed) else None

    def unrounded(self, places: int, *, summed: bool = True) -> IntArray:
        """Return the digits scaled to `places`, as a read-only int64 array.

        This is for numbers that decide feasibility, and so must never be rounded. Raises InputError if their total, or
        without `summed` the largest of them, does not fit 63 bits.
        """
        digits = self.at(places)
        sizes = np.asarray(abs(digits), dtype=digits.dtype) if digits.min(initial=0) < 0 else digits
        if (total(sizes) if summed else sizes.max(initial=0)) > LARGEST:
            scaled = f" once scaled by 10^{places} to integers; use fewer decimals" if places else ""
            raise InputError(f"{self.name}: the {'total' if summed else 'largest'} passes 63 bits{scaled}")
        return frozen(digits)


def decimals(name: str, values: object, dimensions: tuple[int, ...] = (1,), *, signed: bool = False) -> Decimals:
    """Validate a field's numbers, and convert them to exact decimals.

    `dimensions` lists the numbers of axes that the field may have. Raises InputError, naming the entry, if one is not a
    finite number, or is negative in a field that is not `signed`.
    """
    array = _with_axes(name, values, dimensions)
    if array.dtype.kind == "f" and np.all((np.abs(array) < 2**53) & (array == np.rint(array))):
        array = array.astype(np.int64)
    if array.dtype.kind == "i" and int(array.min(initial=0)) >= (-LARGEST if signed else 0):
        return Decimals(name, array.astype(np.int64, copy=False), 0)
    ratios = []
    for index, value in enumerate(array.flat):
        try:
            ratios.append(_as_ratio(value, signed))
        except InputError as error:
            place = place_of(np.unravel_index(index, array.shape))
            raise InputError(f"{name}{place} {error}") from None
    common = math.lcm(*{denominator for _, denominator in ratios})
    places = next((places for places in range(_MOST_PLACES + 1) if 10**places % common == 0), None)
    if places is None:
        raise InputError(f"{name} holds a fraction that has no finite decimal form")
    unit = 10**places
    digits = np.array([numerator * (unit // denominator) for numerator, denominator in ratios], dtype=object)
    return Decimals(name, digits.reshape(array.shape), places)


def reals(name: str, values: object, axes: int) -> NDArray[np.float64]:
    """Validate a field of finite numbers with the given number of axes, and return it as floats."""
    array = _with_axes(name, values, (axes,))
    if array.dtype.kind not in "iuf":
        for index, value in np.ndenumerate(array):
            if isinstance(value, bool) or not isinstance(value, Real | Decimal):
                raise InputError(f"{name}{place_of(index)} is not a number: {shorten(repr(value))}")
    try:
        floats = array.astype(np.float64)
    except OverflowError:
        raise InputError(f"{name} holds a number that is too large for a float") from None
    if not np.isfinite(floats).all():
        index = tuple(np.argwhere(~np.isfinite(floats))[0])
        raise InputError(f"{name}{place_of(index)} is not finite: {floats[index]}")
    return floats


def place_of(index: Iterable[object]) -> str:
    """Format an index as it is written after a field's name.

    >>> place_of((2, 0))
    '[2][0]'
    """
    return "".join(f"[{position}]" for position in index)


def _with_axes(name: str, values: object, dimensions: tuple[int, ...]) -> NDArray[Any]:
    array = _as_array(name, values, scalar=dimensions == (0,))
    is_empty_list = array.size == 0 and 0 < array.ndim <= max(dimensions)
    if array.ndim not in dimensions and not is_empty_list:
        shapes = " or ".join(map(_shape_in_words, dimensions))
        raise InputError(f"{name} must be {shapes}, not {_shape_in_words(array.ndim)}")
    return array


def _shape_in_words(axes: int) -> str:
    """Describe what a field with the given number of axes looks like in JSON.

    >>> _shape_in_words(0), _shape_in_words(2)
    ('a single number', 'a list of lists of numbers')
    """
    return "a list of " + "lists of " * (axes - 1) + "numbers" if axes else "a single number"


def _as_array(name: str, values: object, *, scalar: bool) -> NDArray[Any]:
    """Convert nested lists to an array without changing any number, and refuse rows of different lengths."""
    if isinstance(values, range):
        require_size(len(values), name)
    if hasattr(values, "__array__"):
        array = np.asarray(values)
        require_size(array.size, name)
        return array
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Sequence):
        if scalar:
            return np.fromiter([values], dtype=object).reshape(())
        raise InputError(f"{name} must be a list, not {shorten(repr(values))}")
    flat, shape = values, [len(values)]
    while len(flat) and _is_list(flat[0]):
        length = len(flat[0])
        for index, row in enumerate(flat):
            if not _is_list(row) or len(row) != length:
                place = place_of(np.unravel_index(index, shape))
                raise InputError(f"{name}{place} must have the same length as {name}{'[0]' * len(shape)}, {length}")
        require_size(len(flat) * length, name)
        flat = [value for row in flat for value in row]
        shape.append(length)
    require_size(len(flat), name)
    # NumPy would quietly turn True into 1, and a large integer beside a float into a float.
    if set(map(type, flat)) <= {int, np.int64} and max(flat, default=0) <= LARGEST and min(flat, default=0) >= -LARGEST:
        return np.array(flat, dtype=np.int64).reshape(shape)
    return np.fromiter(flat, dtype=object, count=len(flat)).reshape(shape)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _as_ratio(value: object, signed: bool) -> tuple[int, int]:
    if isinstance(value, float | np.floating):
        value = Decimal(str(value))  # the shortest decimal that gives this float: 0.1 means one tenth
    if isinstance(value, np.integer):
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | Decimal | Fraction):
        raise InputError(f"is not a number: {shorten(repr(value))}")
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise InputError(f"is not finite: {value}")
        if value and (abs(value.adjusted()) > _MOST_PLACES - 50 or len(str(value)) > _MOST_PLACES // 8):
            raise InputError(f"has too many digits for 63 bits: {shorten(str(value))}")
    if value < 0 and not signed:
        raise InputError(f"is negative: {value}")
    return value.as_integer_ratio()


def total(digits: NDArray[Any]) -> int:
    """Return the sum of non-negative integers, without overflow."""
    if digits.dtype != object and int(digits.max(initial=0)) * digits.size > LARGEST:
        digits = digits.astype(object)
    return int(digits.sum())


def places_that_fit(name: str, wanted: int, total_at: Callable[[int], int]) -> int:
    """Return the most decimal places, up to `wanted`, at which `total_at(places)` fits 63 bits."""
    places = wanted
    while (size := total_at(places)) > LARGEST:
        if places == 0:
            raise InputError(f"{name}: the total passes 63 bits")
        places = max(0, places - max(1, (size.bit_length() - 64) * 3 // 10))
    return places


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Return a read-only int64 or float64 copy. Its memory is immutable, so not even `setflags` makes it writable."""
    held = np.float64 if array.dtype.kind == "f" else np.int64
    if array.size <= _CONVERTED_AT_ONCE or array.dtype == held:
        return np.frombuffer(array.astype(held, copy=False).tobytes(), dtype=held).reshape(array.shape)
    parts = io.BytesIO()  # `getvalue` does not copy, so the 64-bit numbers are in memory only once
    for start in range(0, array.size, _CONVERTED_AT_ONCE):
        parts.write(array.flat[start : start + _CONVERTED_AT_ONCE].astype(held).tobytes())
    return np.frombuffer(parts.getvalue(), dtype=held).reshape(array.shape)


def in_units(digits: int, places: int) -> int | Decimal:
    """Return `digits / 10**places`, as an integer if it is whole and otherwise as a Decimal.

    >>> in_units(250, 2), in_units(300, 2)
    (Decimal('2.5'), 3)
    """
    while places and digits % 10 == 0:
        digits, places = digits // 10, places - 1
    return Decimal(f"{digits}e-{places}") if places else digits


def listed(digits: IntArray, places: int) -> list[Any]:
    """Convert a scaled array to nested lists of numbers in the user's units."""
    if places == 0:
        return list(digits.tolist())
    if digits.ndim > 1:
        return [listed(row, places) for row in digits]
    return [in_units(value, places) for value in digits.tolist()]


def require_length(name: str, length: int, other: str, expected: int) -> None:
    """Raise InputError unless the field `name` is as long as the field `other`."""
    if length != expected:
        raise InputError(f"{name} and {other} must have the same length, but have {length} and {expected} entries")
