"""Sorts by ratios or by weighted sums in exact arithmetic, at about the speed of a plain sort.

Each entry's ratio or weighted sum (its "worth") is first approximated by a float. The float's high bits and the entry's
index are packed into one integer key, so that NumPy's vectorised sort does the work and ties go to the lower index.
Each run of entries whose keys are too close to tell apart is then sorted by exact comparison.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.model.amounts.numbers import IntArray

from .jit import compiled
from .wide_integers import compare_products

Floats = NDArray[np.float64]

_FEW_ENTRIES = 12  # for so few, exact comparisons cost less than the calls that avoid them
_ROUNDING_ERROR = 16  # in units of a float's last place; ample for the few roundings behind two approximations
# A float has 52 bits after its point, and a key gives up the lowest to the index. These leave a margin for rounding.
_SAFE_WORTH_BITS = 51
_SAFE_RATIO_BITS = 50

_BY_RATIO = (0, 0)  # in place of a rate, asks for the order by ratio


class _Criterion(NamedTuple):
    """The sort criterion: the worth rate[0]·first + rate[1]·second, or the ratio first / second.

    Kernels build it themselves, as passing a named tuple in from Python takes longer than sorting a few entries.
    """

    first: IntArray
    second: IntArray
    rate: tuple[int, int]
    falling: bool


def by_ratio(numerators: IntArray, denominators: IntArray, *, falling: bool = False) -> IntArray:
    """Return the indices sorted by numerator / denominator. A ratio with the denominator 0 counts as infinite.

    >>> by_ratio(np.array([10**17, 10**17 + 1, 3]), np.array([10**17 + 1, 10**17 + 2, 0]), falling=True).tolist()
    [2, 1, 0]
    """
    return _order(read_only(numerators), read_only(denominators), _BY_RATIO, falling)


def by_worth(first: IntArray, second: IntArray, rate: tuple[int, int]) -> IntArray:
    """Return the indices sorted by decreasing rate[0]·first + rate[1]·second. The rates must not both be 0."""
    return _order(read_only(first), read_only(second), rate, falling=True)


def by_value(values: IntArray) -> IntArray:
    """Return the indices sorted by decreasing value."""
    return by_worth(values, values, (1, 0))


def read_only(array: IntArray) -> IntArray:
    """Return the array as contiguous and read-only, like the arrays of an instance.

    numba compiles a kernel again for each type of array, so passing only this type saves compilations.
    """
    flags = array.flags
    if flags.writeable or not flags.c_contiguous:
        array = np.ascontiguousarray(array).view()
        array.flags.writeable = False
    return array


def _order(first: IntArray, second: IntArray, rate: tuple[int, int], falling: bool) -> IntArray:
    """Sort the indices by approximate keys, and then by exact comparison wherever the keys may be wrong."""
    count = len(first)
    if count <= _FEW_ENTRIES:
        return _order_by_comparison(first, second, rate, falling)
    index_bits = count.bit_length()
    approximate = np.empty(count)  # allocated here, as NumPy asks for huge pages and numba does not
    if rate == _BY_RATIO:
        keys, keys_suffice = _ratio_keys(first, second, falling, index_bits, approximate)
    else:
        keys, keys_suffice = _worth_keys(first, second, rate, falling, index_bits, approximate)
    keys.sort()
    if keys_suffice:
        return _indices_in(keys, index_bits)
    return _corrected_indices_in(keys, index_bits, first, second, rate, falling)


@compiled
def _order_by_comparison(first: IntArray, second: IntArray, rate: tuple[int, int], falling: bool) -> IntArray:
    order = np.arange(len(first))
    _merge_sort(order, _Criterion(first, second, rate, falling))
    return order


@compiled
def _ratio_keys(
    numerators: IntArray, denominators: IntArray, falling: bool, index_bits: int, approximate: Floats
) -> tuple[IntArray, bool]:
    """Return the sort keys, and whether the numbers are so small that different ratios always get different keys."""
    largest_numerator = largest_denominator = 0
    for index in range(len(approximate)):
        approximate[index] = numerators[index] / denominators[index] if denominators[index] else np.inf
        largest_numerator = max(largest_numerator, numerators[index])
        largest_denominator = max(largest_denominator, denominators[index])
    # Two different ratios differ by at least one part in this product.
    keys_suffice = float(largest_numerator) * float(largest_denominator) < 2.0 ** (_SAFE_RATIO_BITS - index_bits)
    return _pack_keys(approximate, index_bits, falling), keys_suffice


@compiled
def _worth_keys(
    first: IntArray, second: IntArray, rate: tuple[int, int], falling: bool, index_bits: int, approximate: Floats
) -> tuple[IntArray, bool]:
    """Return the sort keys, and whether the numbers are so small that different worths always get different keys."""
    first_rate, second_rate = float(rate[0]), float(rate[1])
    largest = 0.0
    for index in range(len(approximate)):
        approximate[index] = first_rate * first[index] + second_rate * second[index]
        largest = max(largest, approximate[index])
    keys_suffice = largest < 2.0 ** (_SAFE_WORTH_BITS - index_bits)
    return _pack_keys(approximate, index_bits, falling), keys_suffice


@compiled
def _pack_keys(approximate: Floats, index_bits: int, falling: bool) -> IntArray:
    """Turn each approximate value, in place, into a key: the value's high bits, followed by its index."""
    keys = approximate.view(np.int64)  # the bits of a non-negative float rise with it
    for index in range(len(keys)):
        high_bits = keys[index] >> index_bits
        keys[index] = ((-high_bits if falling else high_bits) << index_bits) | index
    return keys


