"""A symbol: an unknown number that behaves as an `int`, a `float`, a `Fraction` or one of NumPy's numbers would.

Its arithmetic is exact. Whatever would make a plain number of it, or anything else that depends on it, is an escape.
"""

import math
import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache, singledispatch
from numbers import Number
from typing import Any, NamedTuple, NoReturn

import numpy as np

from bench.proofs.logic.formulas import NEGATIVE, NOT_NEGATIVE, NOT_POSITIVE, NOT_ZERO, POSITIVE, ZERO
from bench.proofs.logic.polynomials import Polynomial, constant
from bench.proofs.symbols.frames import Owner, is_about_to_refuse, nearest, owner_of
from bench.proofs.symbols.walk import Walk, escape
from bench.registry.guarantee import as_fraction

Operation = Callable[[Any, Any], Any]

WHOLE_TYPES, FLOAT_TYPES = (int, np.int64), (float, np.float64)
PLAIN_NUMBERS = (int, float, Fraction, np.integer, np.floating, np.bool_)
FLOATS = (
    "It computes with floats, which are taken to be exact: 0.1 is a tenth, and a quotient is not rounded. "
    "Where two numbers are very close, the real floats may order them otherwise."
)

_ONE = constant(1)
_PYTHONS_TYPES: dict[type, type] = {np.int64: int, np.float64: float}
_SIGNS = {
    operator.lt: NEGATIVE,
    operator.le: NOT_POSITIVE,
    operator.eq: ZERO,
    operator.ne: NOT_ZERO,
    operator.ge: NOT_NEGATIVE,
    operator.gt: POSITIVE,
}


class Quotient(NamedTuple):
    """The exact value of a number."""

    numerator: Polynomial
    denominator: Polynomial = _ONE  # it is positive on the whole path


def _forward(operation: Operation) -> Operation:
    return lambda symbol, other: calculate(operation, symbol, other)


def _reflected(operation: Operation) -> Operation:
    return lambda symbol, other: calculate(operation, other, symbol)


def _refused(operation: str) -> Callable[..., NoReturn]:
    return lambda *_, **__: escape(operation)


