"""The relative loss, by which values on different instances are compared."""

from typing import Any

import numpy as np

_SMALLEST, _LARGEST = 1e-200, 1e100  # in place of 0 and infinity, so that 0 / 0 is 0 and ∞ / ∞ is 1


def relative_loss(difference: Any, reference: Any) -> Any:
    """How far `reference + difference` is from the reference, as a share of the larger of the two. It is at most 1.

    It takes numbers, arrays or tables. Given as a difference, a small loss on large integers is not rounded away.

    >>> [float(relative_loss(*pair)) for pair in [(-50, 100), (100, 100), (3, 0), (0, 0), (5, -2), (np.inf, 1)]]
    [0.5, 0.5, 1.0, 0.0, 1.0, 1.0]
    """
    distance = np.abs(difference * 1.0)
    with np.errstate(invalid="ignore"):
        larger = np.fmax(np.abs(reference + difference * 1.0), np.abs(reference * 1.0))
        share = np.minimum(distance, _LARGEST) / np.minimum(np.maximum(larger, _SMALLEST), _LARGEST)
    return np.minimum(share, 1.0)
