"""What the solvers had reached at each moment of one time limit."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.repeats import mean_of_repeats
from bench.model.loss import relative_loss
from bench.model.ratios import ratio_ranges

_MOST_BUDGETS = 5


class Leader(NamedTuple):
    seconds: float
    solvers: list[str]  # several where they are level
    is_clear: bool  # chance does not explain the lead over the others


def values_at(rows: pd.DataFrame, traces: pd.DataFrame, times: NDArray[np.float64]) -> pd.DataFrame:
    """Runs × times: the value that a run had, or NaN before its first solution. `point` names the runs' traces.

    The last time is the limit. An answer that came in the moment after it counts there, as it does in the row.
    """
    values = np.where(rows[["seconds_to_best"]].to_numpy() <= times, rows[["value"]].to_numpy(), np.nan)
    places = traces.groupby(["instance_id", "solver", "repeat", "conditions"], sort=False).indices
    seconds, reached = traces["seconds"].to_numpy(float), traces["value"].to_numpy(float)
    for row, key in enumerate(zip(rows["instance_id"], rows["point"], rows["repeat"], rows["conditions"])):
        if (own := places.get(key)) is not None:
            values[row] = np.append(np.nan, reached[own])[np.searchsorted(seconds[own], times, side="right")]
    values[:, -1] = rows["value"]
    return pd.DataFrame(values, index=rows.index, columns=times)


def ratios_of(values: pd.DataFrame, rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The lower and the upper ends of the ratios of `values_at`."""
    lower, upper = (rows[[end]].to_numpy(float) for end in ("opt_lower", "opt_upper"))
    least, most = ratio_ranges(values.to_numpy(float), lower, upper)
    return pd.DataFrame(least, values.index, values.columns), pd.DataFrame(most, values.index, values.columns)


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
    gaps = values.apply(lambda reached: relative_loss(reached - best, best)).fillna(1.0)
    by_instance = mean_of_repeats(gaps, [rows["instance_id"], rows["solver"]])
    found = []
    for seconds in values.columns:
        table = by_instance[seconds].unstack().sort_index().sort_index(axis="columns")
        means = table.mean().sort_values(kind="stable")
        if len(means) < 2 or means.iloc[0] == 1:
            continue
        level = [str(name) for name in means.index if table[name].equals(table[means.index[0]])]
        standing = contest.standing(table, contest.head_to_head(table))
        is_clear = len(level) == len(means) or (standing.is_clear and set(standing.leaders) == set(level))
        found.append(Leader(float(seconds), level, is_clear))
    return found
