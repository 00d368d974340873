"""Build by_instance.csv, the table with a row for each instance and solver that papers in the field print."""

from typing import Any

import pandas as pd

from bench.experiment.analysis.coverage import run_counts
from bench.experiment.analysis.repeats import mean_of_repeats

_KEY = ("problem", "family", "instance", "solver")
BY_INSTANCE_COLUMNS = (
    *_KEY,
    *("size", "best_known", "proven", "best", "mean", "best_percent_gap", "mean_percent_gap", "mean_seconds"),
    *("best_known_from", "runs", "answered", "name", "role"),
)
_NEEDED = (
    *("size", "best_known", "best_known_is_proven", "best_known_from", "name", "role", "maximise"),
    *("repeat", "conditions", "status", "value", "percent_gap", "seconds"),
)


def by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each instance and solver, with statistics over the repeats. Baselines are left out.

    Beside `BY_INSTANCE_COLUMNS` it has `instance_id`, since two instances may share a name, and `failed`, the number of
    runs that should have had a value and have none.
    """
    keys = [*_KEY, "instance_id"]
    runs = runs.loc[runs["role"] != "baseline", [*keys, *_NEEDED]].drop_duplicates([*keys, "repeat", "conditions"])
    row = runs.groupby(keys, sort=False).ngroup()
    firsts = runs[~row.duplicated()].reset_index(drop=True)
    figures = runs[["value", "percent_gap", "seconds"]].astype("float64")
    means, counts = mean_of_repeats(figures, [row]), run_counts(runs).assign(runs=1).groupby(row).sum()
    best, are_all_equal = _best_values(runs, row, firsts["maximise"].tolist())
    table = firsts.assign(
        proven=firsts["best_known_is_proven"],
        best=best,
        mean=best.where(are_all_equal, means["value"].astype(object)),
        best_percent_gap=figures["percent_gap"].groupby(row).min(),
        mean_percent_gap=means["percent_gap"],
        mean_seconds=means["seconds"],
        runs=counts["runs"],
        answered=counts["answered"],
        failed=counts["attempted"] - counts["answered"],
    )
    return table[[*BY_INSTANCE_COLUMNS, "instance_id", "failed"]]


def _best_values(runs: pd.DataFrame, row: pd.Series, maximise: list[bool]) -> tuple[pd.Series, pd.Series]:
    """Return the best value for each row of the table, and whether all of that row's values are equal.

    The values are compared as they are, since floats would round large integers and decimals.
    """
    values: list[set[Any]] = [set() for _ in maximise]
    has_value = runs["value"].notna()
    for place, value in zip(row[has_value].tolist(), runs.loc[has_value, "value"].tolist()):
        values[place].add(value)
    best = [(max if is_maximised else min)(own, default=None) for own, is_maximised in zip(values, maximise)]
    return pd.Series(best, dtype=object), pd.Series([len(own) <= 1 for own in values], dtype=bool)