class Symbol:
    __slots__ = ("exact", "plain_type")
    __array_ufunc__ = None  # so NumPy's numbers and arrays leave their operators to the symbol

    def __init__(self, exact: Quotient, plain_type: type) -> None:
        self.exact = exact
        self.plain_type = plain_type  # that it would have on a real instance

    __add__, __radd__ = _forward(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _forward(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _forward(operator.mul), _reflected(operator.mul)
    __truediv__, __rtruediv__ = _forward(operator.truediv), _reflected(operator.truediv)
    __floordiv__, __rfloordiv__ = _forward(operator.floordiv), _reflected(operator.floordiv)
    __mod__, __rmod__ = _forward(operator.mod), _reflected(operator.mod)
    __lt__, __le__ = _forward(operator.lt), _forward(operator.le)
    __gt__, __ge__ = _forward(operator.gt), _forward(operator.ge)
    __eq__, __ne__ = _forward(operator.eq), _forward(operator.ne)

    __float__ = __complex__ = _refused("float() of an unknown number, or a function that takes a float")
    __hash__ = _refused("hash() of an unknown number, as when it is put into a set, or is the key of a dict")
    __int__ = _refused("an unknown number goes to compiled code as an int")
    __reduce_ex__ = _refused("an unknown number is pickled")
    __rpow__ = _refused("an unknown number is an exponent")
    __and__ = __or__ = __xor__ = __invert__ = _refused("an operation on the bits of an unknown number")
    __rand__ = __ror__ = __rxor__ = __lshift__ = __rshift__ = __rlshift__ = __rrshift__ = __and__

    def __index__(self) -> NoReturn:
        names = ", ".join(sorted(self.exact.numerator.unknowns))
        escape(f"an unknown number, which rests on {names}, is used as an index or a count")

    def __format__(self, specification: str) -> str:
        if not is_about_to_refuse(sys._getframe()):
            escape("str() of an unknown number, as when it is printed or formatted")
        return "?"

    def __repr__(self) -> str:
        return format(self)

    def __getattr__(self, name: str) -> NoReturn:
        """What is not defined here, but would be on the plain number, must not pass for missing."""
        if name == "_numba_type_":
            escape("an unknown number goes to compiled code")
        if name == "__array_struct__":  # NumPy asks for this as it makes an array
            caller = nearest(sys._getframe(1), Owner.PROVER, Owner.FRAMEWORK, Owner.USER)
            if caller is None or owner_of(caller) is not Owner.PROVER:
                escape("an unknown number goes to compiled code, in an array")
        if not name.startswith("__") and hasattr(self.plain_type, name):
            escape(f".{name} of an unknown number")
        raise AttributeError(name)

    def __bool__(self) -> bool:
        return Walk.current.has_sign(self.exact.numerator, NOT_ZERO)

    def __neg__(self) -> "Symbol":
        return Symbol(Quotient(-self.exact.numerator, self.exact.denominator), self.plain_type)

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> "Symbol":
        return -self if self < 0 else self

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __pow__(self, exponent: Any, modulus: Any = None) -> Any:
        if not isinstance(exponent, int | np.integer) or exponent < 0 or modulus is not None:
            escape("a power of an unknown number, other than by 0, 1, 2 and so on")
        power = math.prod([self] * int(exponent))
        return converted(power, _type_of_result(operator.pow, self.plain_type, plain_type_of(exponent)))

    def __floor__(self) -> Any:
        return _number(Quotient(_floor(self.exact)), int)

    def __ceil__(self) -> Any:
        return -math.floor(-self)

    def __trunc__(self) -> Any:
        if self.exact.denominator != _ONE and self < 0:
            return math.ceil(self)
        return math.floor(self)

    def __round__(self, digits: object = None) -> Any:
        """To the nearest whole number, and from a half to the even one."""
        if digits is not None:
            escape("round() of an unknown number to some digits")
        if self.exact.denominator == _ONE:
            return math.floor(self)
        raised = converted(self, Fraction) + Fraction(1, 2)
        nearest_above = math.floor(raised)
        return nearest_above - 1 if raised == nearest_above and nearest_above % 2 else nearest_above

    def __copy__(self) -> "Symbol":
        return self

    def __deepcopy__(self, _: object) -> "Symbol":
        return self

    def item(self) -> Any:
        return converted(self, _PYTHONS_TYPES.get(self.plain_type, self.plain_type))

    def is_integer(self) -> bool:
        return bool(self == math.floor(self))


@singledispatch
def calculate_with(other: object, operation: Operation, left: Any, right: Any) -> Any:
    """An operator on a symbol and something `other` than a number. `arrays.py` says what it does with an array."""
    if isinstance(other, Number):
        escape(f"an unknown number meets a {type(other).__name__}")
    return NotImplemented


def calculate(operation: Operation, left: Any, right: Any) -> Any:
    """An operator on two numbers, of which one at least is a symbol."""
    for operand in (left, right):
        if not isinstance(operand, (Symbol, *PLAIN_NUMBERS)):
            return calculate_with(operand, operation, left, right)
    if not is_finite(left) or not is_finite(right):
        return _beside_infinity(operation, left, right)
    result_type = _type_of_result(operation, plain_type_of(left), plain_type_of(right))
    (a, b), (c, d) = exact_value(left), exact_value(right)
    if operation is operator.mul:
        return _number(Quotient(a * c, b * d), result_type)
    if operation is operator.add:
        return _number(Quotient(a + c, b) if b == d else Quotient(a * d + c * b, b * d), result_type)
    if operation is operator.sub or operation in _SIGNS:
        difference = Quotient(a - c, b) if b == d else Quotient(a * d - c * b, b * d)
        if operation is operator.sub:
            return _number(difference, result_type)
        return result_type(Walk.current.has_sign(difference.numerator, _SIGNS[operation]))
    if right == 0:  # Python raises an error, and NumPy gives infinity or the like
        return operation(_with_its_sign(left), plain_type_of(right)(0))
    quotient = Quotient(a * d, b * c) if right > 0 else Quotient(-a * d, -b * c)
    if operation is operator.truediv:
        return _number(quotient, result_type)
    floor = _number(Quotient(_floor(_in_lowest_terms(quotient))), int)
    return converted(floor if operation is operator.floordiv else left - floor * right, result_type)


def _beside_infinity(operation: Operation, left: Any, right: Any) -> Any:
    """Where one number is infinite or NaN, the result rests at most on the sign of the other."""
    if operation in (operator.floordiv, operator.mod):
        escape("an unknown number is divided, with a remainder, by one that is not finite")
    if operation in (operator.mul, operator.truediv):
        return operation(_with_its_sign(left), _with_its_sign(right))
    return operation(example_of(left), example_of(right))


def _with_its_sign(number: Any) -> Any:
    """A plain number of the same type and sign."""
    if not isinstance(number, Symbol):
        return number
    return number.plain_type(1 if number > 0 else -1 if number < 0 else 0)


def _floor(exact: Quotient) -> Polynomial:
    if exact.denominator == _ONE:
        return exact.numerator
    return Walk.current.floor(*exact)


def _in_lowest_terms(exact: Quotient) -> Quotient:
    """Cancel numbers, and unknowns that cannot be negative."""
    numerator, denominator = exact
    if denominator == _ONE or not numerator.terms:
        return Quotient(numerator)
    for name in filter(Walk.current.is_never_negative, sorted(denominator.unknowns)):
        while numerator.has_factor(name) and denominator.has_factor(name):
            numerator, denominator = numerator.without_factor(name), denominator.without_factor(name)
    divisor = math.gcd(numerator.common_divisor, denominator.common_divisor)
    return Quotient(numerator.divided_by(divisor), denominator.divided_by(divisor))


def _number(exact: Quotient, plain_type: type) -> Any:
    """A symbol; or a plain number, if the unknowns have cancelled."""
    if plain_type not in (*WHOLE_TYPES, *FLOAT_TYPES, Fraction):
        escape(f"an unknown number becomes a {plain_type.__name__}")
    if plain_type in FLOAT_TYPES:
        Walk.current.assumptions.add(FLOATS)
    numerator, denominator = _in_lowest_terms(exact)
    if numerator.degree or denominator.degree:
        return Symbol(Quotient(numerator, denominator), plain_type)
    return plain_type(Fraction(numerator.constant_term, denominator.constant_term))


@cache
def _type_of_result(operation: Operation, left: type, right: type) -> type:
    return type(operation(left(1), right(1)))


def converted(number: Any, plain_type: type) -> Any:
    """What `plain_type(number)` gives, for a symbol too."""
    if not isinstance(number, Symbol):
        return plain_type(number)
    if plain_type not in WHOLE_TYPES:
        return _number(number.exact, plain_type)
    if number.exact.denominator == _ONE:
        return Symbol(number.exact, plain_type)
    return converted(math.trunc(number), plain_type)


def plain_type_of(number: Any) -> type:
    return number.plain_type if isinstance(number, Symbol) else type(number)


def example_of(thing: Any) -> Any:
    """For a symbol, some plain number of its type. Anything else is its own example."""
    return thing.plain_type(1) if isinstance(thing, Symbol) else thing


def is_finite(number: Any) -> bool:
    return not isinstance(number, float | np.floating) or math.isfinite(number)


def exact_value(number: Any) -> Quotient:
    """Of a symbol, or of a plain number that is finite."""
    return number.exact if isinstance(number, Symbol) else _exact_value_of_plain(number)


@lru_cache(maxsize=1000, typed=True)
def _exact_value_of_plain(number: Any) -> Quotient:
    is_whole = isinstance(number, int | np.integer | np.bool_) or number == int(number)
    fraction = Fraction(int(number)) if is_whole else as_fraction(number)
    return Quotient(constant(fraction.numerator), constant(fraction.denominator))


def at_the_point(number: Any) -> Any:
    """The plain number that a symbol is on the walk's instance. Only the prover may know it."""
    if not isinstance(number, Symbol):
        return number
    numerator, denominator = (part.at(Walk.current.point) for part in number.exact)
    return number.plain_type(numerator if denominator == 1 else Fraction(numerator, denominator))
