"""By how much a value may be worse than the optimum, and formulas that say that it is worse than that."""

from fractions import Fraction
from typing import NamedTuple

from bench.tools.prove.logic.formulas import NOT_NEGATIVE, POSITIVE, AllOf, Condition, Formula
from bench.tools.prove.logic.polynomials import Polynomial, constant, unknown
from bench.tools.prove.logic.supremum import Bound

RIVAL = unknown("rival")  # the value of some valid solution, of which the optimum is one


class Quotient(NamedTuple):
    numerator: Polynomial
    denominator: Polynomial  # it is positive


class Margin(NamedTuple):
    """A share of the optimum's size, and an amount. The ratio 7/6 is the share 1/6, and so is the ratio 5/6."""

    share: Quotient
    amount: Quotient = Quotient(constant(0), constant(1))

    def is_passed_by(self, loss: Polynomial) -> Formula:
        """loss > share × |rival| + amount. As the share is not negative, that must hold for both signs of the rival."""
        beyond_amount = (loss * self.amount.denominator - self.amount.numerator) * self.share.denominator
        allowed = RIVAL * self.share.numerator * self.amount.denominator
        return AllOf([Condition(beyond_amount - allowed, POSITIVE), Condition(beyond_amount + allowed, POSITIVE)])

    def covers(self, share: Bound) -> bool:
        """Whether it is plain, without z3, that a loss of this share stays within it."""
        if any(polynomial.degree for quotient in self for polynomial in quotient):
            return False
        return share <= Fraction(self.share.numerator.constant_term, self.share.denominator.constant_term)


def margin_of(share: Fraction) -> Margin:
    return Margin(Quotient(constant(share.numerator), constant(share.denominator)))


def loss_of(value: Polynomial, maximise: bool) -> Polynomial:
    """How much worse a value is than the rival's."""
    return RIVAL - value if maximise else value - RIVAL


def reaches(loss: Polynomial, share: Fraction) -> Formula:
    """loss ≥ share × |rival|, and there is a loss."""
    scaled, allowed = loss * share.denominator, RIVAL * share.numerator
    at_least = [Condition(scaled - allowed, NOT_NEGATIVE), Condition(scaled + allowed, NOT_NEGATIVE)]
    return AllOf([*at_least, Condition(loss, POSITIVE)])


def ratio_of(share: Bound, maximise: bool) -> Bound:
    return 1 - share if maximise else 1 + share
