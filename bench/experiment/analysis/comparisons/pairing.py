"""Pair the runs of two experiments, called the base and the new one, and decide how each pair can be compared."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.experiment.analysis.comparisons.early_finish import ended_by_itself
from bench.model.loss import relative_difference

KEY = ["problem", "instance_id", "solver", "repeat"]
# The columns that a table of runs may lack, as a reference file does.
_OPTIONAL = ("role", "uses_clock", "time_limit", "seconds_to_best", "integral_lower", "gap_lower")


def side_by_side(base: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Join two tables of runs, with a row for each run of either.

    The base's columns end in `_base`. The column `side` is "both", "left_only" for the base, or "right_only".
    """
    on = [*KEY, "conditions"]
    return _prepared(base).merge(_prepared(new), how="outer", on=on, suffixes=("_base", ""), indicator="side")


def _prepared(runs: pd.DataFrame) -> pd.DataFrame:
    """Drop duplicate runs, and add the column `timed`, which marks the runs that the clock may have ended.

    Runs that differ only in their conditions are renumbered from 0, so that they are paired in order.
    """
    runs = runs.assign(conditions=runs["conditions"].fillna(0) if "conditions" in runs else 0)
    runs = runs.assign(**{column: None for column in _OPTIONAL if column not in runs})
    runs = runs.drop_duplicates([*KEY, "conditions"]).reset_index(drop=True)
    ended = ended_by_itself(runs)
    return runs.assign(
        conditions=runs.groupby(KEY, sort=False, dropna=False).cumcount(),
        timed=runs["uses_clock"].astype(bool) & ~ended,
    )


def pairs_in(both: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `side_by_side` that both experiments have, with three more columns.

    `on_the_clock` marks values that may depend on the machine's speed or on the time limit. `incomparable` marks those
    for which the machines or the limits also differ. `exact` marks pairs in which the same code must give the same
    value.
    """
    pairs = both[both["side"] == "both"]
    uses_clock = pairs["uses_clock"].astype(bool) | pairs["uses_clock_base"].astype(bool)
    other_limit = differ(pairs, "time_limit")  # a solver may derive its number of steps from the limit
    on_the_clock = pairs["timed"].astype(bool) | pairs["timed_base"].astype(bool) | (uses_clock & other_limit)
    # Every anytime run has a seed even if it does not use it, so only differing repeats show that it is randomised.
    repeats = pairs[~on_the_clock & uses_clock].groupby(["problem", "solver", "instance_id"])[["value", "value_base"]]
    randomised = (repeats.nunique() > 1).any(axis="columns").groupby(["problem", "solver"]).any()
    is_randomised = pd.MultiIndex.from_frame(pairs[["problem", "solver"]]).isin(randomised.index[randomised])
    same_seed = pairs["seed_base"].isna() | (pairs["seed"] == pairs["seed_base"])
    return pairs.assign(
        on_the_clock=on_the_clock,
        incomparable=on_the_clock & (other_limit | (pairs["machine"] != pairs["machine_base"])),
        exact=~on_the_clock & (pairs["seed"].isna() | (uses_clock & same_seed & ~is_randomised)),
    )


def differ(pairs: pd.DataFrame, column: str) -> pd.Series:
    """Mark the pairs in which both runs have a number in this column, and the numbers differ."""
    new, base = pairs[column].astype(float), pairs[f"{column}_base"].astype(float)
    return new.notna() & base.notna() & (new != base)


def answered(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return the pairs in which both runs have a value."""
    return pairs[(pairs["status"] == "ok") & (pairs["status_base"] == "ok")]


def mean_loss(pairs: pd.DataFrame) -> float:
    """Return the mean amount by which the new values are worse, each as a fraction of its base value.

    A change from a base value of 0 counts as 1, or as -1 if it is an improvement.
    """
    before, after = pairs["value_base"].astype(float), pairs["value"].astype(float)
    worse_by = before - after if pairs["maximise"].iloc[0] else after - before
    return float((worse_by / before.abs().where(before != 0, worse_by.abs())).fillna(0).mean())


def symmetric_losses(pairs: pd.DataFrame) -> NDArray[np.float64]:
    """Return how much worse each new value is than its base value, as a fraction of the larger of the two.

    Swapping the experiments changes only the signs of these losses, as the sign-flip test requires.
    """
    before, after = pairs["value_base"].astype(float), pairs["value"].astype(float)
    sign = 1 if pairs["maximise"].iloc[0] else -1
    return np.asarray(np.clip(-sign * relative_difference(after - before, before), -1, 1), dtype=np.float64)
