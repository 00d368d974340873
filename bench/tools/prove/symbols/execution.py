"""The state of one symbolic execution, which follows the path that one concrete input takes.

Each comparison gets the answer that it has on the concrete input, and is recorded as a condition. Together the
conditions describe all instances on which the code takes the same steps.

The conditions are about exact numbers. The execution also tracks the largest input for which int64 and float arithmetic
agree with exact arithmetic.
"""

import hashlib
import sys
from collections.abc import Callable
from typing import Any, ClassVar, NoReturn, Self

from bench.tools.prove.logic.formulas import ANY_SIGN, NOT_NEGATIVE, POSITIVE, Condition, Floor, Signs, sign_of
from bench.tools.prove.logic.polynomials import Polynomial, Valuation, unknown
from bench.tools.prove.symbols.frames import place_in_the_code
from bench.tools.prove.symbols.magnitudes import InputBounds, Magnitudes, highest_limit

_NO_INPUTS = InputBounds({}, 0)


class Unsupported(BaseException):
    """Raised when code does something that a proof cannot follow. It is not an `Exception`, so few solvers catch it."""


class SymbolicExecution:
    """One symbolic execution. Inside its `with` block it is `current`, and all symbols report to it."""

    current: ClassVar["SymbolicExecution"]

    def __init__(self, concrete_input: Valuation, inputs: InputBounds = _NO_INPUTS) -> None:
        self.concrete_input, self.inputs, self.magnitudes = dict(concrete_input), inputs, Magnitudes(inputs)
        self.conditions: list[Condition] = []  # in order, without those that earlier conditions imply
        self.largest = inputs.largest  # the real code takes this path on numbers up to this; 0 if on none for sure
        self.assumptions: set[str] = set()
        self.unsupported_operation = ""  # the first one, with its file and line
        self.stored: list[Any] = [None]  # the symbols in arrays, indexed by their codes, which start at 1
        self.reads_units = False  # the code has read the units, so it may treat decimals differently
        self.quotes_units = False  # it has read them only for the message of an exception
        self._possible_signs: dict[Polynomial, Signs] = {}

    def __enter__(self) -> Self:
        SymbolicExecution.current = self
        return self

    def __exit__(self, *_: object) -> None:
        del SymbolicExecution.current

    def has_sign(self, polynomial: Polynomial, signs: Signs) -> bool:
        """Return whether the polynomial has one of these signs on the concrete input, and add that to the path."""
        if not polynomial.degree:
            return sign_of(polynomial.constant_term) in signs
        asked = Condition(polynomial, signs).in_lowest_terms()
        answer = asked.holds_at(self.concrete_input)
        met = asked if answer else asked.negated()
        possible = self._possible_signs.get(met.polynomial) or self._evident_signs(met.polynomial)
        if not possible <= met.signs:
            self.conditions.append(met)
        self._possible_signs[met.polynomial] = possible & met.signs
        return answer

    def floor(self, numerator: Polynomial, denominator: Polynomial) -> Polynomial:
        """Return a floor variable for a quotient. The denominator must be positive on this path."""
        name = "floor_" + hashlib.sha256(f"{numerator.text} {denominator.text}".encode()).hexdigest()[:16]
        self.magnitudes.floors[name] = Floor(name, numerator, denominator)
        self.concrete_input[name] = numerator.at(self.concrete_input) // denominator.at(self.concrete_input)
        return unknown(name)

    def limit_to(self, holds: Callable[[int], bool], cause: str) -> None:
        """Lower the largest input until the test holds for it. `cause` is the message if no limit is low enough."""
        if largest := highest_limit(holds, self.largest):
            self.largest = largest
        else:
            self.refuse_as_inexact(cause)

    def refuse_as_inexact(self, cause: str) -> None:
        """Stop because the real code may differ from exact arithmetic here, unless the proof assumes the latter."""
        if not self.inputs.exact_arithmetic:
            raise_unsupported(
                f"{cause}. Compute with Python's int or Fraction, or prove the algorithm with --exact-arithmetic"
            )
        self.largest = 0

    @property
    def is_beyond_its_limit(self) -> bool:
        """Whether the concrete input has a number so large that the real code may take another path."""
        return not self.largest or any(abs(self.concrete_input[name]) > self.largest for name in self.inputs.ranges)

    def _evident_signs(self, polynomial: Polynomial) -> Signs:
        """Return the signs that a polynomial can have, as far as that is evident without z3.

        A polynomial that increases with all its unknowns is smallest at their lower limits.
        """
        rises = all(coefficient > 0 for monomial, coefficient in polynomial.terms.items() if monomial)
        if not rises or not polynomial.unknowns <= self.magnitudes.lows.keys():
            return ANY_SIGN
        least = polynomial.at(self.magnitudes.lows)
        return ANY_SIGN if least < 0 else POSITIVE if least > 0 else NOT_NEGATIVE


def raise_unsupported(operation: str, place: str = "") -> NoReturn:
    """Stop the symbolic execution. The cause is also recorded, so catching the exception does not hide it."""
    execution = SymbolicExecution.current
    if not execution.unsupported_operation:
        execution.unsupported_operation = f"{place or place_in_the_code(sys._getframe())}: {operation}"
    raise Unsupported(execution.unsupported_operation)
