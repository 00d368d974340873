"""Symbols: unknown numbers that behave like an `int`, a `float`, a `Fraction` or a NumPy number.

Each operation limits the inputs so that it cannot overflow, and records its rounding error. Any operation that would
turn a symbol into a concrete number, or otherwise reveal its value, is unsupported.
"""

import math
import operator
import sys
from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce, singledispatch
from numbers import Number
from typing import Any, NoReturn

import numpy as np

from bench.model.amounts.numbers import LARGEST
from bench.tools.prove.logic.formulas import NOT_ZERO
from bench.tools.prove.logic.polynomials import Polynomial
from bench.tools.prove.symbols import values
from bench.tools.prove.symbols.execution import SymbolicExecution, raise_unsupported
from bench.tools.prove.symbols.frames import is_about_to_refuse, is_at_an_operator
from bench.tools.prove.symbols.number_types import (
    CONCRETE_TYPES,
    FLOAT_TYPES,
    INT64_TERMS,
    INTEGER_TYPES,
    PYTHONS_TYPES,
    SIGNS,
    SYMBOL_TYPES,
    AmbiguousBool,
    Operation,
    OverflowGuard,
    is_finite,
    is_int64_fraction,
    mixes_int64_in,
    type_of_result,
    unsupported_function,
)
from bench.tools.prove.symbols.values import ONE, Value

_CONCRETE_TERMS = 16  # the concrete floats that `sum` may have added up before it meets a symbol
_OVERFLOW = "a number may exceed 63 bits here, even if the instance's numbers are small"


def _forward(operation: Operation) -> Operation:
    return lambda symbol, other: calculate(operation, symbol, other)


def _reflected(operation: Operation) -> Operation:
    return lambda symbol, other: calculate(operation, other, symbol)


