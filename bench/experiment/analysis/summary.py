"""Build summary.csv, the statistics for each problem, family and solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bench.execution.calls.outcome import STATUSES
from bench.experiment.analysis.repeats import INSTANCE, RUN, mean_of_repeats
from bench.model.ratios import ratio_ranges

GROUP = ("problem", "family", "kind", "solver", "role")
ENDS = ("lower", "upper")
MEASURES = tuple(f"{measure}_{end}" for measure in ("ratio", "gap") for end in ENDS)
INTEGRALS = ("integral_lower", "integral_upper")
VERDICTS = ("holds", "violated", "undecided")
STATUS_COUNTS = tuple(status.replace("-", "_") for status in STATUSES)
# Working columns that count the runs without a value, by status. A baseline may have a value with any status.
LEFT_OUT_COUNTS = {status: f"left out: {status}" for status in STATUSES if status != "ok"}
WORKING_COLUMNS = (
    *LEFT_OUT_COUNTS.values(),
    "to_best_found",  # whether some percent gap is only to the experiment's best solution
    "worst_percent_gap",
    "with_percent_gap",  # the number of instances that have a percent gap
)


def summarise(runs: pd.DataFrame, by: Sequence[str] = GROUP) -> pd.DataFrame:
    """Return the statistics of each group of runs that agree in the columns `by`.

    The instance is the unit, so repeats are averaged first. Means cover the instances that have a value. The fraction
    solved optimally covers all feasible instances that the solver applies to, so a failure counts against it.
    """
    from scipy.special import stdtrit

    rows, keys = measured(runs), list(by)
    by_run = rows.groupby(keys, sort=False)
    averaged = [*MEASURES, *INTEGRALS, "optimal_lower", "optimal_upper", "proven", "seconds", "percent_gap"]
    instances = mean_of_repeats(rows[averaged], [rows[key] for key in dict.fromkeys([*by, *INSTANCE])])
    by_instance = instances.groupby(keys, sort=False)
    mean, median, answered = by_instance.mean(), by_instance.median(), by_instance["ratio_lower"].count()

    table: dict[Any, Any] = {"instances": by_instance.size(), "answered": answered, "runs": by_run.size()}
    table["left_out"] = table["runs"] - by_run["value"].count()
    maximise = by_run["maximise"].first()
    for end in ENDS:
        ratios = by_run[f"ratio_{end}"]
        table[f"worst_ratio_{end}"] = ratios.min().where(maximise, ratios.max())
    for name, statistic in (("mean", mean), ("median", median)):
        table |= {f"{name}_ratio_{end}": statistic[f"ratio_{end}"] for end in ENDS}
    # Student's 95% interval, widened where optima are unproved. Adversarial instances get none: they are not a sample.
    half_width = answered.where(answered > 1) ** -0.5 * stdtrit((answered - 1).clip(lower=1), 0.975)
    half_width = half_width.where(by_run["kind"].first() != "adversarial")
    deviation = by_instance[["ratio_lower", "ratio_upper"]].std()
    low, high = (
        mean[f"ratio_{end}"] + sign * half_width * deviation[f"ratio_{end}"] for end, sign in zip(ENDS, (-1, 1))
    )
    least_ratio = (1.0 - maximise).mask(maximise & by_run["may_be_negative"].any(), -np.inf)
    table["ci_lower"], table["ci_upper"] = low.clip(lower=least_ratio), high.where(~maximise, high.clip(upper=1))
    table |= {f"worst_gap_{end}": by_run[f"gap_{end}"].max() for end in ENDS}
    table |= {f"mean_gap_{end}": mean[f"gap_{end}"] for end in ENDS}
    table |= {name: mean[name] for name in ("optimal_lower", "optimal_upper", "proven")}
    table |= {
        "mean_seconds": mean["seconds"],
        "median_seconds": median["seconds"],
        "max_seconds": by_run["seconds"].max(),
    }
    promise = by_run["promise"].first().where(by_run["promise"].nunique() <= 1, "varies").fillna("")
    is_partial = (promise != "") & by_run["lacks_promise"].any()
    table["promise"] = promise.mask(is_partial, promise + " (some instances)")
    table["known_false"] = by_run["known_false"].any()
    counts = by_run[[*VERDICTS, *STATUS_COUNTS, *LEFT_OUT_COUNTS.values()]].sum()
    table |= {name: counts[name] for name in counts}
    table |= {"maximise": maximise, "measure": by_run["measure"].first()}
    table |= {f"mean_{name}": mean[name] for name in (*INTEGRALS, "percent_gap")}
    table["worst_percent_gap"] = by_run["percent_gap"].max()
    table["to_best_found"] = by_run["to_best_found"].any()
    table["with_percent_gap"] = by_instance["percent_gap"].count()
    return pd.DataFrame(table).reset_index()


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs with their amounts as floats, and with the derived columns that the statistics need.

    If a family holds an instance twice, only the first copy of each run is kept.
    """
    runs = runs.drop_duplicates([*GROUP, *RUN])
    rows = runs.astype(dict.fromkeys((*MEASURES, "value", "bound", "bound_gap", "seconds"), "float64"))
    own = rows["role"] == "baseline"
    for name, figure in _against_own_bound(rows).items():
        rows[name] = rows[name].mask(own & rows["value"].notna(), figure)

    feasible = rows["opt_lower"].notna()
    statuses, verdicts = rows["status"].astype("category"), rows["guarantee"].astype("category")  # quick to compare
    # `contest` marks the runs on which solvers are compared. A failure in one of those counts against the solver.
    rows["contest"] = feasible & (statuses != "skipped") & ~rows["checker_failed"]
    rows["optimal_lower"] = (rows["gap_upper"] == 0).astype("float64").where(rows["contest"])
    rows["optimal_upper"] = (rows["gap_lower"] == 0).astype("float64").where(rows["contest"])
    rows["proven"] = ((rows["bound_gap"] == 0) | (~feasible & np.isinf(rows["bound"]))).astype("float64").where(own)
    rows["to_best_found"] = (rows["best_known_from"] == "run") & rows["percent_gap"].notna()
    rows["lacks_promise"] = (rows["promise"] == "") & rows["value"].notna()
    rows["promise"] = rows["promise"].where(rows["promise"] != "")
    for verdict in VERDICTS:
        rows[verdict] = verdicts == verdict
    for status, name in zip(STATUSES, STATUS_COUNTS):
        rows[name] = statuses == status
    for status, name in LEFT_OUT_COUNTS.items():
        rows[name] = (statuses == status) & rows["value"].isna()
    return rows


def _against_own_bound(rows: pd.DataFrame) -> dict[str, pd.Series | float]:
    """Return the ratios and gaps of each run as those of a baseline: its value against its own bound, if it has one."""
    least_value = np.where(rows["may_be_negative"], -np.inf, 0.0)
    value = rows["value"].to_numpy()
    bound = np.where(rows["bound"].isna(), np.where(rows["maximise"], np.inf, least_value), rows["bound"])
    ends = ratio_ranges(value, np.minimum(value, bound), np.maximum(value, bound))
    lower, upper = (pd.Series(end, rows.index) for end in ends)
    return dict(zip(MEASURES, (lower, upper, 0.0, rows["bound_gap"].fillna(np.inf))))


def unbounded(runs: pd.DataFrame) -> pd.Series:
    """Return a mask of the runs on instances whose optimum has no bound beyond the trivial one."""
    lower, upper = runs["opt_lower"].astype("float64"), runs["opt_upper"].astype("float64")
    return (runs["proof"] == "") & (upper == np.inf).where(runs["maximise"], lower.isin([0, -np.inf])).astype(bool)


def findings(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs that make a command exit with 1. The table must still have its working columns."""
    return runs[runs["is_finding"]]
