"""Symbolic versions of NumPy's calculations.

Each function takes object arrays of symbols and NumPy numbers, all of one type, and options that NumPy has already
accepted. It returns the entries of the result. A function whose result is an index or a truth value returns None
instead: it only makes the comparisons that determine the result, and NumPy's own result is used.
"""

import math
import operator
from collections.abc import Callable, Sequence
from itertools import accumulate, compress, pairwise
from typing import Any

import numpy as np

from bench.tools.prove.symbols.execution import SymbolicExecution, raise_unsupported
from bench.tools.prove.symbols.number_types import is_finite
from bench.tools.prove.symbols.numbers import (
    Symbol,
    concrete_type_of,
    converted,
    may_be_negative,
    may_be_negative_zero,
    total,
    value_of,
)
from bench.tools.prove.symbols.shadow import Entries, objects

Function = Callable[..., Any]
Axis = int | Sequence[int] | None

# `argsort` below notes this for a tie between symbols. `determinism.py` notes it for sorts of concrete numbers too.
UNSTABLE_SORT = 'It sorts with NumPy without kind="stable", and ties are broken as they are on this processor.'
_PARTITION = "It calls np.argpartition, which orders the entries as it does on this processor."


# On single numbers.


def _is_nan(number: Any) -> bool:
    return not is_finite(number) and math.isnan(number)


def _with_unknown_zeros(numbers: Sequence[Any]) -> Sequence[Any]:
    """Mark all the floats as possibly -0.0 if one of them is, because NumPy may pick either of 0.0 and -0.0."""
    if not any(map(may_be_negative_zero, numbers)):
        return numbers
    return [
        Symbol(value_of(number), np.float64, True) if isinstance(number, Symbol) or number == 0 else number
        for number in numbers
    ]


def largest(*numbers: Any) -> Any:
    """Return the largest number, or NaN if there is one, as NumPy does."""
    return next(filter(_is_nan, numbers), None) or max(_with_unknown_zeros(numbers))


def least(*numbers: Any) -> Any:
    """Return the smallest number, or NaN if there is one, as NumPy does."""
    return next(filter(_is_nan, numbers), None) or min(_with_unknown_zeros(numbers))


def sign(number: Any) -> Any:
    """Return -1, 0 or 1 in the number's own type, as `np.sign` does."""
    return concrete_type_of(number)(1 if number > 0 else -1 if number < 0 else 0) if not _is_nan(number) else number


def numpy_rounding(rounding: Function) -> Function:
    """Turn a function such as `math.floor` into NumPy's version, which keeps the type and the sign of a zero."""

    def of_one(number: Any) -> Any:
        if not isinstance(number, Symbol):
            return np.float64(rounding(number)) if is_finite(number) else number
        whole = converted(rounding(converted(number, np.float64)), np.float64)
        return Symbol(whole.quotient, np.float64, may_be_negative(number)) if isinstance(whole, Symbol) else whole

    return of_one


# Entry by entry.


def elementwise(operation: Function, a: Entries, b: Entries | None = None, where: Any = True) -> Entries:
    """Apply the operation to one operand, or to two broadcast ones. The result has None where the mask is false."""
    mask, *arrays = np.broadcast_arrays(where, *([a] if b is None else [a, b]))
    rows = zip(mask.flat, *(array.flat for array in arrays))
    return objects(operation(*row) if is_wanted else None for is_wanted, *row in rows).reshape(mask.shape)


def outer(operation: Function, a: Entries, b: Entries) -> Entries:
    """Apply the operation to every pair of an entry of `a` and an entry of `b`."""
    return elementwise(operation, a.reshape(-1, 1), b.reshape(1, -1))


def clip(a: Entries, **limits: Entries) -> Entries:
    """Limit the entries to an interval, as `np.clip` does."""
    for names, choice in ((("a_min", "min"), largest), (("a_max", "max"), least)):
        for name in limits.keys() & names:
            a = elementwise(choice, a, limits[name])
    return a


def at(operation: Function, a: Entries, indices: Any, b: Entries) -> Entries:
    """Change the entries at the indices one after another, as `np.add.at` does."""
    places = np.asarray(np.arange(a.size).reshape(a.shape)[indices])
    entries = a.flatten()
    for place, number in zip(places.flat, np.broadcast_to(b, places.shape).flat):
        entries[place] = operation(entries[place], number)
    return entries


def array_equal(a1: Entries, a2: Entries) -> None:
    """Make the comparisons that decide whether two arrays are equal."""
    if a1.shape == a2.shape:
        all(map(operator.eq, a1.flat, a2.flat))


# Along an axis.


def _rows(a: Entries, axis: Axis) -> list[list[Any]]:
    """Return the lists of entries that run along the given axes, in the order of the other axes."""
    if axis is None or not a.ndim:
        return [a.ravel().tolist()]
    axes = np.atleast_1d(axis).tolist()
    moved = np.moveaxis(a, axes, range(-len(axes), 0))
    rows: list[list[Any]] = moved.reshape(math.prod(moved.shape[: a.ndim - len(axes)]), -1).tolist()
    return rows


def _from_rows(rows: list[list[Any]], a: Entries, axis: int | None) -> Entries:
    """Reassemble the rows along one axis into an array. This is the inverse of `_rows`."""
    flat = objects(entry for row in rows for entry in row)
    return flat if axis is None or not a.ndim else np.moveaxis(flat.reshape(np.moveaxis(a, axis, -1).shape), -1, axis)


