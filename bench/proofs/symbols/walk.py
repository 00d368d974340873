"""One run of some code on symbols, which follows the path that one real instance takes.

That instance is the walk's point. Each comparison gets the answer that it has at the point, and is kept as a condition.
So the conditions of a walk describe all the instances on which the code takes the same steps.
"""

import hashlib
import sys
from collections.abc import Mapping
from typing import ClassVar, NoReturn, Self

from bench.proofs.logic.formulas import (
    ANY_SIGN,
    NEGATIVE,
    NOT_NEGATIVE,
    NOT_POSITIVE,
    POSITIVE,
    AllOf,
    AnyOf,
    Condition,
    Formula,
    Signs,
    sign_of,
)
from bench.proofs.logic.polynomials import Point, Polynomial, unknown
from bench.proofs.symbols.frames import place_in_the_code


class Unsupported(BaseException):
    """The code does something that a proof cannot follow. It is no `Exception`, so that few solvers catch it."""


class Walk:
    """While its `with` block lasts, it is the one that symbols report to."""

    current: ClassVar["Walk"]

    def __init__(self, point: Point, lows: Mapping[str, int]) -> None:
        self.point = dict(point)
        self.conditions: list[Condition] = []  # in the order of the comparisons, but none whose answer was known
        self.definitions: dict[str, Formula] = {}  # of the unknowns that stand for rounded quotients
        self.assumptions: set[str] = set()
        self.escape = ""  # how a number first left the symbols
        self._lows = lows  # the least value of each unknown that is never negative
        self._possible_signs: dict[Polynomial, Signs] = {}

    def __enter__(self) -> Self:
        Walk.current = self
        return self

    def __exit__(self, *_: object) -> None:
        del Walk.current

    def has_sign(self, polynomial: Polynomial, signs: Signs) -> bool:
        """Whether the polynomial has one of these signs at the point. From now on, it has that on the whole path."""
        if not polynomial.degree:
            return sign_of(polynomial.constant_term) in signs
        asked = Condition(polynomial, signs).in_lowest_terms()
        answer = asked.holds_at(self.point)
        met = asked if answer else asked.negated()
        possible = self._possible_signs.get(met.polynomial) or self._evident_signs(met.polynomial)
        if not possible <= met.signs:
            self.conditions.append(met)
        self._possible_signs[met.polynomial] = possible & met.signs
        return answer

    def is_never_negative(self, name: str) -> bool:
        return name in self._lows

    def floor(self, numerator: Polynomial, denominator: Polynomial) -> Polynomial:
        """An unknown for a quotient that is rounded down. The denominator is positive on this path."""
        name = "floor_" + hashlib.sha256(f"{numerator.text} {denominator.text}".encode()).hexdigest()[:16]
        remainder = numerator - denominator * unknown(name)
        is_floor = AllOf([Condition(remainder, NOT_NEGATIVE), Condition(remainder - denominator, NEGATIVE)])
        # So the definition can be met at any point, and rules none out.
        self.definitions[name] = AnyOf([Condition(denominator, NOT_POSITIVE), is_floor])
        self.point[name] = numerator.at(self.point) // denominator.at(self.point)
        return unknown(name)

    def _evident_signs(self, polynomial: Polynomial) -> Signs:
        """A polynomial that rises with all its unknowns is least where they are. That saves asking z3."""
        rises = all(coefficient > 0 for monomial, coefficient in polynomial.terms.items() if monomial)
        if not rises or not all(map(self.is_never_negative, polynomial.unknowns)):
            return ANY_SIGN
        least = polynomial.at(self._lows)
        return ANY_SIGN if least < 0 else POSITIVE if least > 0 else NOT_NEGATIVE


def escape(operation: str, place: str = "") -> NoReturn:
    """Stop the walk. It keeps the cause, so catching the exception changes nothing."""
    walk = Walk.current
    walk.escape = walk.escape or f"{place or place_in_the_code(sys._getframe())}: {operation}"
    raise Unsupported(walk.escape)
