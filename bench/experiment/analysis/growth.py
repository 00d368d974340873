"""How figures change with the size of the instance."""

import numpy as np
import pandas as pd

_MOST_SIZES = 12
_FEWEST_FITTED, _SHORTEST_FITTED = (
    100,
    2e-4,
)  # items and seconds; below either, a time is mostly that of making the call


def banded(runs: pd.DataFrame) -> pd.DataFrame:
    """Where a family has many sizes, each is replaced by the largest in its band."""
    sizes = runs["size"].copy()
    for _, own in runs.groupby("family")["size"]:
        if len(distinct := np.unique(own)) > _MOST_SIZES:
            tops = np.array([band[-1] for band in np.array_split(distinct, _MOST_SIZES)])
            sizes.loc[own.index] = tops[np.searchsorted(tops, own)]
    return runs.assign(size=sizes)


def median_times(rows: pd.DataFrame) -> pd.Series:
    """By family, solver and size. A size at which the solver met a limit is left out, as its time there is unknown."""
    keys = ["family", "solver", "size"]
    rows = rows[rows["size"] > 0]
    finished = rows["status"].isin(["ok", "infeasible", "gave-up"])
    times = rows["seconds"].where(finished).groupby([rows[key] for key in keys]).median()
    stopped = rows["status"].isin(["timeout", "memory"]).groupby([rows[key] for key in keys]).any()
    return times[~stopped & (times > 0)]


def exponent(times: pd.Series) -> float:
    """The slope of log time against log size, over the larger half of the sizes, where fixed costs matter least.

    >>> round(exponent(pd.Series([5.0, 4.0, 400.0, 40000.0], index=[1, 10, 100, 1000])), 6)
    2.0
    """
    if (
        len(times) < 3
        or times.index.max() < max(4 * times.index.min(), _FEWEST_FITTED)
        or times.max() < _SHORTEST_FITTED
    ):
        return np.nan
    larger = times.sort_index().iloc[-max(3, (len(times) + 1) // 2) :]
    return float(np.polyfit(np.log(larger.index.to_numpy(float)), np.log(larger.to_numpy()), 1)[0])
