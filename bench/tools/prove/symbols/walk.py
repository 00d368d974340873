"""One run of some code on symbols, which follows the path that one real instance takes.

That instance is the walk's point. Each comparison gets the answer that it has at the point, and is kept as a condition.
So the conditions of a walk describe all the instances on which the code takes the same steps.

The conditions are about exact numbers. The walk also keeps the largest input for which int64 and floats give the same.
"""

import hashlib
import sys
from collections.abc import Callable
from typing import Any, ClassVar, NoReturn, Self

from bench.tools.prove.logic.formulas import ANY_SIGN, NOT_NEGATIVE, POSITIVE, Condition, Floor, Signs, sign_of
from bench.tools.prove.logic.polynomials import Point, Polynomial, unknown
from bench.tools.prove.symbols.frames import place_in_the_code
from bench.tools.prove.symbols.magnitudes import Inputs, Magnitudes, highest_limit

_NO_INPUTS = Inputs({}, 0)


class Unsupported(BaseException):
    """The code does something that a proof cannot follow. It is no `Exception`, so that few solvers catch it."""


class Walk:
    """While its `with` block lasts, it is the one that symbols report to."""

    current: ClassVar["Walk"]

    def __init__(self, point: Point, inputs: Inputs = _NO_INPUTS) -> None:
        self.point, self.inputs, self.magnitudes = dict(point), inputs, Magnitudes(inputs)
        self.conditions: list[Condition] = []  # in the order of the comparisons, but none whose answer was known
        self.largest = inputs.largest  # up to which the real code takes this path; 0 if it may not on any numbers
        self.assumptions: set[str] = set()
        self.escape = ""  # how a number first left the symbols
        self.stored: list[Any] = [None]  # the symbols that arrays hold, by their codes, which start at 1
        self.reads_units = False  # so the code may tell whole numbers from decimals that were scaled
        self.quotes_units = False  # it has read them only for the message of an exception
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

    def floor(self, numerator: Polynomial, denominator: Polynomial) -> Polynomial:
        """An unknown for a quotient that is rounded down. The denominator is positive on this path."""
        name = "floor_" + hashlib.sha256(f"{numerator.text} {denominator.text}".encode()).hexdigest()[:16]
        self.magnitudes.floors[name] = Floor(name, numerator, denominator)
        self.point[name] = numerator.at(self.point) // denominator.at(self.point)
        return unknown(name)

    def limit_to(self, holds: Callable[[int], bool], cause: str) -> None:
        """Lower the largest input until the test holds for it. `cause` says what goes wrong if it holds for none."""
        if largest := highest_limit(holds, self.largest):
            self.largest = largest
        else:
            self.refuse_as_inexact(cause)

    def refuse_as_inexact(self, cause: str) -> None:
        """Stop, because the real code may differ from exact arithmetic here, unless the proof is about the latter."""
        if not self.inputs.exact_arithmetic:
            escape(f"{cause}. Compute with Python's int or Fraction, or prove the algorithm with --exact-arithmetic")
        self.largest = 0

    @property
    def is_beyond_its_limit(self) -> bool:
        """Whether the point has a number so large that the real code need not take this path on it."""
        return not self.largest or any(abs(self.point[name]) > self.largest for name in self.inputs.ranges)

    def _evident_signs(self, polynomial: Polynomial) -> Signs:
        """A polynomial that rises with all its unknowns is least where they are. That saves asking z3."""
        rises = all(coefficient > 0 for monomial, coefficient in polynomial.terms.items() if monomial)
        if not rises or not polynomial.unknowns <= self.magnitudes.lows.keys():
            return ANY_SIGN
        least = polynomial.at(self.magnitudes.lows)
        return ANY_SIGN if least < 0 else POSITIVE if least > 0 else NOT_NEGATIVE


def escape(operation: str, place: str = "") -> NoReturn:
    """Stop the walk. It keeps the cause, so catching the exception changes nothing."""
    walk = Walk.current
    walk.escape = walk.escape or f"{place or place_in_the_code(sys._getframe())}: {operation}"
    raise Unsupported(walk.escape)
