"""Average the repeats on each instance, since the instance is the unit of every statistic."""

from collections.abc import Sequence

import pandas as pd

INSTANCE = ("problem", "family", "kind", "instance_id")  # copies of an instance share these, whatever their labels
RUN = ("instance_id", "point", "repeat", "conditions")  # rows that share these show one and the same call


def has_several_limits(runs: pd.DataFrame) -> bool:
    """Return whether different families have runs on one instance under different time limits."""
    if runs["family"].nunique() < 2:
        return False
    by_instance = runs.dropna(subset="time_limit").groupby("instance_id", observed=True)
    return bool((by_instance[["family", "time_limit"]].nunique() > 1).all(axis="columns").any())


def mean_of_repeats(figures: pd.DataFrame, keys: Sequence[pd.Series]) -> pd.DataFrame:
    """Return the mean of each column in each group. The mean of equal numbers is exact, with no rounding error.

    >>> mean_of_repeats(pd.DataFrame({"loss": [0.1] * 3}), [pd.Series(["a"] * 3)])["loss"].tolist()
    [0.1]
    """
    groups = figures.groupby(list(keys), sort=False)
    means = groups.mean()
    if len(means) == len(figures):
        return means
    least = groups.min()
    return means.where(least != groups.max(), least)
