"""Compute the ratio 1 + (value − optimum) / |optimum|, which is value / optimum wherever the optimum is positive."""

import math

import numpy as np
from numpy.typing import NDArray

Bound = int | float  # a float only if infinite. An infinitely bad bound means that there is no solution
Floats = NDArray[np.float64]

# The ratio is monotone in the optimum on each side of 0. So over an interval of optima, it takes its extremes at
# these points, each clamped to the interval.
_TURNING_POINTS = (-math.inf, -1, 0, 1, math.inf)


def ratio(value: int, optimum: Bound) -> float:
    """Return the ratio of a value to the optimum. It is exactly 1 only if the two are equal.

    >>> ratio(3, 4), ratio(0, 0), ratio(3, 0), ratio(-3, -4), ratio(-3, 0)
    (0.75, 1.0, inf, 1.25, -inf)
    """
    if value == optimum:
        return 1.0
    if optimum == 0:
        return math.copysign(math.inf, value)
    if optimum == -math.inf:
        return 2.0
    quotient = value / optimum if optimum > 0 else (value - 2 * optimum) / -optimum
    if quotient == 1:  # only an optimal value has the ratio 1
        return math.nextafter(1, 0 if value < optimum else 2)
    return quotient + 0.0  # adding 0.0 turns -0.0 into 0.0


def ratio_range(value: int, lower: Bound, upper: Bound) -> tuple[float, float]:
    """Return the least and the greatest ratio that a value has to any optimum from `lower` to `upper`.

    >>> ratio_range(6, 2, 4), ratio_range(6, -math.inf, 4), ratio_range(9, -3, 1), ratio_range(-3, -6, -4)
    ((1.5, 3.0), (1.5, inf), (5.0, inf), (1.25, 1.5))
    """
    optima = (
        {lower, upper} if lower == upper or lower >= 1 else {min(max(point, lower), upper) for point in _TURNING_POINTS}
    )
    ratios = [ratio(value, optimum) for optimum in optima]
    return min(ratios), max(ratios)


def ratio_ranges(values: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Return the same as `ratio_range`, for arrays of floats.

    >>> [end.tolist() for end in ratio_ranges(np.array([6.0, -3.0]), np.array([0.0, -6.0]), np.array([4.0, -4.0]))]
    [[1.5, 1.25], [inf, 1.5]]
    """
    ratios = []
    for point in _TURNING_POINTS:
        optima = np.clip(point, lower, upper)
        with np.errstate(divide="ignore", invalid="ignore"):
            quotients = values / np.abs(optima) + np.where(optima < 0, 2, 0)
        ratios.append(np.where(values == optima, 1.0, quotients))
    return np.min(ratios, axis=0), np.max(ratios, axis=0)
