"""What the solvers had reached at each moment of one time limit."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.analysis import contest

_MOST_BUDGETS = 5
_LEVEL = 0.05  # of significance


class Leader(NamedTuple):
    seconds: float
    solvers: list[str]  # several where they are level
    is_clear: bool  # chance does not explain the lead over the next


def values_at(rows: pd.DataFrame, traces: pd.DataFrame, times: NDArray[np.float64]) -> pd.DataFrame:
    """Runs × times: the value that a run had, or NaN before its first solution. `point` names the runs' traces.

    The last time is the limit. An answer that came in the moment after it counts there, as it does in the row.
    """
    values = np.where(rows[["seconds_to_best"]].to_numpy() <= times, rows[["value"]].to_numpy(), np.nan)
    places = traces.groupby(["instance_id", "solver", "repeat"], sort=False).indices
    seconds, reached = traces["seconds"].to_numpy(float), traces["value"].to_numpy(float)
    for row, key in enumerate(zip(rows["instance_id"], rows["point"], rows["repeat"])):
        if (own := places.get(key)) is not None:
            values[row] = np.append(np.nan, reached[own])[np.searchsorted(seconds[own], times, side="right")]
    values[:, -1] = rows["value"]
    return pd.DataFrame(values, index=rows.index, columns=times)


def ratios_to(values: pd.DataFrame, optima: pd.Series) -> pd.DataFrame:
    optima = optima.astype(float)
    return values.div(optima, axis=0).mask(values.eq(optima, axis=0), 1.0)


def budgets_up_to(limit: float, earliest: float) -> NDArray[np.float64]:
    """The powers of ten from `earliest` on, and the limit.

    >>> budgets_up_to(2, 0.004).tolist()
    [0.01, 0.1, 1.0, 2.0]
    """
    powers = range(math.ceil(math.log10(earliest)), math.ceil(math.log10(limit)))
    return np.array([*(float(f"1e{power}") for power in powers), limit][-_MOST_BUDGETS:])


def leaders(rows: pd.DataFrame, values: pd.DataFrame) -> list[Leader]:
    """At each time, the solver with the least mean primal gap to the best value known. No solution counts as 1."""
    best = rows["opt_lower"].where(rows["maximise"], rows["opt_upper"]).astype(float)
    gaps = values.sub(best, axis=0).abs() / values.clip(lower=best, axis=0)
    gaps = gaps.mask(values.eq(best, axis=0), 0.0).fillna(1.0)
    by_instance = gaps.groupby([rows["instance_id"], rows["solver"]], sort=False).mean()
    found = []
    for seconds in values.columns:
        table = by_instance[seconds].unstack()
        means = table.mean().sort_values(kind="stable")
        if len(means) < 2 or means.iloc[0] == 1:
            continue
        level = [str(name) for name in means.index if table[name].equals(table[means.index[0]])]
        duel = contest.head_to_head(table[[level[0], *means.index.drop(level)[:1]]])
        is_clear = duel.empty or (duel["first"].iloc[0] == level[0] and duel["p"].iloc[0] < _LEVEL)
        found.append(Leader(float(seconds), level, bool(is_clear)))
    return found
