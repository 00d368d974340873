"""Converting what a checker returns to an objective value, which is always an integer."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from bench.errors import CheckerError, shorten
from bench.model.amounts.numbers import LARGEST

EXACT_FLOATS = 2**53


def whole_value(problem: str, returned: Any) -> int:
    """Return a checker's result as an integer. Raises CheckerError unless it is a whole number of up to 63 bits."""
    is_whole_float = isinstance(returned, float) and returned.is_integer() and abs(returned) < EXACT_FLOATS
    if is_whole_float or isinstance(returned, np.integer):
        returned = int(returned)
    if type(returned) is int and abs(returned) <= LARGEST:
        return int(returned)
    if type(returned) is int and returned == -LARGEST - 1:
        raise CheckerError(problem, f"it returned {returned}. Perhaps {CheckerError.OVERFLOW}")
    has_decimals = isinstance(returned, float) and math.isfinite(returned) and not returned.is_integer()
    hint = ". To have it rounded, give the class a keyword such as decimals=4" if has_decimals else ""
    raise CheckerError(problem, f"it returned {shorten(repr(returned))}, not an integer of up to 63 bits{hint}")


def rounded(returned: object, places: int) -> object:
    """Return a number times 10**places, rounded to the nearest integer. Anything but a finite number is unchanged.

    >>> rounded(2.71828, 4), rounded(1234, -2), rounded(math.inf, 4)
    (27183, 12, inf)
    """
    if isinstance(returned, np.generic):
        returned = returned.item()
    if isinstance(returned, bool) or not isinstance(returned, int | float | Fraction | Decimal):
        return returned
    if isinstance(returned, float | Decimal) and not math.isfinite(returned):
        return returned
    return round(Fraction(returned) * Fraction(10) ** places)
