"""Measure how results and running times change with the size of the instance."""

import numpy as np
import pandas as pd

from bench.execution.calls.outcome import STOPPED

_MOST_SIZES = 12
# An exponent is fitted only if the largest size and time reach these. Below them, the overhead of a call dominates.
_FEWEST_FITTED = 100  # items
_SHORTEST_FITTED = 2e-4  # seconds


def banded(runs: pd.DataFrame) -> pd.DataFrame:
    """Group each family's sizes into at most 12 bands, and replace each run's size by the largest in its band."""
    sizes = runs["size"].copy()
    for _, own in runs.groupby("family")["size"]:
        if len(distinct := np.unique(own)) > _MOST_SIZES:
            tops = np.array([band[-1] for band in np.array_split(distinct, _MOST_SIZES)])
            sizes.loc[own.index] = tops[np.searchsorted(tops, own)]
    return runs.assign(size=sizes)


def median_times(rows: pd.DataFrame) -> pd.Series:
    """Return the median running time for each family, solver and size.

    A size at which the solver met a time or memory limit is left out, since its true time there is unknown.
    """
    keys = ["family", "solver", "size"]
    rows = rows[rows["size"] > 0]
    finished = rows["status"].isin(["ok", "infeasible", "gave-up"])
    times = rows["seconds"].where(finished).groupby([rows[key] for key in keys]).median()
    stopped = rows["status"].isin(STOPPED).groupby([rows[key] for key in keys]).any()
    return times[~stopped & (times > 0)]


def exponent(times: pd.Series) -> float:
    """Return the slope of log time against log size, or NaN if the sizes or the times are too few or too small.

    It is fitted on the larger half of the sizes, where fixed costs matter least.

    >>> round(exponent(pd.Series([5.0, 4.0, 400.0, 40000.0], index=[1, 10, 100, 1000])), 6)
    2.0
    """
    smallest, largest = times.index.min(), times.index.max()
    if len(times) < 3 or largest < max(4 * smallest, _FEWEST_FITTED) or times.max() < _SHORTEST_FITTED:
        return np.nan
    larger = times.sort_index().iloc[-max(3, (len(times) + 1) // 2) :]
    return float(np.polyfit(np.log(larger.index.to_numpy(float)), np.log(larger.to_numpy()), 1)[0])
