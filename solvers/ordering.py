"""Exact orders at the speed of a plain sort.

Each entry's rough key and its index share one integer, so NumPy's vectorised sort does the work and ties fall to the
lower index. Entries whose rough keys are too close to tell apart are then put right by exact comparison.
"""

import numpy as np
from numpy.typing import NDArray

from bench.problems.numbers import IntArray

from .jit import compiled
from .wide import compare_products

_FEW = 12  # entries; for so few, exact comparisons cost less than the calls that avoid them
Floats = NDArray[np.float64]  # NumPy allocates the large arrays: it asks for huge pages, and numba does not


def by_ratio(numerators: IntArray, denominators: IntArray, *, falling: bool = False) -> IntArray:
    """Indices in order of numerator / denominator, which is infinite where the denominator is 0.

    >>> by_ratio(np.array([10**17, 10**17 + 1, 3]), np.array([10**17 + 1, 10**17 + 2, 0]), falling=True).tolist()
    [2, 1, 0]
    """
    first, second, bits = read_only(numerators), read_only(denominators), len(numerators).bit_length()
    if len(first) <= _FEW:
        return _exact_order(first, second, 0, 0, -1 if falling else 1)
    keys, distinct = _ratio_keys(first, second, bits, falling, np.empty(len(first)))
    keys.sort()
    return _settle(keys, bits, distinct, first, second, 0, 0, -1 if falling else 1)


def by_worth(first: IntArray, second: IntArray, rate: tuple[int, int]) -> IntArray:
    """Indices by falling rate[0]·first + rate[1]·second. The two rates are not both 0."""
    first, second, bits = read_only(first), read_only(second), len(first).bit_length()
    if len(first) <= _FEW:
        return _exact_order(first, second, *rate, -1)
    keys, distinct = _worth_keys(first, second, *rate, bits, np.empty(len(first)))
    keys.sort()
    return _settle(keys, bits, distinct, first, second, *rate, -1)


def by_value(values: IntArray) -> IntArray:
    """Indices by falling value."""
    return by_worth(values, values, (1, 0))


def read_only(array: IntArray) -> IntArray:
    """A contiguous read-only view, as instances hold: kernels are compiled once for each kind of array."""
    if (flags := array.flags).writeable or not flags.c_contiguous:
        array = np.ascontiguousarray(array).view()
        array.flags.writeable = False
    return array


@compiled
def _exact_order(first: IntArray, second: IntArray, alpha: int, beta: int, sign: int) -> IntArray:
    order = np.arange(len(first))
    _merge_sort(order, first, second, alpha, beta, sign)
    return order


@compiled
def _keys(rough: Floats, bits: int, falling: bool) -> IntArray:
    keys = rough.view(np.int64)  # the bits of a non-negative float rise with it
    for index in range(len(keys)):
        high = keys[index] >> bits
        keys[index] = ((-high if falling else high) << bits) | index
    return keys


@compiled
def _ratio_keys(
    numerators: IntArray, denominators: IntArray, bits: int, falling: bool, rough: Floats
) -> tuple[IntArray, bool]:
    """The keys, and whether the numbers are so small that different ratios always get different ones."""
    top = bottom = 0
    for index in range(len(rough)):
        rough[index] = numerators[index] / denominators[index] if denominators[index] else np.inf
        top, bottom = max(top, numerators[index]), max(bottom, denominators[index])
    return _keys(rough, bits, falling), float(top) * float(bottom) < 2.0 ** (50 - bits)


@compiled
def _worth_keys(
    first: IntArray, second: IntArray, alpha: int, beta: int, bits: int, rough: Floats
) -> tuple[IntArray, bool]:
    top = 0.0
    for index in range(len(rough)):
        rough[index] = float(alpha) * first[index] + float(beta) * second[index]
        top = max(top, rough[index])
    return _keys(rough, bits, True), top < 2.0 ** (51 - bits)


@compiled
def _settle(
    keys: IntArray, bits: int, distinct: bool, first: IntArray, second: IntArray, alpha: int, beta: int, sign: int
) -> IntArray:
    """The indices in sorted keys, with each run of close keys in exact order: by ratio if both rates are 0."""
    near, start = 1 + (16 >> bits), 0  # a few roundings lie between a number and its rough key
    order, previous = keys, keys[0] >> bits if len(keys) else 0
    for end in range(len(keys) + 1):
        rough = keys[end] >> bits if end < len(keys) else previous + near + 1
        if not distinct and rough - previous > near:
            for place in range(start + 1, end):
                if _before(order[place], order[place - 1], first, second, alpha, beta, sign):
                    _merge_sort(order[start:end], first, second, alpha, beta, sign)
                    break
            start = end
        if end < len(keys):
            order[end], previous = keys[end] & ((1 << bits) - 1), rough
    return order


@compiled
def _before(i: int, j: int, first: IntArray, second: IntArray, alpha: int, beta: int, sign: int) -> bool:
    if alpha or beta:
        side = compare_products(alpha, first[i] - first[j], beta, second[j] - second[i])
    elif second[i] and second[j]:
        side = compare_products(first[i], second[j], first[j], second[i])
    else:
        side = (1 if second[i] == 0 else 0) - (1 if second[j] == 0 else 0)
    return side * sign < 0 if side else i < j


@compiled
def _merge_sort(run: IntArray, first: IntArray, second: IntArray, alpha: int, beta: int, sign: int) -> None:
    width = 1
    while width < len(run):
        source = run.copy()
        for start in range(0, len(run), 2 * width):
            middle, end = min(start + width, len(run)), min(start + 2 * width, len(run))
            left, right = start, middle
            for place in range(start, end):
                if left == middle or (
                    right < end and _before(source[right], source[left], first, second, alpha, beta, sign)
                ):
                    run[place], right = source[right], right + 1
                else:
                    run[place], left = source[left], left + 1
        width *= 2
