"""Formulas that compare the solver's loss with the error that a ratio or a guarantee allows.

The *loss* is how much worse the solver's value is than that of an alternative solution. The *relative error* is the
loss divided by the absolute value of the alternative. The ratios 7/6 and 5/6 both mean a relative error of 1/6.
"""

from fractions import Fraction
from typing import NamedTuple, Self

from bench.model import loss
from bench.tools.prove.logic.formulas import NOT_NEGATIVE, POSITIVE, AllOf, Condition, Formula
from bench.tools.prove.logic.polynomials import Polynomial, constant, unknown
from bench.tools.prove.logic.supremum import Bound

ALTERNATIVE_NAME = "alternative"
ALTERNATIVE = unknown(ALTERNATIVE_NAME)  # the value of any valid solution, such as an optimal one


class Quotient(NamedTuple):
    """A quotient of two polynomials, whose denominator is positive."""

    numerator: Polynomial
    denominator: Polynomial


class AllowedError(NamedTuple):
    """The loss that a claim allows, which is `relative` × |optimum| + `absolute`. Neither part is negative."""

    relative: Quotient
    absolute: Quotient = Quotient(constant(0), constant(1))

    @classmethod
    def relative_only(cls, relative_error: Fraction) -> Self:
        """Return the allowed error that consists of a constant relative error."""
        return cls(Quotient(constant(relative_error.numerator), constant(relative_error.denominator)))

    def covers(self, relative_error: Bound) -> bool:
        """Return whether it is evident, without z3, that this relative error is allowed."""
        if any(polynomial.degree for quotient in self for polynomial in quotient):
            return False
        return relative_error <= Fraction(*(polynomial.constant_term for polynomial in self.relative))


class SymbolicLoss(NamedTuple):
    """How much worse the solver's value is than `ALTERNATIVE`."""

    polynomial: Polynomial

    @classmethod
    def of(cls, value: Polynomial, maximise: bool) -> Self:
        """Return the loss of a solver that gets this value."""
        return cls(ALTERNATIVE - value if maximise else value - ALTERNATIVE)

    def exceeds(self, limit: AllowedError) -> Formula:
        """Return the formula for loss > relative × |alternative| + absolute.

        To avoid the absolute value, the inequality is required for both signs of the alternative.
        """
        relative, absolute = limit
        excess = (self.polynomial * absolute.denominator - absolute.numerator) * relative.denominator
        allowed = ALTERNATIVE * relative.numerator * absolute.denominator
        return AllOf([Condition(excess - allowed, POSITIVE), Condition(excess + allowed, POSITIVE)])

    def reaches(self, relative_error: Fraction) -> Formula:
        """Return the formula for loss ≥ relative_error × |alternative| and loss > 0."""
        scaled, allowed = self.polynomial * relative_error.denominator, ALTERNATIVE * relative_error.numerator
        at_least = [Condition(scaled - allowed, NOT_NEGATIVE), Condition(scaled + allowed, NOT_NEGATIVE)]
        return AllOf([*at_least, Condition(self.polynomial, POSITIVE)])


def error_against(value: int, optimum: int, maximise: bool) -> Bound:
    """Return the relative error of a concrete value, or 0 if the value is no worse than the optimum."""
    return max(loss.relative_error(value, optimum, maximise), Fraction(0))


def ratio_of(relative_error: Bound, maximise: bool) -> Bound:
    """Convert a relative error into the ratio value / optimum."""
    return 1 - relative_error if maximise else 1 + relative_error
