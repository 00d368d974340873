"""The types of the plain numbers that a symbol may stand for or meet, and what operators make of them."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, NoReturn

import numpy as np

from bench.tools.prove.logic.formulas import NEGATIVE, NOT_NEGATIVE, NOT_POSITIVE, NOT_ZERO, POSITIVE, ZERO
from bench.tools.prove.symbols.walk import escape

Operation = Callable[[Any, Any], Any]

WHOLE_TYPES, FLOAT_TYPES = (int, np.int64), (float, np.float64)
SYMBOL_TYPES = (*WHOLE_TYPES, *FLOAT_TYPES, Fraction)
PLAIN_TYPES = frozenset((*SYMBOL_TYPES, bool, np.bool_, np.int8, np.int16, np.int32, np.uint8, np.uint16, np.uint32))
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


def is_finite(number: Any) -> bool:
    return not isinstance(number, float | np.floating) or math.isfinite(number)


@cache
def type_of_result(operation: Operation, left: type, right: type) -> type:
    return type(operation(left(1), right(1)))


def is_int64_fraction(number: object) -> bool:
    """Whether it is a plain Fraction that holds one of NumPy's integers."""
    return type(number) is Fraction and not type(number.numerator) is type(number.denominator) is int


@cache
def mixes_int64_in(operation: Operation, left: type, right: type) -> bool:
    """Whether an operation on a Fraction and one of NumPy's integers is done in the latter's type."""
    has_numpys = issubclass(left, np.integer) or issubclass(right, np.integer)
    result = operation(left(1), right(1))
    return has_numpys and (operation in SIGNS or isinstance(result, np.generic) or is_int64_fraction(result))


class Guard(int):
    """A constant with which the framework guards against overflow. The inputs are limited so that none reaches it."""


def refused(operation: str) -> Callable[..., NoReturn]:
    """A method that stops the walk, and names this operation as the cause."""
    return lambda *_, **__: escape(operation)


class Truth:
    """The answer of an `==` that may be Python's `bool` or NumPy's. The two agree only as a condition."""

    def __init__(self, answer: bool) -> None:
        self._answer = answer

    def __bool__(self) -> bool:
        return self._answer

    __eq__ = __ne__ = __hash__ = __getattr__ = __repr__ = refused(f"an == is used as a number, and {INT64_TERMS}")
    __add__ = __radd__ = __mul__ = __rmul__ = __lt__ = __gt__ = __invert__ = __and__ = __or__ = __eq__
