"""The values that anytime solvers had reached at each moment, and the leader at each time budget."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.experiment.analysis.comparisons import contest
from bench.experiment.analysis.repeats import mean_of_repeats
from bench.model.loss import relative_loss

_MOST_BUDGETS = 5


class Leader(NamedTuple):
    """The solvers that lead after some share of the time limit."""

    share: float
    solvers: list[str]  # more than one if they are tied
    is_significant: bool  # whether the lead over all other solvers is significant


def values_at(rows: pd.DataFrame, traces: pd.DataFrame, shares: NDArray[np.float64]) -> pd.DataFrame:
    """Return the value that each run had reached after each share of its time limit, or NaN before its first solution.

    The last of the `shares` must be 1. There each run has its final value, even if that arrived a moment late. Traces
    are matched by the column `point`, which keeps a solver's own label within a parameter sweep.
    """
    times = rows[["time_limit"]].to_numpy() * shares
    values = np.where(rows[["seconds_to_best"]].to_numpy() <= times, rows[["value"]].to_numpy(), np.nan)
    places = traces.groupby(["instance_id", "solver", "repeat", "conditions"], sort=False).indices
    seconds, reached = traces["seconds"].to_numpy(float), traces["value"].to_numpy(float)
    for row, key in enumerate(zip(rows["instance_id"], rows["point"], rows["repeat"], rows["conditions"])):
        if (own := places.get(key)) is not None:
            values[row] = np.append(np.nan, reached[own])[np.searchsorted(seconds[own], times[row], side="right")]
    values[:, -1] = rows["value"]
    return pd.DataFrame(values, index=rows.index, columns=shares)


def percent_gaps_of(values: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Convert a table from `values_at` to percent gaps to each instance's best known value."""
    best = rows["best_known"].astype(float)
    behind = values.sub(best, axis=0).mul(np.where(rows["maximise"], -1, 1), axis=0)
    gaps = (100 * behind).div(best.abs(), axis=0).mask(behind == 0, 0.0)
    # A final value keeps its row's gap, which allows for the rounding of a published value.
    is_final = values.eq(rows["value"], axis=0).mul(rows["percent_gap"].notna(), axis=0)
    return gaps.mask(is_final, rows["percent_gap"], axis=0)


def budgets_up_to(limit: float, earliest: float) -> NDArray[np.float64]:
    """Return the time budgets at which solvers are compared: the last few powers of ten, and the limit itself.

    >>> budgets_up_to(2, 0.004).tolist()
    [0.01, 0.1, 1.0, 2.0]
    """
    powers = range(math.ceil(math.log10(earliest)), math.ceil(math.log10(limit)))
    return np.array([*(float(f"1e{power}") for power in powers), limit][-_MOST_BUDGETS:])


def leaders(rows: pd.DataFrame, values: pd.DataFrame) -> list[Leader]:
    """Return, for each share of the limit, the solvers with the least mean primal gap to the best known value.

    A run that has no solution yet has the gap 1. Times at which no solver has a solution are left out.
    """
    best = rows["opt_lower"].where(rows["maximise"], rows["opt_upper"]).astype(float)
    gaps = values.apply(lambda reached: relative_loss(reached - best, best)).fillna(1.0)
    by_instance = mean_of_repeats(gaps, [rows["instance_id"], rows["solver"]])
    found = []
    for share in values.columns:
        table = by_instance[share].unstack().sort_index().sort_index(axis="columns")
        means = table.mean().sort_values(kind="stable")
        if len(means) < 2 or means.iloc[0] == 1:
            continue
        tied = [str(name) for name in means.index if table[name].equals(table[means.index[0]])]
        standing = contest.standing(table, contest.head_to_head(table))
        is_significant = len(tied) == len(means) or (standing.is_significant and set(standing.leaders) == set(tied))
        found.append(Leader(float(share), tied, is_significant))
    return found
