"""Exact arithmetic on products of two 63-bit numbers, for kernels."""

import numpy as np

from .jit import compiled

_RELATIVE_ERROR = 1e-14  # far above that of a product in floating point, so a larger difference is real
_EXACT_IN_FLOATS = 2.0**52  # a float holds any smaller integer exactly
_FITS_IN_INT64 = 2.0**62  # half the true limit, as the product that is compared with it is rounded


@compiled
def compare_products(a: int, b: int, c: int, d: int) -> int:
    """Return the sign of a·b − c·d, computed without overflow.

    >>> compare_products(2**62, 2**62 - 2, 2**62 - 1, 2**62 - 1)
    -1
    """
    left, right = float(a) * float(b), float(c) * float(d)
    magnitude = abs(left) + abs(right)
    if abs(left - right) > _RELATIVE_ERROR * magnitude or magnitude < _EXACT_IN_FLOATS:
        return 1 if left > right else -1 if left < right else 0
    # The products are close, so they have one sign. If it is negative, the larger magnitude is the smaller product.
    exact_left, exact_right = _product(abs(a), abs(b)), _product(abs(c), abs(d))
    if exact_left == exact_right:
        return 0
    return 1 if (exact_left > exact_right) == (left > 0) else -1


@compiled
def _product(a: int, b: int) -> tuple[np.uint64, np.uint64]:
    """Return the high and the low 64 bits of a·b, by long multiplication of their 32-bit halves."""
    half, mask = np.uint64(32), np.uint64(0xFFFFFFFF)
    a_low, a_high = np.uint64(a) & mask, np.uint64(a) >> half
    b_low, b_high = np.uint64(b) & mask, np.uint64(b) >> half
    first_cross = a_high * b_low + ((a_low * b_low) >> half)
    second_cross = a_low * b_high + (first_cross & mask)
    return a_high * b_high + (first_cross >> half) + (second_cross >> half), np.uint64(a) * np.uint64(b)


@compiled
def scale(amount: int, part: int, whole: int) -> tuple[int, int]:
    """Return the quotient and the remainder of amount·part / whole, for 0 ≤ part ≤ whole.

    >>> scale(2**62, 2**61, 2**62 + 1) == divmod(2**123, 2**62 + 1)
    True
    """
    if float(amount) * float(part) < _FITS_IN_INT64:
        return divmod(amount * part, whole)
    quotient, remainder = 0, 0
    for bit in range(62, -1, -1):  # long multiplication, reduced at each step so that nothing overflows
        quotient *= 2
        # Double the remainder, and then add `part` if this bit of the amount is set.
        for addend in (remainder, part if (amount >> bit) & 1 else 0):
            if remainder >= whole - addend:
                quotient, remainder = quotient + 1, remainder - (whole - addend)
            else:
                remainder += addend
    return quotient, remainder