class Symbol:
    """An unknown number: a quotient of polynomials in the inputs, with the type that it has in a concrete run."""

    __slots__ = ("concrete_type", "has_int64_terms", "may_be_negative_zero", "quotient")
    __array_ufunc__ = None  # so NumPy's numbers and arrays leave their operators to the symbol

    def __init__(
        self, quotient: Value, concrete_type: type, may_be_negative_zero: bool = False, has_int64_terms: bool = False
    ) -> None:
        self.quotient = quotient
        self.concrete_type = concrete_type
        self.may_be_negative_zero = may_be_negative_zero  # dividing by the float -0.0 gives minus infinity
        self.has_int64_terms = has_int64_terms  # a Fraction keeps NumPy's integers as its terms, and those overflow

    __add__, __radd__ = _forward(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _forward(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _forward(operator.mul), _reflected(operator.mul)
    __truediv__, __rtruediv__ = _forward(operator.truediv), _reflected(operator.truediv)
    __floordiv__, __rfloordiv__ = _forward(operator.floordiv), _reflected(operator.floordiv)
    __mod__, __rmod__ = _forward(operator.mod), _reflected(operator.mod)
    __lt__, __le__ = _forward(operator.lt), _forward(operator.le)
    __gt__, __ge__ = _forward(operator.gt), _forward(operator.ge)
    __eq__, __ne__ = _forward(operator.eq), _forward(operator.ne)

    __float__ = __complex__ = unsupported_function("float() of an unknown number, or a function that takes a float")
    __hash__ = unsupported_function("hash() of an unknown number, as when it is in a set or is the key of a dict")
    __int__ = unsupported_function("an unknown number goes to compiled code as an int")
    __reduce_ex__ = unsupported_function("an unknown number is pickled")
    __rpow__ = unsupported_function("an unknown number is an exponent")
    __and__ = __or__ = __xor__ = __invert__ = unsupported_function("an operation on the bits of an unknown number")
    __rand__ = __ror__ = __rxor__ = __lshift__ = __rshift__ = __rlshift__ = __rrshift__ = __and__

    def __index__(self) -> NoReturn:
        names = ", ".join(sorted(self.quotient.numerator.unknowns))
        raise_unsupported(f"an unknown number, which depends on {names}, is used as an index or a count")

    def __format__(self, specification: str) -> str:
        if not is_about_to_refuse(sys._getframe()):
            raise_unsupported("str() of an unknown number, as when it is printed or formatted")
        return "?"

    def __repr__(self) -> str:
        return format(self)

    def __getattr__(self, name: str) -> Any:
        """Reject attributes that the concrete number has, so that code cannot mistake them for missing."""
        if name == "_numba_type_":
            raise_unsupported("an unknown number goes to compiled code")
        if name == "__array_struct__":  # NumPy asks for this as it makes an array
            raise_unsupported("an unknown number goes to compiled code, in an array")
        if name.startswith("__") or not hasattr(self.concrete_type, name):
            raise AttributeError(name)
        if name == "item":
            return partial(converted, self, PYTHONS_TYPES[self.concrete_type])
        if name == "is_integer":
            return lambda: bool(self == math.floor(self))
        raise_unsupported(f"it uses .{name} of an unknown number")

    def __bool__(self) -> bool:
        return values.compare(self.quotient, value_of(0), NOT_ZERO)

    def __neg__(self) -> Any:
        return _number(values.negated(self.quotient), self.concrete_type, True, self.has_int64_terms)

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> Any:
        return _number((-self if self < 0 else self).quotient, self.concrete_type, False, self.has_int64_terms)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __pow__(self, exponent: Any, modulus: Any = None) -> Any:
        is_natural = type(exponent) in (*INTEGER_TYPES, *FLOAT_TYPES) and exponent >= 0 and not exponent % 1
        if not is_natural or modulus is not None:
            raise_unsupported("a power of an unknown number, with an exponent other than 0, 1, 2 and so on")
        result_type = type_of_result(operator.pow, self.concrete_type, concrete_type_of(exponent))
        power = math.prod([converted(self, result_type)] * int(exponent), start=result_type(1))
        if isinstance(power, Symbol) and power.quotient.rounding is not None:  # C's `pow` rounds in its own way
            quotient = values.with_further_roundings(power.quotient, 2 * int(exponent))
            return Symbol(quotient, result_type, power.may_be_negative_zero)
        return power

    def __floor__(self) -> Any:
        if self.concrete_type is np.int64:  # `math.floor` takes it as a float
            return math.floor(converted(self, float))
        return self._as_integer(values.floor_of(self.quotient))

    def __ceil__(self) -> Any:
        return -math.floor(-self)

    def __trunc__(self) -> Any:
        if self.concrete_type in INTEGER_TYPES:
            return _number(self.quotient, int)
        return math.ceil(self) if self.quotient.denominator != ONE and self < 0 else math.floor(self)

    def __round__(self, digits: object = None) -> Any:
        if digits is not None:
            raise_unsupported("round() of an unknown number to some digits")
        return self._as_integer(values.nearest_integer(self.quotient))

    def _as_integer(self, value: Value) -> Any:
        return _number(value, np.int64 if self.has_int64_terms else int)

    def __copy__(self) -> "Symbol":
        return self

    def __deepcopy__(self, _: object) -> "Symbol":
        return self


@singledispatch
def calculate_with(other: object, operation: Operation, left: Any, right: Any) -> Any:
    """Apply an operator to a symbol and an operand `other` that is not a supported number.

    Python's numbers leave such an operator to the other operand, while NumPy's would convert that operand to an array.
    `arrays.py` registers the case of arrays.
    """
    symbol = right if left is other else left
    is_simply_unequal = operation in (operator.eq, operator.ne) and (other is None or type(other) is str)
    if isinstance(other, Number | np.generic) or (symbol.concrete_type in PYTHONS_TYPES and not is_simply_unequal):
        is_a_repetition = operation is operator.mul and isinstance(other, Sequence)
        use = "is a count or an index for" if is_a_repetition else "is combined with"
        raise_unsupported(f"an unknown number {use} a {type(other).__name__}")
    return NotImplemented


@calculate_with.register
def _with_a_guard(guard: OverflowGuard, operation: Operation, left: Any, right: Any) -> Any:
    """Compare a symbol with an overflow guard, by limiting the inputs so that the symbol stays below it."""
    if operation not in SIGNS or right is not guard:
        raise_unsupported("an unknown number is combined with a limit of the framework")
    SymbolicExecution.current.limit_to(lambda largest: values.size(left.quotient.numerator, largest) < guard, _OVERFLOW)
    return operation(left.concrete_type(0), int(guard))


def calculate(operation: Operation, left: Any, right: Any) -> Any:
    """Apply an operator to two numbers, of which at least one is a symbol."""
    types = concrete_type_of(left), concrete_type_of(right)
    if not CONCRETE_TYPES.issuperset(types):
        return calculate_with(right if types[0] in CONCRETE_TYPES else left, operation, left, right)
    has_floats = types[0] in FLOAT_TYPES or types[1] in FLOAT_TYPES
    if has_floats and not (is_finite(left) and is_finite(right)):
        return _calculate_with_infinity(operation, left, right)
    result_type = type_of_result(operation, *types)
    if Fraction in types and (_has_int64_terms(left) or _has_int64_terms(right) or mixes_int64_in(operation, *types)):
        return _calculate_on_int64_fractions(operation, left, right)
    if int in types and (result_type is np.int64 or np.bool_ in types):  # NumPy converts Python's integer
        _limit_to_int64(value_of(left if types[0] is int else right).numerator)
    if operation in SIGNS:
        in_floats = has_floats and result_type is np.bool_ and Fraction not in types
        one, other = map(_float_value if in_floats else value_of, (left, right))
        return result_type(values.compare(one, other, SIGNS[operation]))
    if operation in (operator.truediv, operator.floordiv, operator.mod) and not right:
        return _divided_by_zero(operation, left, right)
    if result_type in FLOAT_TYPES:
        return _calculate_in_floats(operation, left, right, result_type)
    return _number(values.OPERATIONS[operation](value_of(left), value_of(right)), result_type)


def _calculate_in_floats(operation: Operation, left: Any, right: Any, result_type: type) -> Any:
    """Apply an arithmetic operator whose result is a float, and record how that result is rounded."""
    one, other = _float_value(left), _float_value(right)
    exact_operation = values.OPERATIONS[operation]
    if operation in (operator.floordiv, operator.mod):
        values.limit_a_division_with_remainder(one, other)
    # From Python 3.12 on, `sum` corrects the rounding of its floats, and so differs from a chain of `+`.
    may_be_in_sum = result_type is float and operation is operator.add and not is_at_an_operator(sys._getframe())
    if may_be_in_sum and type(left) is float and left and sys.version_info >= (3, 12):
        one = values.with_further_roundings(one, _CONCRETE_TERMS)
    if operation is operator.sub:
        exact_operation, other = values.added, values.negated(other)
    neutral = 0 if exact_operation is values.added else 1
    if exact_operation in (values.added, values.multiplied, values.divided) and other.equals(neutral):
        result = one
    elif exact_operation in (values.added, values.multiplied) and one.equals(neutral):
        result = other
    elif exact_operation is values.multiplied and (one.equals(0) or other.equals(0)):
        result = value_of(0)
    else:
        result = values.rounded(exact_operation(one, other), None if may_be_in_sum else exact_operation, (one, other))
    if exact_operation is values.added:  # -0.0 + -0.0 and -0.0 - 0.0 are the only ways to -0.0
        return _number(result, result_type, may_be_negative_zero(left))
    return _number(result, result_type, may_be_negative(left) or may_be_negative(right))


def total(terms: Sequence[Any]) -> Any:
    """Return the sum of some numbers. The error bound for floats allows for any order of addition."""
    if not terms:
        return 0
    rough = reduce(operator.add, map(example_of, terms))  # it has the type of the sum, and is finite if that is
    if type(rough) not in FLOAT_TYPES or not any(isinstance(term, Symbol) for term in terms):
        return reduce(operator.add, terms)
    summands = [value for value in map(_float_value, filter(is_finite, terms)) if not value.equals(0)]
    if not is_finite(rough):
        return rough
    result = summands[0] if len(summands) == 1 else values.summed_in_any_order(summands or [value_of(0)])
    return _number(result, type(rough), all(map(may_be_negative_zero, terms)))


def _divided_by_zero(operation: Operation, left: Any, right: Any) -> Any:
    """Divide by zero as the real code would: Python raises an error, and NumPy returns infinity, NaN or 0."""
    if not isinstance(right, Symbol):
        return operation(_with_its_sign(left), right)
    result = operation(_with_its_sign(left), right.concrete_type(0))
    if right.may_be_negative_zero:
        SymbolicExecution.current.refuse_as_inexact("it divides by a float that may be 0.0 or -0.0")
    return result


def _calculate_with_infinity(operation: Operation, left: Any, right: Any) -> Any:
    """Apply an operator to a symbol and infinity or NaN. The result depends at most on the symbol's sign."""
    values.limit_to_the_range_of_floats(value_of(left if isinstance(left, Symbol) else right))
    if operation in (operator.floordiv, operator.mod):
        raise_unsupported("an unknown number is divided, with a remainder, by one that is not finite")
    if operation is operator.truediv and not right:
        return _divided_by_zero(operation, left, right)
    if operation in (operator.mul, operator.truediv):
        return operation(_with_its_sign(left), _with_its_sign(right))
    return operation(example_of(left), example_of(right))


def _with_its_sign(number: Any) -> Any:
    """Return a concrete number with the same type and sign as the given number."""
    if not isinstance(number, Symbol):
        return number
    return number.concrete_type(1 if number > 0 else -1 if number < 0 else 0)


def may_be_negative_zero(number: Any) -> bool:
    """Return whether the number may be the float -0.0."""
    if isinstance(number, Symbol):
        return number.may_be_negative_zero
    return bool(number == 0) and math.copysign(1, number) < 0


def may_be_negative(number: Any) -> bool:
    """Return whether the number may have a minus sign, which includes -0.0."""
    magnitudes = SymbolicExecution.current.magnitudes
    return may_be_negative_zero(number) or not magnitudes.is_never_negative(value_of(number).numerator)


def _limit_to_int64(polynomial: Polynomial) -> None:
    """Limit the inputs so that the polynomial fits an int64."""
    execution = SymbolicExecution.current
    if execution.magnitudes.size(polynomial, execution.largest) > LARGEST:
        execution.limit_to(lambda largest: execution.magnitudes.size(polynomial, largest) <= LARGEST, _OVERFLOW)


def _has_int64_terms(number: Any) -> bool:
    return number.has_int64_terms if isinstance(number, Symbol) else is_int64_fraction(number)


def _calculate_on_int64_fractions(operation: Operation, left: Any, right: Any) -> Any:
    """Calculate with a Fraction that may hold NumPy's integers. Every product of two terms must then fit int64."""
    if any(concrete_type_of(operand) in FLOAT_TYPES for operand in (left, right)):
        raise_unsupported(f"it calculates with a float, and {INT64_TERMS}")
    (a, b, _), (c, d, _) = one, other = value_of(left), value_of(right)
    for product in (a * c, b * d) if operation is operator.mul else (a * d, c * b, b * d):
        _limit_to_int64(product)
    with_int64_terms = Fraction(*np.ones(2, dtype=np.int64))
    examples = (
        with_int64_terms if _has_int64_terms(operand) else concrete_type_of(operand)(1) for operand in (left, right)
    )
    result_type = type(operation(*examples))
    if operation in SIGNS:
        answer = values.compare(one, other, SIGNS[operation])
        return AmbiguousBool(answer) if operation in (operator.eq, operator.ne) else result_type(answer)
    if operation in (operator.truediv, operator.floordiv, operator.mod) and not right:
        raise_unsupported(f"it divides by 0, and {INT64_TERMS}")
    return _number(values.OPERATIONS[operation](one, other), result_type, has_int64_terms=result_type is Fraction)


def _number(
    value: Value, concrete_type: type, may_be_negative_zero: bool = False, has_int64_terms: bool = False
) -> Any:
    """Return a symbol for a value, or a concrete number if the unknowns have cancelled and the rounding is known."""
    if concrete_type not in SYMBOL_TYPES:
        raise_unsupported(f"an unknown number becomes a {concrete_type.__name__}")
    numerator, denominator, rounding = value = values.in_lowest_terms(value)
    if concrete_type is np.int64 or has_int64_terms:
        _limit_to_int64(numerator)
    may_be_negative_zero &= concrete_type in FLOAT_TYPES
    is_known = rounding is None or (rounding.is_nearest and concrete_type in FLOAT_TYPES)
    is_known &= not has_int64_terms and not (may_be_negative_zero and not numerator.terms)
    if numerator.degree or denominator.degree or not is_known:
        return Symbol(value, concrete_type, may_be_negative_zero, has_int64_terms)
    return concrete_type(Fraction(numerator.constant_term, denominator.constant_term))


def converted(number: Any, concrete_type: type) -> Any:
    """Return `concrete_type(number)`, for a number that may be a symbol."""
    if not isinstance(number, Symbol):
        return concrete_type(number)
    if number.concrete_type is concrete_type:
        return number
    if concrete_type in (bool, np.bool_):
        return concrete_type(bool(number))
    if number.has_int64_terms:  # Python's `int` and `float` of it go through those of its terms
        numerator, denominator = (Symbol(Value(term), np.int64) for term in number.quotient[:2])
        is_whole = concrete_type in INTEGER_TYPES
        return converted(Symbol(number.quotient, Fraction) if is_whole else numerator / denominator, concrete_type)
    if concrete_type in FLOAT_TYPES:
        return _number(_float_value(number), concrete_type, number.may_be_negative_zero)
    if concrete_type in INTEGER_TYPES and number.concrete_type not in INTEGER_TYPES:
        return converted(math.trunc(number), concrete_type)
    has_int64_terms = concrete_type is Fraction and number.concrete_type is np.int64
    return _number(number.quotient, concrete_type, has_int64_terms=has_int64_terms)


def concrete_type_of(number: Any) -> type:
    """Return the type that a number has in a concrete run."""
    return number.concrete_type if isinstance(number, Symbol) else type(number)


def example_of(thing: Any) -> Any:
    """Return an arbitrary concrete number of a symbol's type. Any other object is returned as it is."""
    return thing.concrete_type(1) if isinstance(thing, Symbol) else thing


def value_of(number: Any) -> Value:
    """Return the exact value of a symbol or of a finite concrete number."""
    return number.quotient if isinstance(number, Symbol) else values.of_a_number(number)


def _float_value(number: Any) -> Value:
    """Return the value that a number has after conversion to a float."""
    return value_of(number) if concrete_type_of(number) in FLOAT_TYPES else values.rounded(value_of(number))


def exact_concrete_value(number: Any) -> Fraction | int:
    """Return the exact value of a number on the concrete input, without any rounding."""
    numerator, denominator = (part.at(SymbolicExecution.current.concrete_input) for part in value_of(number)[:2])
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def concrete_value(number: Any) -> Any:
    """Return the number that a symbol is on the concrete input. Only the prover may see this, never the solver."""
    if not isinstance(number, Symbol):
        return number
    try:
        return number.concrete_type(exact_concrete_value(number))
    except OverflowError:
        raise_unsupported(f"a number is too large for a {number.concrete_type.__name__}")
