"""Formulas: conditions on the signs of polynomials, joined by "and" and "or"."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bench.tools.prove.logic.polynomials import Polynomial, Valuation, joined, unknown

Signs = frozenset[int]  # a subset of -1, 0 and 1

ANY_SIGN = frozenset((-1, 0, 1))
NEGATIVE, ZERO, POSITIVE = frozenset((-1,)), frozenset((0,)), frozenset((1,))
NOT_NEGATIVE, NOT_ZERO, NOT_POSITIVE = ANY_SIGN - NEGATIVE, ANY_SIGN - ZERO, ANY_SIGN - POSITIVE

_RELATIONS = {NEGATIVE: "<", ZERO: "=", POSITIVE: ">", NOT_NEGATIVE: ">=", NOT_ZERO: "distinct", NOT_POSITIVE: "<="}


def sign_of(number: int) -> int:
    """Return -1, 0 or 1, according to the number's sign."""
    return (number > 0) - (number < 0)


@dataclass(frozen=True)
class Condition:
    """The formula that says that a polynomial has one of the given signs."""

    polynomial: Polynomial
    signs: Signs

    def holds_at(self, valuation: Valuation) -> bool:
        """Return whether the polynomial has one of the signs at this valuation."""
        return sign_of(self.polynomial.at(valuation)) in self.signs

    def negated(self) -> "Condition":
        """Return the condition that allows exactly the other signs."""
        return Condition(self.polynomial, ANY_SIGN - self.signs)

    def in_lowest_terms(self) -> "Condition":
        """Return the canonical form, which is the same for all multiples of a non-zero polynomial."""
        terms = self.polynomial.terms
        direction = sign_of(terms[max(terms)])
        if (divisor := direction * self.polynomial.common_divisor) == 1:
            return self
        return Condition(self.polynomial.divided_by(divisor), frozenset(direction * sign for sign in self.signs))

    @cached_property
    def text(self) -> str:
        """The condition in SMT-LIB."""
        return f"({_RELATIONS[self.signs]} {self.polynomial.text} 0)"

    @property
    def unknowns(self) -> frozenset[str]:
        """The names of the polynomial's unknowns."""
        return self.polynomial.unknowns

    @cached_property
    def is_linear(self) -> bool:
        """Whether the polynomial's degree is at most 1."""
        return self.polynomial.degree <= 1


class _Junction:
    """The base of conjunctions and disjunctions."""

    def __init__(self, parts: Iterable["Formula"]) -> None:
        self.parts = tuple(parts)

    @cached_property
    def unknowns(self) -> frozenset[str]:
        """The names of the unknowns that occur in any part."""
        return frozenset[str]().union(*(part.unknowns for part in self.parts))

    @cached_property
    def is_linear(self) -> bool:
        """Whether no part multiplies unknowns together."""
        return all(part.is_linear for part in self.parts)


class AllOf(_Junction):
    """A conjunction. It is true if it has no parts."""

    def holds_at(self, valuation: Valuation) -> bool:
        """Return whether every part holds."""
        return all(part.holds_at(valuation) for part in self.parts)

    def negated(self) -> "AnyOf":
        """Return the disjunction of the negated parts."""
        return AnyOf(part.negated() for part in self.parts)

    @cached_property
    def text(self) -> str:
        """The conjunction in SMT-LIB."""
        return joined("and", (part.text for part in self.parts), "true")


class AnyOf(_Junction):
    """A disjunction. It is false if it has no parts."""

    def holds_at(self, valuation: Valuation) -> bool:
        """Return whether some part holds."""
        return any(part.holds_at(valuation) for part in self.parts)

    def negated(self) -> AllOf:
        """Return the conjunction of the negated parts."""
        return AllOf(part.negated() for part in self.parts)

    @cached_property
    def text(self) -> str:
        """The disjunction in SMT-LIB."""
        return joined("or", (part.text for part in self.parts), "false")


Formula = Condition | AllOf | AnyOf  # quantifier-free, over named unknowns


class Floor(NamedTuple):
    """A floor variable: an auxiliary unknown that equals a quotient rounded down."""

    name: str
    numerator: Polynomial
    denominator: Polynomial

    @property
    def definition(self) -> Formula:
        """The formula that defines the variable. Every instance can satisfy it, so it excludes no instance."""
        remainder = self.numerator - self.denominator * unknown(self.name)
        is_floor = AllOf([Condition(remainder, NOT_NEGATIVE), Condition(remainder - self.denominator, NEGATIVE)])
        return AnyOf([Condition(self.denominator, NOT_POSITIVE), is_floor])
