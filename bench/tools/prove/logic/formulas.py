"""Conditions on the signs of polynomials, joined by "and" and "or"."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bench.tools.prove.logic.polynomials import Point, Polynomial, joined, unknown

Signs = frozenset[int]  # some of -1, 0 and 1

ANY_SIGN = frozenset((-1, 0, 1))
NEGATIVE, ZERO, POSITIVE = frozenset((-1,)), frozenset((0,)), frozenset((1,))
NOT_NEGATIVE, NOT_ZERO, NOT_POSITIVE = ANY_SIGN - NEGATIVE, ANY_SIGN - ZERO, ANY_SIGN - POSITIVE

_RELATIONS = {NEGATIVE: "<", ZERO: "=", POSITIVE: ">", NOT_NEGATIVE: ">=", NOT_ZERO: "distinct", NOT_POSITIVE: "<="}


def sign_of(number: int) -> int:
    return (number > 0) - (number < 0)


class Formula(ABC):
    @abstractmethod
    def holds_at(self, point: Point) -> bool: ...

    @abstractmethod
    def negated(self) -> "Formula": ...

    @abstractmethod
    def with_conditions(self, replace: Callable[["Condition"], "Formula"]) -> "Formula":
        """With a formula in the place of each of its conditions."""

    @property
    @abstractmethod
    def text(self) -> str:
        """In SMT-LIB."""

    @property
    @abstractmethod
    def unknowns(self) -> frozenset[str]: ...

    @property
    @abstractmethod
    def is_linear(self) -> bool: ...


@dataclass(frozen=True)
class Condition(Formula):
    """The polynomial has one of these signs."""

    polynomial: Polynomial
    signs: Signs

    def holds_at(self, point: Point) -> bool:
        return sign_of(self.polynomial.at(point)) in self.signs

    def negated(self) -> "Condition":
        return Condition(self.polynomial, ANY_SIGN - self.signs)

    def with_conditions(self, replace: Callable[["Condition"], Formula]) -> Formula:
        return replace(self)

    def in_lowest_terms(self) -> "Condition":
        """The same condition, in the one form that all multiples of its polynomial share. That must not be 0."""
        terms = self.polynomial.terms
        direction = sign_of(terms[max(terms)])
        if (divisor := direction * self.polynomial.common_divisor) == 1:
            return self
        return Condition(self.polynomial.divided_by(divisor), frozenset(direction * sign for sign in self.signs))

    @cached_property
    def text(self) -> str:
        return f"({_RELATIONS[self.signs]} {self.polynomial.text} 0)"

    @property
    def unknowns(self) -> frozenset[str]:
        return self.polynomial.unknowns

    @cached_property
    def is_linear(self) -> bool:
        return self.polynomial.degree <= 1


class _Junction(Formula):
    def __init__(self, parts: Iterable[Formula]) -> None:
        self.parts = tuple(parts)

    def with_conditions(self, replace: Callable[[Condition], Formula]) -> Formula:
        return type(self)(part.with_conditions(replace) for part in self.parts)

    @cached_property
    def unknowns(self) -> frozenset[str]:
        return frozenset[str]().union(*(part.unknowns for part in self.parts))

    @cached_property
    def is_linear(self) -> bool:
        return all(part.is_linear for part in self.parts)


class AllOf(_Junction):
    def holds_at(self, point: Point) -> bool:
        return all(part.holds_at(point) for part in self.parts)

    def negated(self) -> Formula:
        return AnyOf(part.negated() for part in self.parts)

    @cached_property
    def text(self) -> str:
        return joined("and", (part.text for part in self.parts), "true")


class AnyOf(_Junction):
    def holds_at(self, point: Point) -> bool:
        return any(part.holds_at(point) for part in self.parts)

    def negated(self) -> Formula:
        return AllOf(part.negated() for part in self.parts)

    @cached_property
    def text(self) -> str:
        return joined("or", (part.text for part in self.parts), "false")


class Floor(NamedTuple):
    """An unknown that stands for a quotient which is rounded down."""

    name: str
    numerator: Polynomial
    denominator: Polynomial

    @property
    def definition(self) -> Formula:
        """A formula that fixes the unknown. It can be met on any instance, and so rules none out."""
        remainder = self.numerator - self.denominator * unknown(self.name)
        is_floor = AllOf([Condition(remainder, NOT_NEGATIVE), Condition(remainder - self.denominator, NEGATIVE)])
        return AnyOf([Condition(self.denominator, NOT_POSITIVE), is_floor])
