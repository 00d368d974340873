"""Exact arithmetic on products of two 63-bit numbers, for kernels."""

import numpy as np

from .jit import compiled


@compiled
def compare_products(a: int, b: int, c: int, d: int) -> int:
    """The sign of a·b − c·d.

    >>> compare_products(2**62, 2**62 - 2, 2**62 - 1, 2**62 - 1)
    -1
    """
    left, right = float(a) * float(b), float(c) * float(d)
    if abs(left - right) > 1e-14 * (abs(left) + abs(right)) or abs(left) + abs(right) < 2.0**52:
        return 1 if left > right else -1 if left < right else 0
    # The products are close, so they have one sign.
    ours, theirs = _product(abs(a), abs(b)), _product(abs(c), abs(d))
    if ours == theirs:
        return 0
    return 1 if (ours > theirs) == (left > 0) else -1


@compiled
def _product(a: int, b: int) -> tuple[np.uint64, np.uint64]:
    """The high and the low 64 bits."""
    half, mask = np.uint64(32), np.uint64(0xFFFFFFFF)
    a_low, a_high = np.uint64(a) & mask, np.uint64(a) >> half
    b_low, b_high = np.uint64(b) & mask, np.uint64(b) >> half
    middle = a_high * b_low + ((a_low * b_low) >> half)
    other = a_low * b_high + (middle & mask)
    return a_high * b_high + (middle >> half) + (other >> half), np.uint64(a) * np.uint64(b)


@compiled
def scale(amount: int, part: int, whole: int) -> tuple[int, int]:
    """The quotient and remainder of amount·part / whole, for 0 ≤ part ≤ whole.

    >>> scale(2**62, 2**61, 2**62 + 1) == divmod(2**123, 2**62 + 1)
    True
    """
    if float(amount) * float(part) < 2.0**62:
        return divmod(amount * part, whole)
    quotient, remainder = 0, 0
    for bit in range(62, -1, -1):  # long multiplication, reduced at each step so that nothing overflows
        quotient *= 2
        for addend in (remainder, part if (amount >> bit) & 1 else 0):
            if remainder >= whole - addend:
                quotient, remainder = quotient + 1, remainder - (whole - addend)
            else:
                remainder += addend
    return quotient, remainder
