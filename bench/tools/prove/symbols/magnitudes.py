"""Bound the magnitude of a polynomial, given a limit on the instance's numbers."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from bench.tools.prove.logic.formulas import Floor
from bench.tools.prove.logic.polynomials import Polynomial

LEAST_LIMIT = 1000  # a theorem that does not reach this number is not worth stating


class InputBounds(NamedTuple):
    """The unknowns that stand for an instance's numbers, with the range that a proof is to cover."""

    ranges: Mapping[str, tuple[int, int]]  # the least and the greatest value that each unknown's field allows
    largest: int
    exact_arithmetic: bool = False  # if true, rounding and overflow are recorded but do not stop the proof


class Magnitudes:
    """Interval arithmetic on the unknowns of one path."""

    def __init__(self, inputs: InputBounds) -> None:
        self.floors: dict[str, Floor] = {}
        self.lows = {name: low for name, (low, _) in inputs.ranges.items() if low >= 0}
        self._sizes = {name: max(-low, high) for name, (low, high) in inputs.ranges.items()}

    def interval(self, polynomial: Polynomial, largest: int) -> tuple[int, int]:
        """Return a lower and an upper bound on the polynomial, if no input exceeds `largest` in absolute value."""
        low = high = polynomial.constant_term
        for monomial, coefficient in polynomial.terms.items():
            if not monomial:
                continue
            size, is_signed = abs(coefficient), False
            for name in monomial:
                size *= self._size_of(name, largest)
                is_signed |= name not in self.lows
            low -= size if is_signed or coefficient < 0 else 0
            high += size if is_signed or coefficient > 0 else 0
        return low, high

    def size(self, polynomial: Polynomial, largest: int) -> int:
        """Return a bound on the polynomial's absolute value."""
        low, high = self.interval(polynomial, largest)
        return max(-low, high)

    def is_never_negative(self, polynomial: Polynomial) -> bool:
        """Return whether the signs of the coefficients and unknowns show that the polynomial is never negative."""
        return polynomial.unknowns <= self.lows.keys() and min(polynomial.terms.values(), default=0) >= 0

    def _size_of(self, name: str, largest: int) -> int:
        if name in self._sizes:
            return min(self._sizes[name], largest)
        _, numerator, denominator = self.floors[name]
        return self.size(numerator, largest) // (1 if denominator.degree else denominator.constant_term) + 1


def highest_limit(holds: Callable[[int], bool], largest: int) -> int:
    """Divide `largest` by 10 until the test holds for it, and return it. Return 0 if it falls below LEAST_LIMIT.

    >>> highest_limit(lambda largest: largest**2 < 2**63, 10**18), highest_limit(lambda largest: largest < 9, 10**18)
    (1000000000, 0)
    """
    while largest >= LEAST_LIMIT:
        if holds(largest):
            return largest
        largest //= 10
    return 0
