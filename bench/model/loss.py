"""The measures of how much worse a value is than a reference, such as the optimum.

They all divide the same difference, and differ in what they divide it by:

- `relative_error` divides by the reference. It is the ratio's distance from 1, and gives the percent gap.
- `loss_over_larger` divides by the larger of the two values, so that it is bounded and can be averaged over instances.
  It gives a candidate's score. `relative_loss` is its form for arrays of floats, without the sign and capped at 1,
  which gives the primal integral and the comparisons between solvers.
- `loss_over_smaller` divides by the smaller, so that it grows without bound in both senses of optimisation. A hunt
  maximises it.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

_SMALLEST, _LARGEST = 1e-200, 1e100  # in place of 0 and infinity, so that 0 / 0 is 0 and ∞ / ∞ is 1


def shortfall(value: int, reference: int, maximise: bool) -> int:
    """Return how much worse a value is than the reference. The result is negative if the value is better."""
    return reference - value if maximise else value - reference


def relative_error(value: int, reference: int, maximise: bool) -> Fraction | float:
    """Return the shortfall as an exact fraction of the reference's absolute value. It is a float only if infinite.

    >>> [relative_error(*pair, maximise=False) for pair in [(7, 6), (5, 6), (0, 0), (1, 0)]]
    [Fraction(1, 6), Fraction(-1, 6), Fraction(0, 1), inf]
    """
    behind = shortfall(value, reference, maximise)
    if reference:
        return Fraction(behind, abs(reference))
    return math.copysign(math.inf, behind) if behind else Fraction(0)


def percent_error(value: int, reference: int, maximise: bool) -> float:
    """Return `relative_error` in percent, as the nearest float."""
    if not reference:
        return float(relative_error(value, reference, maximise))
    return 100 * shortfall(value, reference, maximise) / abs(reference)


def loss_over_smaller(value: int, reference: int, maximise: bool) -> float:
    """Return the shortfall as a fraction of the smaller of the two values.

    A negative reference is replaced by its absolute value, and the value moves along with it.

    >>> loss_over_smaller(6, 4, False), loss_over_smaller(4, 6, True), loss_over_smaller(0, 6, True)
    (0.5, 0.5, inf)
    """
    behind, smaller = shortfall(value, reference, maximise), abs(reference) + min(value - reference, 0)
    if not behind:
        return 0
    return behind / smaller if smaller > 0 else math.copysign(math.inf, behind)


def loss_over_larger(value: int, reference: int, maximise: bool) -> Fraction:
    """Return the shortfall as an exact fraction of the larger of |value| and |reference|, from -2 to 2.

    >>> loss_over_larger(6, 4, False), loss_over_larger(4, 6, True), loss_over_larger(0, 0, True)
    (Fraction(1, 3), Fraction(1, 3), Fraction(0, 1))
    """
    return Fraction(shortfall(value, reference, maximise), max(abs(value), abs(reference), 1))


def relative_difference(difference: Any, reference: Any) -> Any:
    """Return a difference as a fraction of the larger of |reference| and |reference + difference|, from -2 to 2.

    The arguments may be numbers, arrays or tables. The function takes the difference, and not the value, so that a
    small difference between large integers is not rounded away.

    >>> [float(relative_difference(*pair)) for pair in [(-50, 100), (0, 0), (4, -2), (-np.inf, 1)]]
    [-0.5, 0.0, 2.0, -1.0]
    """
    difference = difference * 1.0
    with np.errstate(invalid="ignore"):
        larger = np.fmax(np.abs(reference + difference), np.abs(reference * 1.0))
        bounded = np.minimum(np.maximum(difference, -_LARGEST), _LARGEST)
        return bounded / np.minimum(np.maximum(larger, _SMALLEST), _LARGEST)


def relative_loss(difference: Any, reference: Any) -> Any:
    """Return the absolute value of `relative_difference`, capped at 1. This is the primal gap of Berthold (2013).

    >>> [float(relative_loss(*pair)) for pair in [(-50, 100), (100, 100), (3, 0), (0, 0), (5, -2), (np.inf, 1)]]
    [0.5, 0.5, 1.0, 0.0, 1.0, 1.0]
    """
    return np.minimum(np.abs(relative_difference(difference, reference)), 1.0)


def relative_loss_of(value: int, reference: int | float) -> float:
    """Return `relative_loss` for a single value, without NumPy's overhead. The reference may be infinite.

    >>> [relative_loss_of(*pair) for pair in [(50, 100), (200, 100), (3, 0), (0, 0), (3, -2), (1, math.inf)]]
    [0.5, 0.5, 1.0, 0.0, 1.0, 1.0]
    """
    if math.isinf(reference):
        return 1.0
    return min(abs(value - reference) / max(abs(value), abs(reference), 1), 1.0)
