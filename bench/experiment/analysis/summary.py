"""The figures for each problem, family and solver. The instance is the unit: repeats are averaged first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bench.execution.calls.outcome import FAULTS, STATUSES
from bench.experiment.analysis.repeats import INSTANCE, RUN, mean_of_repeats
from bench.model.ratios import ratio_ranges

GROUP = ("problem", "family", "kind", "solver", "role")
ENDS = ("lower", "upper")
MEASURES = tuple(f"{measure}_{end}" for measure in ("ratio", "gap") for end in ENDS)
INTEGRALS = ("integral_lower", "integral_upper")
VERDICTS = ("holds", "violated", "undecided")
STATUS_COUNTS = tuple(status.replace("-", "_") for status in STATUSES)
# For each status, the runs that have no value. A baseline may have one with any status. These columns are not public.
LEFT_OUT_COUNTS = {status: f"left out: {status}" for status in STATUSES if status != "ok"}
WORKING_COLUMNS = (
    *LEFT_OUT_COUNTS.values(),
    "to_best_found",  # whether some gap is to the best of the run
    "with_percent_gap",  # the number of instances that have one
)


def summarise(runs: pd.DataFrame, by: Sequence[str] = GROUP) -> pd.DataFrame:
    """Means cover the instances that were answered; share optimal covers all that the solver applies to."""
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
    # Student's interval at 95%, widened to cover open optima. Constructed instances are no sample.
    reach = answered.where(answered > 1) ** -0.5 * stdtrit((answered - 1).clip(lower=1), 0.975)
    reach = reach.where(by_run["kind"].first() != "adversarial")
    deviation = by_instance[["ratio_lower", "ratio_upper"]].std()
    low, high = (mean[f"ratio_{end}"] + sign * reach * deviation[f"ratio_{end}"] for end, sign in zip(ENDS, (-1, 1)))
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
    table["to_best_found"] = by_run["to_best_found"].any()
    table["with_percent_gap"] = by_instance["percent_gap"].count()
    return pd.DataFrame(table).reset_index()


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with what the statistics need, as floats. A family's copies of a run are left out."""
    runs = runs.drop_duplicates([*GROUP, *RUN])
    rows = runs.astype(dict.fromkeys((*MEASURES, "value", "bound", "bound_gap", "seconds"), "float64"))
    own = rows["role"] == "baseline"
    for name, figure in _against_own_bound(rows).items():
        rows[name] = rows[name].mask(own & rows["value"].notna(), figure)

    feasible = rows["opt_lower"].notna()
    statuses, verdicts = rows["status"], rows["guarantee"]
    # Where a run is in the contest, a failure counts against the solver.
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
    """The `MEASURES` of a baseline, which is judged by its own solution and bound alone. It may have no bound."""
    floor = np.where(rows["may_be_negative"], -np.inf, 0.0)
    value = rows["value"].to_numpy()
    bound = np.where(rows["bound"].isna(), np.where(rows["maximise"], np.inf, floor), rows["bound"])
    ends = ratio_ranges(value, np.minimum(value, bound), np.maximum(value, bound))
    lower, upper = (pd.Series(end, rows.index) for end in ends)
    return dict(zip(MEASURES, (lower, upper, 0.0, rows["bound_gap"].fillna(np.inf))))


def unbounded(runs: pd.DataFrame) -> pd.Series:
    """Which runs are on an instance whose optimum has no bound at all."""
    lower, upper = runs["opt_lower"].astype("float64"), runs["opt_upper"].astype("float64")
    return (runs["proof"] == "") & (upper == np.inf).where(runs["maximise"], lower.isin([0, -np.inf])).astype(bool)


def findings(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that make a command exit with 1, of a table that has the working columns."""
    is_broken = (runs["guarantee"] == "violated") & ~runs["known_false"]
    return runs[runs["status"].isin(FAULTS) | is_broken | (runs["contradiction"] != "")]
