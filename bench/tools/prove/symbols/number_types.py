"""The concrete number types that a symbol may stand for or be combined with, and the types of the results."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, NoReturn

import numpy as np

from bench.tools.prove.logic.formulas import NEGATIVE, NOT_NEGATIVE, NOT_POSITIVE, NOT_ZERO, POSITIVE, ZERO
from bench.tools.prove.symbols.execution import raise_unsupported

Operation = Callable[[Any, Any], Any]

INTEGER_TYPES, FLOAT_TYPES = (int, np.int64), (float, np.float64)
SYMBOL_TYPES = (*INTEGER_TYPES, *FLOAT_TYPES, Fraction)
CONCRETE_TYPES = frozenset((*SYMBOL_TYPES, bool, np.bool_, np.int8, np.int16, np.int32, np.uint8, np.uint16, np.uint32))
SIGNS = {
    operator.lt: NEGATIVE,
    operator.le: NOT_POSITIVE,
    operator.eq: ZERO,
    operator.ne: NOT_ZERO,
    operator.ge: NOT_NEGATIVE,
    operator.gt: POSITIVE,
}

PYTHONS_TYPES: dict[type, type] = {np.int64: int, np.float64: float}
INT64_TERMS = "a Fraction was made of NumPy's integers. Convert them with int() first"
EQUALITY_AS_A_NUMBER = f"an == is used as a number, and {INT64_TERMS}"


def is_finite(number: Any) -> bool:
    """Return whether a number is neither infinite nor NaN. Every symbol is finite."""
    return not isinstance(number, float | np.floating) or math.isfinite(number)


@cache
def type_of_result(operation: Operation, left: type, right: type) -> type:
    """Return the type that an operator returns for operands of these types."""
    return type(operation(left(1), right(1)))


def is_int64_fraction(number: object) -> bool:
    """Return whether the object is a concrete Fraction whose numerator or denominator is a NumPy integer."""
    return type(number) is Fraction and not type(number.numerator) is type(number.denominator) is int


@cache
def mixes_int64_in(operation: Operation, left: type, right: type) -> bool:
    """Return whether an operation on a Fraction and a NumPy integer is carried out in NumPy's type."""
    has_numpys = issubclass(left, np.integer) or issubclass(right, np.integer)
    result = operation(left(1), right(1))
    return has_numpys and (operation in SIGNS or isinstance(result, np.generic) or is_int64_fraction(result))


class OverflowGuard(int):
    """A constant with which the framework tests for overflow.

    Comparing a symbol with it does not start a new path. Instead, the inputs are limited so that the symbol stays
    below the constant.
    """


def unsupported_function(operation: str) -> Callable[..., NoReturn]:
    """Return a function that stops the symbolic execution, and names this operation as unsupported."""
    return lambda *_, **__: raise_unsupported(operation)


class AmbiguousBool:
    """The result of an `==` that may be Python's `bool` or NumPy's. It may only be used as a condition."""

    def __init__(self, answer: bool) -> None:
        self._answer = answer

    def __bool__(self) -> bool:
        return self._answer

    __eq__ = __ne__ = __hash__ = __getattr__ = __repr__ = unsupported_function(EQUALITY_AS_A_NUMBER)
    __add__ = __radd__ = __mul__ = __rmul__ = __lt__ = __gt__ = __invert__ = __and__ = __or__ = __eq__
    # Python's bool has these and NumPy's does not, so their TypeError would be right for only some inputs of a path.
    __neg__ = __pos__ = __sub__ = __rsub__ = __index__ = __round__ = __trunc__ = __eq__
