"""Arithmetic for the features of the built-in problems. A feature that an instance does not have is NaN."""

import math

from bench.model.amounts.numbers import IntArray


def quotient(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan


def correlation(first: IntArray, second: IntArray) -> float:
    """Pearson's coefficient.

    >>> import numpy as np
    >>> correlation(np.array([1, 2, 3]), np.array([30, 20, 10]))
    -1.0
    """
    if not len(first):
        return math.nan
    x, y = first - first.mean(), second - second.mean()
    return quotient(float(x @ y), math.sqrt(float(x @ x) * float(y @ y)))
