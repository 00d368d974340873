"""A fraction that cannot be rounded by accident, with which a checker is tested for unscaled constants."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any, Self


def _operation(function: Callable[[Fraction, Fraction], Any]) -> Callable[["ExactAmount", object], Any]:
    def method(amount: "ExactAmount", other: object) -> Any:
        if not isinstance(other, ExactAmount | Integral):
            return NotImplemented
        result = function(amount.value, other.value if isinstance(other, ExactAmount) else Fraction(int(other)))
        return result if isinstance(result, bool) else ExactAmount(result)

    return method


@dataclass(frozen=True, eq=False)
class ExactAmount:
    """A fraction that can be added, multiplied and compared. Turning it into an int or a float raises TypeError."""

    value: Fraction

    @classmethod
    def of(cls, numerator: int, denominator: int) -> Self:
        """Return the amount `numerator / denominator`."""
        return cls(Fraction(int(numerator), denominator))

    def __bool__(self) -> bool:
        return bool(self.value)

    def __neg__(self) -> "ExactAmount":
        return ExactAmount(-self.value)

    __add__ = __radd__ = _operation(operator.add)
    __mul__ = __rmul__ = _operation(operator.mul)
    __sub__, __rsub__ = _operation(operator.sub), _operation(lambda own, other: other - own)
    __lt__, __le__, __gt__, __ge__ = map(_operation, (operator.lt, operator.le, operator.gt, operator.ge))

    def __eq__(self, other: object) -> bool:
        """Compare two amounts. An object of another type raises TypeError, as "not equal" would be a guess."""
        return bool(self <= other and self >= other)
