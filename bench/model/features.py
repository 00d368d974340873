"""Arithmetic for computing an instance's features. A feature that is undefined on an instance is NaN."""

import math

from bench.model.amounts.numbers import IntArray


def quotient(numerator: float, denominator: float) -> float:
    """Divide two numbers, or return NaN if the denominator is 0."""
    return numerator / denominator if denominator else math.nan


def correlation(first: IntArray, second: IntArray) -> float:
    """Return Pearson's correlation coefficient.

    >>> import numpy as np
    >>> correlation(np.array([1, 2, 3]), np.array([30, 20, 10]))
    -1.0
    """
    if not len(first):
        return math.nan
    x, y = first - first.mean(), second - second.mean()
    return quotient(float(x @ y), math.sqrt(float(x @ x) * float(y @ y)))
