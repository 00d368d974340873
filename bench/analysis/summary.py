"""The figures for each problem, family and solver. The instance is the unit: repeats are averaged first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bench.execution.outcome import FAULTS, STATUSES
from bench.problems import PROBLEMS

GROUP = ("problem", "family", "kind", "solver", "role")
INSTANCE = ("problem", "family", "kind", "instance", "instance_id")
ENDS = ("lower", "upper")
MEASURES = tuple(f"{measure}_{end}" for measure in ("ratio", "gap") for end in ENDS)
VERDICTS = ("holds", "violated", "undecided")
STATUS_COUNTS = tuple(status.replace("-", "_") for status in STATUSES)


def summarise(runs: pd.DataFrame, by: Sequence[str] = GROUP) -> pd.DataFrame:
    """Means cover the instances that were answered; share optimal covers all that the solver applies to."""
    from scipy.special import stdtrit

    rows, keys = measured(runs), list(by)
    by_run = rows.groupby(keys, sort=False)
    averaged = [*MEASURES, "optimal_lower", "optimal_upper", "proven", "seconds"]
    instances = rows.groupby(list(dict.fromkeys([*by, *INSTANCE])), sort=False)[averaged].mean()
    by_instance = instances.groupby(keys, sort=False)
    mean, median, answered = by_instance.mean(), by_instance.median(), by_instance["ratio_lower"].count()

    table: dict[Any, Any] = {"instances": by_instance.size(), "answered": answered, "runs": by_run.size()}
    table["left_out"] = table["runs"] - by_run["ratio_lower"].count()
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
    table["ci_lower"], table["ci_upper"] = low.clip(lower=1.0 - maximise), high.where(~maximise, high.clip(upper=1))
    table |= {f"worst_gap_{end}": by_run[f"gap_{end}"].max() for end in ENDS}
    table |= {f"mean_gap_{end}": mean[f"gap_{end}"] for end in ENDS}
    table |= {name: mean[name] for name in ("optimal_lower", "optimal_upper", "proven")}
    table |= {
        "mean_seconds": mean["seconds"],
        "median_seconds": median["seconds"],
        "max_seconds": by_run["seconds"].max(),
    }
    table["promise"] = by_run["promise"].first().where(by_run["promise"].nunique() <= 1, "varies").fillna("")
    table["known_false"] = by_run["known_false"].any()
    counts = by_run[[*VERDICTS, *STATUS_COUNTS]].sum()
    table |= {name: counts[name] for name in counts}
    return pd.DataFrame(table).reset_index()


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with what the statistics need, as floats. A baseline is judged by its own solution and bound alone."""
    # Two suites can spell one draw differently, as when each names another parameter at its default.
    draw = runs["instance"].str.replace("^.*#", "", regex=True)
    runs = runs[~runs[[*GROUP, "instance_id", "repeat"]].assign(draw=draw).duplicated()]
    rows = runs.astype(dict.fromkeys((*MEASURES, "value", "bound", "bound_gap", "seconds"), "float64"))
    rows["maximise"] = rows["problem"].isin([name for name, kind in PROBLEMS.items() if kind.maximise])
    own = rows["role"] == "baseline"
    solved = own & rows["value"].notna()
    to_bound = (rows["value"] / rows["bound"]).where(rows["bound_gap"] != 0, 1.0)
    own_figures = (to_bound.clip(upper=1), to_bound.clip(lower=1), 0.0, rows["bound_gap"])
    for name, figure in zip(MEASURES, own_figures):
        rows[name] = rows[name].mask(solved, figure)

    feasible = rows["opt_lower"].notna()
    rows["contest"] = feasible & (rows["status"] != "skipped")  # a failure here counts against the solver
    rows["optimal_lower"] = (rows["gap_upper"] == 0).astype("float64").where(rows["contest"])
    rows["optimal_upper"] = (rows["gap_lower"] == 0).astype("float64").where(rows["contest"])
    rows["proven"] = ((rows["bound_gap"] == 0) | (~feasible & np.isinf(rows["bound"]))).astype("float64").where(own)
    rows["promise"] = rows["promise"].where(rows["promise"] != "")
    for verdict in VERDICTS:
        rows[verdict] = rows["guarantee"] == verdict
    for status, name in zip(STATUSES, STATUS_COUNTS):
        rows[name] = rows["status"] == status
    return rows


def findings(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that make a command exit with 1."""
    return runs[runs["status"].isin(FAULTS) | ((runs["guarantee"] == "violated") & ~runs["known_false"])]
