"""Converting what a solver returns to the array of integers that a checker gets."""

import contextlib

import numpy as np

from bench.errors import Invalid, shorten
from bench.model.amounts.numbers import LARGEST, IntArray


def as_integers(solution: object) -> IntArray:
    """Copy what a solver returned into an int64 array. Raises Invalid if it holds anything but whole numbers."""
    if isinstance(solution, set | frozenset):
        solution = list(solution)
    if not (isinstance(solution, list | tuple | range) or hasattr(solution, "__array__")):
        raise Invalid(f"a solution is a list or array of integers, not {type(solution).__name__}")
    try:
        array = np.array(solution)
    except (ValueError, TypeError, OverflowError):
        raise Invalid("the solution's rows differ in length, or are not numbers") from None
    if array.size == 0 or array.dtype.kind == "i":
        return array.astype(np.int64, copy=False)
    if array.dtype.kind == "f" and np.all((np.abs(array) <= 2**53) & (array == np.rint(array))):
        return array.astype(np.int64)
    for entry in array.ravel().tolist():
        whole = isinstance(entry, float) and entry.is_integer() and abs(entry) <= 2**53
        if isinstance(entry, bool) or not (
            whole or (isinstance(entry, int | np.integer) and abs(int(entry)) <= LARGEST)
        ):
            hint = " (astype(int) or np.flatnonzero converts a mask)" if isinstance(entry, bool) else ""
            raise Invalid(f"a solution holds integers of up to 63 bits, not {shorten(repr(entry))}{hint}")
    return array.astype(np.int64)


def as_integers_or_bits(solution: object) -> IntArray:
    """Convert a solution as `as_integers` does, but take True for 1 and False for 0.

    That suits a subset, and the solutions that a problem's own `candidates` or `model` produce.
    """
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        array = np.array(solution)
        if array.dtype.kind in "ib" and array.ndim:
            return array.astype(np.int64, copy=False)
    return as_integers(solution)
