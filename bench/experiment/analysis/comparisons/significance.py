"""One-sided tests on paired differences."""

import math

import numpy as np
from numpy.typing import NDArray

_MOST_COUNTED = 400  # pairs; for more, a bound takes the place of the exact count
_GRID = 100  # the largest difference in the exact count
_CLOCK_NOISE = 0.02  # no times are steadier than this share, whatever a few of them suggest


def sign_flip_p(differences: NDArray[np.float64]) -> float:
    """The chance of a sum this far out on its side, if each difference were as likely to have the other sign.

    That is true of an unchanged solver whatever the distribution of its results, so the test needs no other
    assumption, and n differences never give less than 2^−n.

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
    chances = np.zeros(sizes.sum() + 1)  # by the total size of the positive differences
    chances[0] = 1
    for size in sizes:
        chances[size:] = chances[size:] + chances[:-size]
        chances /= 2
    return float(chances[sizes[differences > 0].sum() :].sum())


def student_p(log_factors: NDArray[np.float64]) -> float:
    """Student's test that the mean logarithm of some factors in time is not 0, on the side where it lies."""
    from scipy.special import stdtr

    if len(log_factors) < 3:
        return 1.0
    error = max(float(log_factors.std(ddof=1)), _CLOCK_NOISE) / math.sqrt(len(log_factors))
    return float(stdtr(len(log_factors) - 1, -abs(log_factors.mean()) / error))