@compiled
def _indices_in(keys: IntArray, index_bits: int) -> IntArray:
    """Turn each key, in place, into its index."""
    index_mask = (1 << index_bits) - 1
    for place in range(len(keys)):
        keys[place] &= index_mask
    return keys


@compiled
def _corrected_indices_in(
    keys: IntArray, index_bits: int, first: IntArray, second: IntArray, rate: tuple[int, int], falling: bool
) -> IntArray:
    """Turn sorted keys, in place, into their indices, and put each run of close keys in exact order."""
    criterion = _Criterion(first, second, rate, falling)
    index_mask = (1 << index_bits) - 1
    tolerance = 1 + (_ROUNDING_ERROR >> index_bits)  # high bits that differ by no more may be in the wrong order
    order, run_start, previous = keys, 0, keys[0] >> index_bits
    for place in range(len(keys)):
        high_bits = keys[place] >> index_bits
        if high_bits - previous > tolerance:
            if place - run_start > 1:
                _correct(order[run_start:place], criterion)
            run_start = place
        order[place], previous = keys[place] & index_mask, high_bits
    _correct(order[run_start:], criterion)
    return order


@compiled
def _correct(run: IntArray, criterion: _Criterion) -> None:
    """Sort a run of indices unless it is in order already, as a run of true ties is."""
    for place in range(1, len(run)):
        if _precedes(run[place], run[place - 1], criterion):
            _merge_sort(run, criterion)
            return


@compiled
def _precedes(i: int, j: int, criterion: _Criterion) -> bool:
    """Return whether entry i comes before entry j, in exact arithmetic."""
    first_i, second_i = criterion.first[i], criterion.second[i]
    first_j, second_j = criterion.first[j], criterion.second[j]
    if criterion.rate == _BY_RATIO:
        sign = _compare_ratios(first_i, second_i, first_j, second_j)
    else:
        sign = compare_products(criterion.rate[0], first_i - first_j, criterion.rate[1], second_j - second_i)
    if sign == 0:
        return i < j
    return sign > 0 if criterion.falling else sign < 0


@compiled
def _compare_ratios(a: int, b: int, c: int, d: int) -> int:
    """Return the sign of a/b − c/d. A ratio with the denominator 0 is infinite, and two such ratios are equal."""
    if b == 0:
        return 0 if d == 0 else 1
    if d == 0:
        return -1
    return compare_products(a, d, c, b)


@compiled
def _merge_sort(run: IntArray, criterion: _Criterion) -> None:
    """Sort indices in place, by merging sorted blocks of 1, 2, 4, … entries in pairs."""
    width = 1
    while width < len(run):
        source = run.copy()
        for start in range(0, len(run), 2 * width):
            middle, end = min(start + width, len(run)), min(start + 2 * width, len(run))
            left, right = start, middle  # the next entry of each block
            for place in range(start, end):
                if left == middle or (right < end and _precedes(source[right], source[left], criterion)):
                    run[place] = source[right]
                    right += 1
                else:
                    run[place] = source[left]
                    left += 1
        width *= 2
