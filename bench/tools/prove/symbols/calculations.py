"""What NumPy's calculations do to symbols.

Each function gets arrays of symbols and NumPy's numbers, all of one type, and options that NumPy has accepted. It gives
the entries of the result. One whose result is a position or a truth value gives None: it only makes the comparisons
that determine that, and NumPy's own result is used.
"""

import math
import operator
from collections.abc import Callable, Sequence
from itertools import accumulate, compress, pairwise
from typing import Any

import numpy as np

from bench.tools.prove.symbols.held import Entries, objects
from bench.tools.prove.symbols.number_types import is_finite
from bench.tools.prove.symbols.numbers import (
    Symbol,
    converted,
    may_be_negative,
    may_be_negative_zero,
    plain_type_of,
    total,
    value_of,
)
from bench.tools.prove.symbols.walk import Walk, escape

Function = Callable[..., Any]
Axis = int | Sequence[int] | None

UNSTABLE_SORT = 'It sorts with NumPy without kind="stable". Ties are taken to fall as they do on this processor.'


# On single numbers.


def _is_nan(number: Any) -> bool:
    return not is_finite(number) and math.isnan(number)


def _with_unknown_zeros(numbers: Sequence[Any]) -> Sequence[Any]:
    """If one of the floats may be -0.0, so may each that NumPy picks: of 0.0 and -0.0 it gives either."""
    if not any(map(may_be_negative_zero, numbers)):
        return numbers
    return [Symbol(value_of(own), np.float64, True) if isinstance(own, Symbol) or own == 0 else own for own in numbers]


def largest(*numbers: Any) -> Any:
    return next(filter(_is_nan, numbers), None) or max(_with_unknown_zeros(numbers))


def least(*numbers: Any) -> Any:
    return next(filter(_is_nan, numbers), None) or min(_with_unknown_zeros(numbers))


def sign(number: Any) -> Any:
    return plain_type_of(number)(1 if number > 0 else -1 if number < 0 else 0) if not _is_nan(number) else number


def made_whole(rounding: Function) -> Function:
    """Turn `math.floor` or the like into NumPy's, which keeps the number's type and the sign of a zero."""

    def of_one(number: Any) -> Any:
        if not isinstance(number, Symbol):
            return np.float64(rounding(number)) if is_finite(number) else number
        whole = converted(rounding(converted(number, np.float64)), np.float64)
        return Symbol(whole.quotient, np.float64, may_be_negative(number)) if isinstance(whole, Symbol) else whole

    return of_one


# Entry by entry.


def elementwise(operation: Function, *operands: Entries, where: Any = True) -> Entries:
    """Apply the operation to each set of entries. Where the mask is false, the result has None."""
    mask, *arrays = np.broadcast_arrays(where, *operands)
    rows = zip(mask.flat, *(array.flat for array in arrays))
    return objects(operation(*row) if is_wanted else None for is_wanted, *row in rows).reshape(mask.shape)


def outer(operation: Function, a: Entries, b: Entries) -> Entries:
    return elementwise(operation, a.reshape(-1, 1), b.reshape(1, -1))


def clip(a: Entries, **limits: Entries) -> Entries:
    for names, choice in ((("a_min", "min"), largest), (("a_max", "max"), least)):
        for name in limits.keys() & names:
            a = elementwise(choice, a, limits[name])
    return a


def diff(a: Entries, n: int = 1, axis: int = -1, **ends: Entries) -> Entries:
    differences: Entries = np.diff(a, n, axis, **ends)  # on objects, it only joins and subtracts
    return differences


def at(operation: Function, a: Entries, indices: Any, b: Entries) -> Entries:
    """Change the entries at the indices one after another, as `np.add.at` does."""
    places = np.asarray(np.arange(a.size).reshape(a.shape)[indices])
    entries = a.flatten()
    for place, number in zip(places.flat, np.broadcast_to(b, places.shape).flat):
        entries[place] = operation(entries[place], number)
    return entries


def array_equal(a1: Entries, a2: Entries) -> None:
    if a1.shape == a2.shape:
        all(map(operator.eq, a1.flat, a2.flat))


# Along an axis.


def _rows(a: Entries, axis: Axis) -> list[list[Any]]:
    """The lists of entries that run along the axes, in the order of the other axes."""
    if axis is None or not a.ndim:
        return [a.ravel().tolist()]
    axes = np.atleast_1d(axis).tolist()
    moved = np.moveaxis(a, axes, range(-len(axes), 0))
    rows: list[list[Any]] = moved.reshape(math.prod(moved.shape[: a.ndim - len(axes)]), -1).tolist()
    return rows


