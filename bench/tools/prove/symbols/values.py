"""Arithmetic on quotients of polynomials, with a bound on how far the real code's floats are from them.

A quotient a/b of whole numbers that is not 0 is at least 1/b away from 0. So an error is measured in units of 1/b.
While it stays below 1, rounding cannot change the quotient's sign, and can decide a comparison only on an exact tie.
Each bound is a function of the largest input, which the walk lowers until the bound is small enough.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, reduce
from typing import Any, NamedTuple

from bench.model.registry.guarantee import as_fraction
from bench.tools.prove.logic.formulas import POSITIVE, ZERO, Signs
from bench.tools.prove.logic.polynomials import Polynomial, constant
from bench.tools.prove.symbols.magnitudes import LEAST_LIMIT
from bench.tools.prove.symbols.walk import Walk

ErrorBound = Callable[[int], Fraction | int]

ONE = constant(1)

_EXACT_FLOATS = 2**53  # whole numbers up to this are floats, and the relative error of a rounding is below its inverse
_FLOAT_RANGE = 2**1000  # within this factor of 1, a float neither overflows nor loses digits
_TOO_COARSE = "floats are too coarse for this step, even on small numbers"
_TIE = "two floats are equal here in exact arithmetic, so their rounding decides the comparison"


@dataclass(frozen=True, eq=False)
class Rounding:
    """How a number that the real code holds differs from its exact value."""

    error: ErrorBound  # times the exact value's denominator
    is_nearest: bool = False  # it is the float that is nearest to the exact value
    operation: object = None  # that gave it, if that always gives the same float for the same operands
    operands: tuple["Value", ...] = ()


class Value(NamedTuple):
    numerator: Polynomial
    denominator: Polynomial = ONE  # it is positive on the whole path
    rounding: Rounding | None = None  # None if the real code holds just this value

    def error(self, largest: int) -> Fraction | int:
        return 0 if self.rounding is None else self.rounding.error(largest)

    def equals(self, number: int) -> bool:
        """Whether it is this constant, with no rounding."""
        return self.rounding is None and self.numerator == self.denominator * number


def size(polynomial: Polynomial, largest: int) -> int:
    return Walk.current.magnitudes.size(polynomial, largest)


# Exact operations. They add no error, and pass on that of their operands.


def negated(value: Value) -> Value:
    rounding = value.rounding
    if rounding is not None and rounding.operation is operator.neg:
        return rounding.operands[0]
    rounding = rounding and Rounding(rounding.error, rounding.is_nearest, operator.neg, (value,))
    return Value(-value.numerator, value.denominator, rounding)


def added(left: Value, right: Value) -> Value:
    (a, b, _), (c, d, _) = left, right
    if b is d or b == d:
        return Value(a + c, b, _passed_on(left, right, lambda top: left.error(top) + right.error(top)))

    def error(largest: int) -> Fraction | int:
        return left.error(largest) * size(d, largest) + right.error(largest) * size(b, largest)

    return Value(a * d + c * b, b * d, _passed_on(left, right, error))


def subtracted(left: Value, right: Value) -> Value:
    if left.rounding is None and right.rounding is None and left.denominator is right.denominator:  # the usual case
        return Value(left.numerator - right.numerator, left.denominator)
    return added(left, negated(right))


def multiplied(left: Value, right: Value) -> Value:
    (a, b, _), (c, d, _) = left, right

    def error(largest: int) -> Fraction | int:
        of_left, of_right = left.error(largest), right.error(largest)
        return size(a, largest) * of_right + size(c, largest) * of_left + of_left * of_right

    return Value(a * c, b if d is ONE else b * d, _passed_on(left, right, error))


def divided(left: Value, right: Value) -> Value:
    """Divide by a value that is not 0. Its numerator is then at least 1 in size, and at least 1/2 with its error."""
    (a, b, _), (c, d, _) = left, right
    if right.rounding is not None:
        Walk.current.limit_to(lambda largest: 2 * right.error(largest) < 1, _TOO_COARSE)

    def error(largest: int) -> Fraction | int:
        return 2 * size(d, largest) * (left.error(largest) + size(a, largest) * right.error(largest))

    sign = 1 if Walk.current.has_sign(c, POSITIVE) else -1
    return Value(a * d * sign, b * c * sign, _passed_on(left, right, error))


def _passed_on(left: Value, right: Value, error: ErrorBound) -> Rounding | None:
    return None if left.rounding is None and right.rounding is None else Rounding(cache(error))


def in_lowest_terms(value: Value) -> Value:
    """Cancel numbers, and unknowns that cannot be negative. The bound on the error stays true."""
    numerator, denominator, rounding = value
    if denominator is ONE:
        return value
    if denominator == ONE or not numerator.terms:
        return Value(numerator, ONE, rounding)
    for name in sorted(denominator.unknowns & Walk.current.magnitudes.lows.keys()):
        while numerator.has_factor(name) and denominator.has_factor(name):
            numerator, denominator = numerator.without_factor(name), denominator.without_factor(name)
    divisor = math.gcd(numerator.common_divisor, denominator.common_divisor)
    return Value(numerator.divided_by(divisor), denominator.divided_by(divisor), rounding)


# Rounding to floats.


@lru_cache(maxsize=1000, typed=True)
def of_a_number(number: Any) -> Value:
    """A plain, finite number. A float such as 0.1 is the fraction that it stands for, with its distance from that."""
    if isinstance(number, Fraction):
        return Value(constant(int(number.numerator)), constant(int(number.denominator)))
    if number == int(number):
        return Value(constant(int(number)))
    meant = as_fraction(number)
    error = abs(Fraction(number) - meant) * meant.denominator
    rounding = Rounding(lambda _: error, float(meant) == number) if error else None
    return Value(constant(meant.numerator), constant(meant.denominator), rounding)


def rounded(value: Value, operation: object = None, operands: tuple[Value, ...] = ()) -> Value:
    """The float that the real code gets by rounding this value once."""
    value = in_lowest_terms(value)
    numerator, denominator, earlier = value
    if earlier is None and _is_a_float(value):
        return value
    limit_to_the_range_of_floats(value)
    return Value(numerator, denominator, Rounding(_after_roundings(value, 1), earlier is None, operation, operands))


def limit_to_the_range_of_floats(value: Value) -> None:
    Walk.current.limit_to(lambda top: max(size(term, top) for term in value[:2]) < _FLOAT_RANGE, _TOO_COARSE)


def limit_a_division_with_remainder(left: Value, right: Value) -> None:
    """Floats subtract the remainder before they divide. That is exact while both fit a float over one denominator."""
    terms = left.numerator * right.denominator, right.numerator * left.denominator
    Walk.current.limit_to(lambda largest: sum(size(term, largest) for term in terms) <= _EXACT_FLOATS, _TOO_COARSE)


def roughly(value: Value, roundings: int) -> Value:
    """The value, with room for so many further roundings, by a computation of which nothing else is known."""
    return value._replace(rounding=Rounding(_after_roundings(value, roundings)))


def summed_in_any_order(terms: Sequence[Value]) -> Value:
    """A sum of floats. NumPy, BLAS and Python's `sum` each add in an order of their own."""
    if all(term.rounding is None for term in terms):
        common = max(term.denominator.constant_term for term in terms)
        scaled = [term.numerator * (common // term.denominator.constant_term) for term in terms]
        if _limit_to_exact_floats(lambda largest: sum(size(each, largest) for each in scaled)):
            return in_lowest_terms(reduce(added, terms))
    return in_lowest_terms(reduce(added, (roughly(term, 2 * len(terms)) for term in terms)))


def _after_roundings(value: Value, count: int) -> ErrorBound:
    @cache
    def error(largest: int) -> Fraction:
        earlier = value.error(largest)
        return earlier + (size(value.numerator, largest) + earlier) * Fraction(count, _EXACT_FLOATS)

    return error


def _is_a_float(value: Value) -> bool:
    """Whether a float holds the exact value: a whole number over a power of two. That may limit the inputs."""
    numerator, denominator, _ = value
    if denominator.degree or denominator.constant_term.bit_count() != 1 or denominator.constant_term > _FLOAT_RANGE:
        return False
    if not numerator.degree:
        return abs(whole := numerator.constant_term) < _FLOAT_RANGE and float(whole) == whole
    return _limit_to_exact_floats(lambda largest: size(numerator, largest))


def _limit_to_exact_floats(size_at: Callable[[int], int]) -> bool:
    """Limit the inputs so that a whole number of this size is a float. Return whether any limit can do that."""
    if size_at(LEAST_LIMIT) > _EXACT_FLOATS:
        return False
    Walk.current.limit_to(lambda largest: size_at(largest) <= _EXACT_FLOATS, _TOO_COARSE)
    return True


# Decisions, which the floats must take as the exact values do.


def compare(left: Value, right: Value, signs: Signs) -> bool:
    """Whether left − right has one of these signs, on the whole path and in the real code."""
    difference = subtracted(left, right)
    answer = Walk.current.has_sign(difference.numerator, signs)
    if difference.rounding is None:
        return answer
    if difference.numerator.terms:
        Walk.current.limit_to(lambda top: difference.error(top) < _least_size(difference.numerator, top), _TOO_COARSE)
    is_tie_safe = _is_nearest(left) and _is_nearest(right)
    if not is_tie_safe and Walk.current.has_sign(difference.numerator, ZERO) and not _are_equal_floats(left, right):
        Walk.current.refuse_as_inexact(_TIE)
    return answer


def floor_of(value: Value) -> Value:
    """Round down. The real code must get the same, also where the exact value is whole."""
    floor = _exact_floor(value)
    if value.rounding is not None and not value.rounding.is_nearest:
        compare(value, floor, ZERO)
    return floor


def nearest_whole(value: Value) -> Value:
    """Round to the nearest whole number, and from a half to the even one."""
    if value.rounding is None and value.denominator == ONE:
        return value
    half = Value(ONE, constant(2))
    above = _exact_floor(added(value, half))
    if not compare(value, subtracted(above, half), ZERO):
        return above
    return Value(floor_of(multiplied(above, half)).numerator * 2)


def _floor_divided(left: Value, right: Value) -> Value:
    if left.rounding is not None or right.rounding is not None:
        Walk.current.refuse_as_inexact("a float that was rounded is in a division with a remainder")
    return floor_of(divided(left, right))


def _remainder(left: Value, right: Value) -> Value:
    return subtracted(left, multiplied(_floor_divided(left, right), right))


OPERATIONS: dict[object, Callable[[Value, Value], Value]] = {
    operator.add: added,
    operator.sub: subtracted,
    operator.mul: multiplied,
    operator.truediv: divided,
    operator.floordiv: _floor_divided,
    operator.mod: _remainder,
}


def _exact_floor(value: Value) -> Value:
    if value.rounding is not None:
        Walk.current.limit_to(lambda largest: value.error(largest) < 1, _TOO_COARSE)
    numerator, denominator, _ = in_lowest_terms(value)
    if not numerator.degree and not denominator.degree:
        return Value(constant(numerator.constant_term // denominator.constant_term))
    return Value(numerator if denominator == ONE else Walk.current.floor(numerator, denominator))


def _least_size(polynomial: Polynomial, largest: int) -> int:
    """How far from 0 the polynomial is at least, wherever it is not 0."""
    low, high = Walk.current.magnitudes.interval(polynomial, largest)
    return max(polynomial.common_divisor, low, -high)


def _is_nearest(value: Value) -> bool:
    return _is_a_float(in_lowest_terms(value)) if value.rounding is None else value.rounding.is_nearest


def _are_equal_floats(left: Value, right: Value) -> bool:
    """Whether the real code surely holds the same number for both: if it computed them alike, from equal operands."""
    if not Walk.current.has_sign(subtracted(left, right).numerator, ZERO):
        return False
    one, other = left.rounding, right.rounding
    if one is other or (_is_nearest(left) and _is_nearest(right)) or (_is_zero(left) and _is_zero(right)):
        return True
    if one is None or other is None or one.operation is None or one.operation is not other.operation:
        return False
    orders = [other.operands, other.operands[::-1]] if one.operation in (added, multiplied) else [other.operands]
    return any(all(map(_are_equal_floats, one.operands, order)) for order in orders)


def _is_zero(value: Value) -> bool:
    """Whether the real code surely holds 0."""
    if not Walk.current.has_sign(value.numerator, ZERO):
        return False
    if (rounding := value.rounding) is None or rounding.is_nearest:
        return True
    if rounding.operation is None:
        return False
    if rounding.operation is added:
        return _are_equal_floats(rounding.operands[0], negated(rounding.operands[1]))
    return any(map(_is_zero, rounding.operands))  # of a product, a quotient or a negation
