"""Exact arithmetic on quotients of polynomials, with a bound on the rounding error of the real code's floats.

A non-zero quotient a/b of integers is at least 1/b away from 0, so errors are measured in units of 1/b. While an error
stays below 1, rounding cannot change the quotient's sign, and can decide a comparison only at an exact tie. Each error
bound is a function of the largest input, which the execution lowers until the bound is small enough.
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
from bench.tools.prove.symbols.execution import SymbolicExecution
from bench.tools.prove.symbols.magnitudes import LEAST_LIMIT

ErrorBound = Callable[[int], Fraction | int]

ONE = constant(1)

_EXACT_FLOATS = 2**53  # floats hold all integers up to this, and a rounding's relative error is below its inverse
_FLOAT_RANGE = 2**1000  # within this factor of 1, a float neither overflows nor loses digits
_TOO_COARSE = "floats are not precise enough for this step, even on small numbers"
_TIE = "two floats are equal here in exact arithmetic, so their rounding decides the comparison"


@dataclass(frozen=True, eq=False)
class Rounding:
    """How a number that the real code holds differs from its exact value."""

    error: ErrorBound  # in units of 1 / the exact value's denominator
    is_nearest: bool = False  # the number is the float nearest to the exact value
    operation: object = None  # the operation that produced it, if equal operands always give the same float
    operands: tuple["Value", ...] = ()


class Value(NamedTuple):
    """The exact value of a number as a quotient of polynomials, and how the real code rounds it."""

    numerator: Polynomial
    denominator: Polynomial = ONE  # positive on the whole path
    rounding: Rounding | None = None  # None if the real code holds exactly this value

    def error(self, largest: int) -> Fraction | int:
        """Return a bound on the rounding error, in units of 1 / denominator, if no input exceeds `largest`."""
        return 0 if self.rounding is None else self.rounding.error(largest)

    def equals(self, number: int) -> bool:
        """Return whether the value is exactly this constant, with no rounding."""
        return self.rounding is None and self.numerator == self.denominator * number


def size(polynomial: Polynomial, largest: int) -> int:
    """Return a bound on the polynomial's absolute value, if no input exceeds `largest`."""
    return SymbolicExecution.current.magnitudes.size(polynomial, largest)


def _limit_inputs(is_precise_enough: Callable[[int], bool]) -> None:
    """Lower the largest input until floats are precise enough for the current operation."""
    SymbolicExecution.current.limit_to(is_precise_enough, _TOO_COARSE)


def _has_sign(polynomial: Polynomial, signs: Signs) -> bool:
    return SymbolicExecution.current.has_sign(polynomial, signs)


# Exact operations. They add no error, and pass on that of their operands.


def negated(value: Value) -> Value:
    """Return `-value`."""
    rounding = value.rounding
    if rounding is not None and rounding.operation is operator.neg:
        return rounding.operands[0]
    rounding = rounding and Rounding(rounding.error, rounding.is_nearest, operator.neg, (value,))
    return Value(-value.numerator, value.denominator, rounding)


def added(left: Value, right: Value) -> Value:
    """Return `left + right`."""
    (a, b, _), (c, d, _) = left, right
    if b is d or b == d:
        return Value(a + c, b, _passed_on(left, right, lambda top: left.error(top) + right.error(top)))

    def error(largest: int) -> Fraction | int:
        return left.error(largest) * size(d, largest) + right.error(largest) * size(b, largest)

    return Value(a * d + c * b, b * d, _passed_on(left, right, error))


def subtracted(left: Value, right: Value) -> Value:
    """Return `left - right`."""
    if left.rounding is None and right.rounding is None and left.denominator is right.denominator:  # the usual case
        return Value(left.numerator - right.numerator, left.denominator)
    return added(left, negated(right))


def multiplied(left: Value, right: Value) -> Value:
    """Return `left * right`."""
    (a, b, _), (c, d, _) = left, right

    def error(largest: int) -> Fraction | int:
        of_left, of_right = left.error(largest), right.error(largest)
        return size(a, largest) * of_right + size(c, largest) * of_left + of_left * of_right

    return Value(a * c, b if d is ONE else b * d, _passed_on(left, right, error))


