"""The figures for each problem, family and solver. The instance is the unit: repeats are averaged first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bench.errors import CheckerError
from bench.execution.outcome import FAULTS, STATUSES

GROUP = ("problem", "family", "kind", "solver", "role")
INSTANCE = ("problem", "family", "kind", "instance", "instance_id")
DRAW = ("instance_id", "draw")  # what two suites share, however they name it
ENDS = ("lower", "upper")
MEASURES = tuple(f"{measure}_{end}" for measure in ("ratio", "gap") for end in ENDS)
INTEGRALS = ("integral_lower", "integral_upper")
VERDICTS = ("holds", "violated", "undecided")
STATUS_COUNTS = tuple(status.replace("-", "_") for status in STATUSES)


def summarise(runs: pd.DataFrame, by: Sequence[str] = GROUP) -> pd.DataFrame:
    """Means cover the instances that were answered; share optimal covers all that the solver applies to."""
    from scipy.special import stdtrit

    rows, keys = measured(runs), list(by)
    by_run = rows.groupby(keys, sort=False)
    averaged = [*MEASURES, *INTEGRALS, "optimal_lower", "optimal_upper", "proven", "seconds"]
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
    table |= {"maximise": maximise, "measure": by_run["measure"].first()}
    table |= {f"mean_{name}": mean[name] for name in INTEGRALS}
    return pd.DataFrame(table).reset_index()


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with what the statistics need, as floats. A baseline is judged by its own solution and bound alone."""
    runs = runs.assign(draw=_draws(runs)).drop_duplicates([*GROUP, *DRAW, "repeat"])
    rows = runs.astype(dict.fromkeys((*MEASURES, "value", "bound", "bound_gap", "seconds"), "float64"))
    own = rows["role"] == "baseline"
    solved = own & rows["value"].notna()
    to_bound = (rows["value"] / rows["bound"]).where(rows["bound_gap"] != 0, 1.0)
    own_figures = (to_bound.clip(upper=1), to_bound.clip(lower=1), 0.0, rows["bound_gap"])
    for name, figure in zip(MEASURES, own_figures):
        rows[name] = rows[name].mask(solved, figure)

    feasible = rows["opt_lower"].notna()
    statuses, verdicts = rows["status"].astype("category"), rows["guarantee"].astype("category")  # quick to compare
    # Where a run is in the contest, a failure counts against the solver.
    rows["contest"] = feasible & (statuses != "skipped") & ~checker_failed(rows)
    rows["optimal_lower"] = (rows["gap_upper"] == 0).astype("float64").where(rows["contest"])
    rows["optimal_upper"] = (rows["gap_lower"] == 0).astype("float64").where(rows["contest"])
    rows["proven"] = ((rows["bound_gap"] == 0) | (~feasible & np.isinf(rows["bound"]))).astype("float64").where(own)
    rows["promise"] = rows["promise"].where(rows["promise"] != "")
    for verdict in VERDICTS:
        rows[verdict] = verdicts == verdict
    for status, name in zip(STATUSES, STATUS_COUNTS):
        rows[name] = statuses == status
    return rows


def _draws(runs: pd.DataFrame) -> pd.Series:
    """Number the instances of equal content at one point of a family's grid: each was drawn, so each counts."""
    if runs[["instance_id", "instance"]].drop_duplicates()["instance_id"].is_unique:  # as is usual
        return pd.Series(0, runs.index)
    point = ["problem", "family", "kind", "params", "instance_id"]
    # Two suites may spell one point in two ways, so a drawn instance is known by the index at the end of its label.
    index = runs["instance"].astype(str).str.replace(r"^.*#", "", regex=True)
    labelled = runs[point].assign(label=index.where(runs["kind"] != "file", runs["instance"]))
    instances = labelled.drop_duplicates()
    numbered = instances.assign(draw=instances.groupby(point, sort=False).cumcount())
    return labelled.merge(numbered, how="left")["draw"].set_axis(runs.index)


def checker_failed(runs: pd.DataFrame) -> pd.Series:
    """Which runs failed through no fault of the solver's."""
    errors = runs.loc[runs["status"] == "error", "message"].astype(str)
    return errors.str.startswith(CheckerError.PREFIX).reindex(runs.index, fill_value=False).astype(bool)


def unbounded(runs: pd.DataFrame) -> pd.Series:
    """Which runs are on an instance whose optimum has no bound at all."""
    lower, upper = runs["opt_lower"].astype("float64"), runs["opt_upper"].astype("float64")
    return (runs["proof"] == "") & (upper == np.inf).where(runs["maximise"], lower <= 0).astype(bool)


def findings(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that make a command exit with 1."""
    return runs[runs["status"].isin(FAULTS) | ((runs["guarantee"] == "violated") & ~runs["known_false"])]