def reduce(of_a_row: Function, a: Entries, axis: Axis = None, initial: Any = None, where: Any = True) -> Entries:
    """Reduce each row along the axis to one number, by calling `of_a_row` with the row's entries."""
    start = [] if initial is None else [concrete_type_of(a.flat[0])(initial)]
    rows = zip(_rows(a, axis), _rows(np.broadcast_to(where, a.shape), axis))
    return objects(of_a_row(*start, *compress(row, mask)) for row, mask in rows)


def sum_of(*terms: Any) -> Any:
    """Return the sum of the terms, allowing for any order of addition."""
    return total(terms)


def mean_of(*terms: Any) -> Any:
    """Return the mean of the terms, computed in floats."""
    return total([converted(term, np.float64) for term in terms]) / len(terms)


def product_of(*factors: Any) -> Any:
    """Return the product of integers. Floats are unsupported, as the rounding depends on NumPy's order."""
    if any(concrete_type_of(factor) is not np.int64 for factor in factors):
        raise_unsupported("NumPy multiplies unknown floats in an unspecified order")
    return math.prod(factors)


def accumulated(operation: Function, a: Entries, axis: int | None = None) -> Entries:
    """Return the running results of the operation along an axis, as `np.cumsum` does for addition."""
    return _from_rows([list(accumulate(row, operation)) for row in _rows(a, axis)], a, axis)


def decide_rows(test: Function, a: Entries, axis: Axis = None) -> None:
    """Make the comparisons that a test such as `any`, `all` or `largest` makes on each row."""
    for row in _rows(a, axis):
        test(row)


# Orders.


def _in_order(row: list[Any]) -> list[Any]:
    """Return the entries of a row in ascending order, without the NaNs."""
    return sorted(entry for entry in _with_unknown_zeros(row) if not _is_nan(entry))


def decide_the_order(a: Entries, axis: int | None = -1, is_stable: bool = False) -> bool:
    """Make all the comparisons that determine the order of each row. Return whether a tie was found.

    A stable ascending order does not depend on which entries are equal, so ties are not looked for if `is_stable`.
    """
    rows = [_in_order(row) for row in _rows(a, axis)]
    return not is_stable and sum(lower == higher for row in rows for lower, higher in pairwise(row)) > 0


def argsort(a: Entries, axis: int | None = -1, kind: Any = None, stable: Any = None, descending: Any = False) -> None:
    """Make the comparisons that determine `np.argsort`, and note an assumption if an unstable sort meets a tie."""
    is_stable = bool(stable) or kind in ("stable", "mergesort")
    if decide_the_order(a, axis, is_stable and not descending) and not is_stable:
        SymbolicExecution.current.assumptions.add(UNSTABLE_SORT)


def argpartition(a: Entries, kth: Any, axis: int | None = -1) -> None:
    """Make the comparisons that determine `np.argpartition`, and note that its order depends on the processor."""
    decide_the_order(a, axis)
    SymbolicExecution.current.assumptions.add(_PARTITION)


def lexsort(keys: Entries) -> None:
    """Make the comparisons that determine `np.lexsort`."""
    decide_the_order(keys)


def sort(a: Entries, axis: int | None = -1, descending: Any = False, **_: Any) -> Entries:
    """Return the entries sorted along an axis, with NaNs last. The options for stability do not affect the values."""
    rows = [_in_order(row)[:: -1 if descending else 1] + list(filter(_is_nan, row)) for row in _rows(a, axis)]
    return _from_rows(rows, a, axis)


def searchsorted(a: Entries, v: Entries, side: str = "left") -> None:
    """Make the comparisons that determine `np.searchsorted`. An array that is not sorted is unsupported."""
    comes_before = operator.lt if side == "left" else operator.le
    for key in v.ravel().tolist():
        answers = [not _is_nan(entry) and (_is_nan(key) or bool(comes_before(entry, key))) for entry in a.tolist()]
        if answers != sorted(answers, reverse=True):
            raise_unsupported("NumPy's searchsorted gets an array that is not sorted")


# Sums of products.


class _Terms:
    """A sum that has not been added up yet. Running NumPy on these shows which products go into which entry."""

    def __init__(self, terms: list[Any]) -> None:
        self.terms = terms

    def __add__(self, other: "_Terms | int") -> "_Terms":
        return _Terms(self.terms + other.terms) if isinstance(other, _Terms) else self  # NumPy starts from 0

    __radd__ = __add__

    def __mul__(self, other: "_Terms") -> "_Terms":
        return _Terms([factor * term for factor in self.terms for term in other.terms])


def sums_of_products(
    function: Function, a: Entries, b: Entries | None = None, subscripts: str | None = None, **options: Any
) -> Entries:
    """Calculate a function such as `matmul`, `dot` or `trace`. Only `einsum` has `subscripts`."""
    operands = [elementwise(lambda entry: _Terms([entry]), operand) for operand in (a, b) if operand is not None]
    arguments = operands if subscripts is None else [subscripts, *operands]
    sums = np.asarray(function(*arguments, **options), dtype=object)
    return objects(total(entry.terms) if isinstance(entry, _Terms) else entry for entry in sums.flat)


def bincount(index: Any, weights: Entries, minlength: int = 0) -> Entries:
    """Return the total weight for each index, in floats, as `np.bincount` does."""
    totals = objects([np.float64(0)] * len(np.bincount(index, minlength=minlength)))
    as_floats = elementwise(lambda weight: converted(weight, np.float64), weights)
    return at(operator.add, totals, np.asarray(index), as_floats)
