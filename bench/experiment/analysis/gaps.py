"""Build gaps.csv: each solver's mean percent gap on each group of instances, as papers print it."""

from collections.abc import Sequence

import pandas as pd

from bench.experiment.analysis.coverage import run_counts
from bench.experiment.analysis.repeats import RUN, mean_of_repeats

GROUP = ("problem", "family", "group")
GAP_COLUMNS = (
    *(*GROUP, "solver", "instances", "runs", "answered"),
    *("mean_percent_gap", "best_percent_gap", "hits", "mean_seconds", "role", "with_gap", "to_best_found"),
)
# The columns of a run that the gaps need. Those with texts become categories, which are far quicker to group by.
_TEXTS = (
    *(*GROUP, "kind", "group_heading", "group_values", "instance_id"),
    *("solver", "point", "role", "status", "best_known_from"),
)
_NUMBERS = ("repeat", "conditions", "value", "percent_gap", "seconds", "time_limit", "best_known_is_proven")


def gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the table of gaps.csv, with a row for each group and each solver. `runs` come from `for_gaps`."""
    return gaps_by(runs, [*GROUP, "solver", "role"])[list(GAP_COLUMNS)]


def for_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that `gaps_by` needs, without the baselines' runs, and sorted by suite and then by group."""
    rows = runs[[*_TEXTS, *_NUMBERS, "suite", "group_rank"]].astype(dict.fromkeys(_TEXTS, "category"))
    return rows[rows["role"] != "baseline"].sort_values(["suite", "group_rank"], kind="stable")


def gaps_by(runs: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Return the figures of gaps.csv for each set of runs that agree in the columns `keys`.

    The instance is the unit: its repeats are averaged first, and its copies count once. `best_percent_gap` is the mean
    over the instances of the best repeat's gap. The further column `attempted` counts the runs that should have a
    value.
    """
    # Rows that show one run may have different gaps, as where suites have different published values. The run then
    # counts once, with the mean of those gaps.
    same_run = list(dict.fromkeys([*keys, *RUN]))
    rows = runs.drop_duplicates([*same_run, "percent_gap"])
    is_counted = ~rows.sort_values("value", key=pd.isna, kind="stable").duplicated(same_run)
    figures = rows[["percent_gap", "seconds"]].astype("float64")
    to_best_found = (rows["best_known_from"] == "run") & figures["percent_gap"].notna()
    counts = run_counts(rows).assign(runs=1).mul(is_counted.reindex(rows.index), axis=0)
    counts["to_best_found"] = to_best_found
    group = rows.groupby(list(keys), sort=False, observed=True).ngroup().rename("place")
    instance = [group, pd.Series(pd.factorize(rows["instance_id"])[0], rows.index)]
    best = figures["percent_gap"].groupby(instance, sort=False).min()
    instances = mean_of_repeats(figures, instance).assign(best=best, is_hit=best <= 0)
    by_group = instances.groupby(level="place")
    means = mean_of_repeats(instances[["percent_gap", "best", "seconds"]], [instances.index.to_frame()["place"]])
    table = counts.groupby(group).sum()
    table = table.assign(
        instances=by_group.size(),
        mean_percent_gap=means["percent_gap"],
        best_percent_gap=means["best"],
        hits=by_group["is_hit"].sum().astype("Int64").where(means["best"].notna()),
        mean_seconds=means["seconds"],
        with_gap=by_group["best"].count(),
        to_best_found=table["to_best_found"] > 0,
    )
    names = rows.loc[~group.duplicated(), list(keys)].astype(str).reset_index(drop=True)
    return pd.concat([names, table], axis="columns")