def _from_rows(rows: list[list[Any]], a: Entries, axis: int | None) -> Entries:
    """The inverse of `_rows`, for one axis."""
    flat = objects(entry for row in rows for entry in row)
    return flat if axis is None or not a.ndim else np.moveaxis(flat.reshape(np.moveaxis(a, axis, -1).shape), -1, axis)


def reduce(of_a_row: Function, a: Entries, axis: Axis = None, initial: Any = None, where: Any = True) -> Entries:
    start = [] if initial is None else [plain_type_of(a.flat[0])(initial)]
    rows = zip(_rows(a, axis), _rows(np.broadcast_to(where, a.shape), axis))
    return objects(of_a_row(*start, *compress(row, mask)) for row, mask in rows)


def sum_of(*terms: Any) -> Any:
    return total(terms)


def mean_of(*terms: Any) -> Any:
    return total([converted(term, np.float64) for term in terms]) / len(terms)


def product_of(*factors: Any) -> Any:
    if any(plain_type_of(factor) is not np.int64 for factor in factors):
        escape("NumPy multiplies unknown floats in an order of its own")
    return math.prod(factors)


def accumulated(operation: Function, a: Entries, axis: int | None = None) -> Entries:
    return _from_rows([list(accumulate(row, operation)) for row in _rows(a, axis)], a, axis)


def settle(test: Function, a: Entries, axis: Axis = None) -> None:
    """Make the comparisons that `any`, `all`, `largest` or the like makes on each row."""
    for row in _rows(a, axis):
        test(row)


# Orders.


def _in_order(row: list[Any]) -> list[Any]:
    return sorted(entry for entry in _with_unknown_zeros(row) if not _is_nan(entry))


def settle_the_order(a: Entries, axis: int | None = -1, is_stable: bool = False) -> bool:
    """Make all the comparisons that the order of each row rests on. Return whether a tie was found.

    An order that is stable and rising does not rest on which entries are equal, so for that none are looked for.
    """
    rows = [_in_order(row) for row in _rows(a, axis)]
    return not is_stable and sum(lower == higher for row in rows for lower, higher in pairwise(row)) > 0


def argsort(a: Entries, axis: int | None = -1, kind: Any = None, stable: Any = None, descending: Any = False) -> None:
    is_stable = bool(stable) or kind in ("stable", "mergesort")
    if settle_the_order(a, axis, is_stable and not descending) and not is_stable:
        Walk.current.assumptions.add(UNSTABLE_SORT)


def argpartition(a: Entries, kth: Any, axis: int | None = -1) -> None:
    settle_the_order(a, axis)
    Walk.current.assumptions.add("It calls np.argpartition, whose order is taken to be that on this processor.")


def lexsort(keys: Entries) -> None:
    settle_the_order(keys)


def sort(a: Entries, axis: int | None = -1, descending: Any = False) -> Entries:
    rows = [_in_order(row)[:: -1 if descending else 1] + list(filter(_is_nan, row)) for row in _rows(a, axis)]
    return _from_rows(rows, a, axis)


def searchsorted(a: Entries, v: Entries, side: str = "left") -> None:
    comes_before = operator.lt if side == "left" else operator.le
    for key in v.ravel().tolist():
        answers = [not _is_nan(entry) and (_is_nan(key) or bool(comes_before(entry, key))) for entry in a.tolist()]
        if answers != sorted(answers, reverse=True):
            escape("NumPy's searchsorted gets an array that is not sorted")


# Sums of products.


class _Terms:
    """A sum that is not added up yet. NumPy is given these, and so shows which products go into which entry."""

    def __init__(self, terms: list[Any]) -> None:
        self.terms = terms

    def __add__(self, other: "_Terms | int") -> "_Terms":
        return _Terms(self.terms + other.terms) if isinstance(other, _Terms) else self  # NumPy starts from 0

    __radd__ = __add__

    def __mul__(self, other: "_Terms") -> "_Terms":
        return _Terms([own * term for own in self.terms for term in other.terms])


def sums_of_products(function: Function, *operands: Any, **options: Any) -> Entries:
    """Calculate `matmul`, `dot`, `trace` or the like. A string among the operands is the subscripts of `einsum`."""
    given = [own if isinstance(own, str) else elementwise(lambda entry: _Terms([entry]), own) for own in operands]
    sums = np.asarray(function(*given, **options), dtype=object)
    return objects(total(own.terms) if isinstance(own, _Terms) else own for own in sums.flat)


def bincount(index: Any, weights: Entries, minlength: int = 0) -> Entries:
    totals = objects([np.float64(0)] * len(np.bincount(index, minlength=minlength)))
    return at(
        operator.add, totals, np.asarray(index), elementwise(lambda weight: converted(weight, np.float64), weights)
    )
