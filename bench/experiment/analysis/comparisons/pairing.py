"""Two sets of runs side by side, and how the values in each pair may be compared."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.experiment.analysis.comparisons.early_finish import ended_by_itself
from bench.model.loss import relative_loss

KEY = ["problem", "instance_id", "solver", "repeat"]
# The columns that a side may lack.
_OPTIONAL = ("role", "uses_clock", "time_limit", "seconds_to_best", "integral_lower", "gap_lower")


def side_by_side(base: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """A row for each run of either side. The base's columns end in `_base`, and `side` says who has the run."""
    on = [*KEY, "conditions"]
    return _prepared(base).merge(_prepared(new), how="outer", on=on, suffixes=("_base", ""), indicator="side")


def _prepared(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run once. Those that differ only in their conditions are numbered anew, from 0, to be paired in order."""
    runs = runs.assign(conditions=runs["conditions"].fillna(0) if "conditions" in runs else 0)
    runs = runs.assign(**{column: None for column in _OPTIONAL if column not in runs})
    runs = runs.drop_duplicates([*KEY, "conditions"]).reset_index(drop=True)
    ended = ended_by_itself(runs)
    return runs.assign(
        conditions=runs.groupby(KEY, sort=False, dropna=False).cumcount(),
        timed=runs["uses_clock"].astype(bool) & ~ended,
    )


def pairs_in(both: pd.DataFrame) -> pd.DataFrame:
    """The rows of `side_by_side` that both sides have, with three more columns.

    `on_the_clock` says that a value may depend on the machine's speed or on the limit, and `unlike` that these differ
    too. `exact` says that the same code must give the same value.
    """
    pairs = both[both["side"] == "both"]
    uses_clock = pairs["uses_clock"].astype(bool) | pairs["uses_clock_base"].astype(bool)
    other_limit = differ(pairs, "time_limit")  # from which a solver may derive its number of steps
    on_the_clock = pairs["timed"].astype(bool) | pairs["timed_base"].astype(bool) | (uses_clock & other_limit)
    # Every run that yields has a seed, whether it uses that or not.
    repeats = pairs[~on_the_clock & uses_clock].groupby(["problem", "solver", "instance_id"])[["value", "value_base"]]
    randomised = (repeats.nunique() > 1).any(axis="columns").groupby(["problem", "solver"]).any()
    is_randomised = pd.MultiIndex.from_frame(pairs[["problem", "solver"]]).isin(randomised.index[randomised])
    same_seed = pairs["seed_base"].isna() | (pairs["seed"] == pairs["seed_base"])
    return pairs.assign(
        on_the_clock=on_the_clock,
        unlike=on_the_clock & (other_limit | (pairs["machine"] != pairs["machine_base"])),
        exact=~on_the_clock & (pairs["seed"].isna() | (uses_clock & same_seed & ~is_randomised)),
    )


def differ(pairs: pd.DataFrame, column: str) -> pd.Series:
    """Where both sides state a column, and differently."""
    new, base = (pairs[name].map(_as_float_or_text) for name in (column, f"{column}_base"))
    return new.notna() & base.notna() & (new != base)


def _as_float_or_text(cell: Any) -> float | str | None:
    return None if cell is None or cell == "" else cell if isinstance(cell, str) else float(cell)


def answered(pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs that have a value on both sides."""
    return pairs[(pairs["status"] == "ok") & (pairs["status_base"] == "ok")]


def mean_loss(pairs: pd.DataFrame) -> float:
    """By how much the new values are worse, as the mean share of the base value.

    A change from a base value of 0 counts as a share of 1.
    """
    before, after = pairs["value_base"].astype(float), pairs["value"].astype(float)
    worse_by = before - after if pairs["maximise"].iloc[0] else after - before
    return float((worse_by / before.abs().where(before != 0, worse_by.abs())).fillna(0).mean())


def symmetric_losses(pairs: pd.DataFrame) -> NDArray[np.float64]:
    """How much worse each new value is, relative to the larger of the two.

    Swapping the sides only changes their signs, which is what the sign-flip test needs.
    """
    before, after = pairs["value_base"].astype(float), pairs["value"].astype(float)
    sign = 1 if pairs["maximise"].iloc[0] else -1
    return np.asarray(sign * np.sign(before - after) * relative_loss(after - before, before), dtype=np.float64)