def divided(left: Value, right: Value) -> Value:
    """Return `left / right`. The divisor must not be 0.

    The divisor's numerator is then at least 1 in absolute value, and the inputs are limited so that its error is below
    1/2.
    """
    (a, b, _), (c, d, _) = left, right
    if right.rounding is not None:
        _limit_inputs(lambda largest: 2 * right.error(largest) < 1)

    def error(largest: int) -> Fraction | int:
        return 2 * size(d, largest) * (left.error(largest) + size(a, largest) * right.error(largest))

    sign = 1 if _has_sign(c, POSITIVE) else -1
    return Value(a * d * sign, b * c * sign, _passed_on(left, right, error))


def _passed_on(left: Value, right: Value, error: ErrorBound) -> Rounding | None:
    """Return the rounding of an exact operation's result, which is None if neither operand was rounded."""
    return None if left.rounding is None and right.rounding is None else Rounding(cache(error))


def in_lowest_terms(value: Value) -> Value:
    """Cancel common integer factors, and common unknowns that cannot be negative. The error bound stays valid."""
    numerator, denominator, rounding = value
    if denominator is ONE:
        return value
    if denominator == ONE or not numerator.terms:
        return Value(numerator, ONE, rounding)
    for name in sorted(denominator.unknowns & SymbolicExecution.current.magnitudes.lows.keys()):
        while numerator.has_factor(name) and denominator.has_factor(name):
            numerator, denominator = numerator.without_factor(name), denominator.without_factor(name)
    divisor = math.gcd(numerator.common_divisor, denominator.common_divisor)
    return Value(numerator.divided_by(divisor), denominator.divided_by(divisor), rounding)


# Rounding to floats.


@lru_cache(maxsize=1000, typed=True)
def of_a_number(number: Any) -> Value:
    """Return the value of a finite concrete number. A float such as 0.1 becomes 1/10 with a rounding error."""
    if isinstance(number, Fraction):
        return Value(constant(int(number.numerator)), constant(int(number.denominator)))
    if number == int(number):
        return Value(constant(int(number)))
    meant = as_fraction(number)
    error = abs(Fraction(number) - meant) * meant.denominator
    rounding = Rounding(lambda _: error, float(meant) == number) if error else None
    return Value(constant(meant.numerator), constant(meant.denominator), rounding)


def rounded(value: Value, operation: object = None, operands: tuple[Value, ...] = ()) -> Value:
    """Return the value after one rounding to a float."""
    value = in_lowest_terms(value)
    numerator, denominator, earlier = value
    if earlier is None and _is_a_float(value):
        return value
    limit_to_the_range_of_floats(value)
    return Value(numerator, denominator, Rounding(_after_roundings(value, 1), earlier is None, operation, operands))


def limit_to_the_range_of_floats(value: Value) -> None:
    """Limit the inputs so that the value neither overflows nor underflows as a float."""
    _limit_inputs(lambda top: max(size(term, top) for term in value[:2]) < _FLOAT_RANGE)


def limit_a_division_with_remainder(left: Value, right: Value) -> None:
    """Limit the inputs so that `//` and `%` are exact in floats.

    Floats subtract the remainder before they divide. That is exact while both operands, over a common denominator, fit
    a float.
    """
    terms = left.numerator * right.denominator, right.numerator * left.denominator
    _limit_inputs(lambda largest: sum(size(term, largest) for term in terms) <= _EXACT_FLOATS)


def with_further_roundings(value: Value, roundings: int) -> Value:
    """Return the value with its error bound widened for a number of further roundings by an unknown computation."""
    return value._replace(rounding=Rounding(_after_roundings(value, roundings)))


