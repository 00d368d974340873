"""One-sided significance tests on paired differences."""

import math

import numpy as np
from numpy.typing import NDArray

_MOST_COUNTED = 400  # for more differences than this, a bound replaces the exact distribution
_GRID = 100  # differences are rounded up to integers on this scale, so that their sums can be counted
_CLOCK_NOISE = 0.02  # the least relative deviation that we assume for times, however steady a few of them are


def sign_flip_p(differences: NDArray[np.float64]) -> float:
    """Return the p-value of the sign-flip permutation test, one-sided in the direction of the differences' sum.

    The null hypothesis is that each difference is equally likely to have either sign. That holds for an unchanged
    solver whatever the distribution of its results. With n differences, the p-value is at least 2^−n.

    >>> sign_flip_p(np.array([0.5, 0.5, 0.5])), sign_flip_p(np.array([3.0, 2.0, -1.0, 0.0]))
    (0.125, 0.25)
    """
    differences = differences[differences != 0]
    if not len(differences):
        return 1.0
    differences = differences * np.sign(differences.sum() or 1)
    if len(differences) > _MOST_COUNTED:  # Hoeffding's inequality
        return math.exp(-(differences.sum() ** 2) / (2 * (differences**2).sum()))
    sizes = np.ceil(np.abs(differences) / np.abs(differences).max() * _GRID).astype(np.int64)
    probabilities = np.zeros(sizes.sum() + 1)  # the distribution of the sum of the positive differences
    probabilities[0] = 1
    for size in sizes:
        probabilities[size:] = probabilities[size:] + probabilities[:-size]
        probabilities /= 2
    return float(probabilities[sizes[differences > 0].sum() :].sum())


def student_p(log_factors: NDArray[np.float64]) -> float:
    """Return the p-value of Student's t-test on logarithms of time factors, one-sided in the direction of the mean."""
    from scipy.special import stdtr

    if len(log_factors) < 3:
        return 1.0
    error = max(float(log_factors.std(ddof=1)), _CLOCK_NOISE) / math.sqrt(len(log_factors))
    return float(stdtr(len(log_factors) - 1, -abs(log_factors.mean()) / error))