def summed_in_any_order(terms: Sequence[Value]) -> Value:
    """Return a sum of floats, with an error bound that holds for the orders of NumPy, BLAS and Python's `sum`."""
    if all(term.rounding is None for term in terms):
        common = max(term.denominator.constant_term for term in terms)
        scaled = [term.numerator * (common // term.denominator.constant_term) for term in terms]
        if _limit_to_exact_floats(lambda largest: sum(size(each, largest) for each in scaled)):
            return in_lowest_terms(reduce(added, terms))
    return in_lowest_terms(reduce(added, (with_further_roundings(term, 2 * len(terms)) for term in terms)))


def _after_roundings(value: Value, count: int) -> ErrorBound:
    """Return the error bound of a value after `count` further roundings."""

    @cache
    def error(largest: int) -> Fraction:
        earlier = value.error(largest)
        return earlier + (size(value.numerator, largest) + earlier) * Fraction(count, _EXACT_FLOATS)

    return error


def _is_a_float(value: Value) -> bool:
    """Return whether a float holds the value exactly, as an integer over a power of two. This may limit the inputs."""
    numerator, denominator, _ = value
    if denominator.degree or denominator.constant_term.bit_count() != 1 or denominator.constant_term > _FLOAT_RANGE:
        return False
    if not numerator.degree:
        return abs(whole := numerator.constant_term) < _FLOAT_RANGE and float(whole) == whole
    return _limit_to_exact_floats(lambda largest: size(numerator, largest))


def _limit_to_exact_floats(size_at: Callable[[int], int]) -> bool:
    """Limit the inputs so that a float holds an integer of this size exactly. Return whether that is possible."""
    if size_at(LEAST_LIMIT) > _EXACT_FLOATS:
        return False
    _limit_inputs(lambda largest: size_at(largest) <= _EXACT_FLOATS)
    return True


# Decisions, which must come out the same for the floats as for the exact values.


def compare(left: Value, right: Value, signs: Signs) -> bool:
    """Return whether left − right has one of these signs, and make sure that the real code agrees on the whole path."""
    difference = subtracted(left, right)
    answer = _has_sign(difference.numerator, signs)
    if difference.rounding is None:
        return answer
    if difference.numerator.terms:
        _limit_inputs(lambda top: difference.error(top) < _least_size(difference.numerator, top))
    is_tie_safe = _is_nearest(left) and _is_nearest(right)
    if not is_tie_safe and _has_sign(difference.numerator, ZERO) and not _are_equal_floats(left, right):
        SymbolicExecution.current.refuse_as_inexact(_TIE)
    return answer


def floor_of(value: Value) -> Value:
    """Round a value down, and make sure that the real code agrees, even where the exact value is an integer."""
    floor = _exact_floor(value)
    if value.rounding is not None and not value.rounding.is_nearest:
        compare(value, floor, ZERO)
    return floor


def nearest_integer(value: Value) -> Value:
    """Round a value to the nearest integer, with ties going to the even integer."""
    if value.rounding is None and value.denominator == ONE:
        return value
    half = Value(ONE, constant(2))
    above = _exact_floor(added(value, half))
    if not compare(value, subtracted(above, half), ZERO):
        return above
    return Value(floor_of(multiplied(above, half)).numerator * 2)


def _floor_divided(left: Value, right: Value) -> Value:
    if left.rounding is not None or right.rounding is not None:
        SymbolicExecution.current.refuse_as_inexact("a rounded float is an operand of // or %")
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
        _limit_inputs(lambda largest: value.error(largest) < 1)
    numerator, denominator, _ = in_lowest_terms(value)
    if not numerator.degree and not denominator.degree:
        return Value(constant(numerator.constant_term // denominator.constant_term))
    return Value(numerator if denominator == ONE else SymbolicExecution.current.floor(numerator, denominator))


def _least_size(polynomial: Polynomial, largest: int) -> int:
    """Return a lower bound on the polynomial's absolute value wherever it is not 0."""
    low, high = SymbolicExecution.current.magnitudes.interval(polynomial, largest)
    return max(polynomial.common_divisor, low, -high)


def _is_nearest(value: Value) -> bool:
    """Return whether the real code holds the float that is nearest to the exact value."""
    return _is_a_float(in_lowest_terms(value)) if value.rounding is None else value.rounding.is_nearest


def _are_equal_floats(left: Value, right: Value) -> bool:
    """Return whether the real code is sure to hold equal numbers, as after equal operations on equal operands."""
    if not _has_sign(subtracted(left, right).numerator, ZERO):
        return False
    one, other = left.rounding, right.rounding
    if one is other or (_is_nearest(left) and _is_nearest(right)) or (_is_zero(left) and _is_zero(right)):
        return True
    if one is None or other is None or one.operation is None or one.operation is not other.operation:
        return False
    orders = [other.operands, other.operands[::-1]] if one.operation in (added, multiplied) else [other.operands]
    return any(all(map(_are_equal_floats, one.operands, order)) for order in orders)


def _is_zero(value: Value) -> bool:
    """Return whether the real code is sure to hold 0."""
    if not _has_sign(value.numerator, ZERO):
        return False
    if (rounding := value.rounding) is None or rounding.is_nearest:
        return True
    if rounding.operation is None:
        return False
    if rounding.operation is added:
        return _are_equal_floats(rounding.operands[0], negated(rounding.operands[1]))
    return any(map(_is_zero, rounding.operands))  # of a product, a quotient or a negation
