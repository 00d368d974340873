"""Find the reasons why a regression cannot be ruled out for a solver, although no test found one."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from bench.experiment.analysis.comparisons.pairing import answered, differ, mean_loss
from bench.experiment.analysis.comparisons.thresholds import Thresholds

# An entry of the list `undecided`: its `kind`, its number of `rows`, and a `detail` to follow the solver's name.
Doubt = dict[str, Any]

_ANSWERS = ("ok", "infeasible")
_RESULTS = (*_ANSWERS, "gave-up")
_INCOMPARABLE = "it uses the clock, and the machines, their speeds or the time limits differ"


def doubts(pairs: pd.DataFrame, thresholds: Thresholds) -> Iterator[Doubt]:
    """Yield the doubts about one solver's paired runs. A baseline's time-outs are no reason for doubt."""
    varying = answered(pairs[~pairs["exact"]])
    comparable = varying[~varying["incomparable"]]
    if loss := _loss_in(comparable, thresholds, "that is not significant: raise repeats or count"):
        yield {"kind": "mean", **loss}
    incomparable = varying[varying["incomparable"]]
    had_more_time = incomparable["time_limit"].astype(float) > incomparable["time_limit_base"].astype(float)
    had_more_time &= incomparable["timed"].astype(bool) | incomparable["timed_base"].astype(bool)
    if loss := _loss_in(incomparable, thresholds, _INCOMPARABLE):
        yield {"kind": "clock", **loss}
    elif had_more_time.any():
        detail = "uses the clock and had more time than in the base, which may hide a loss"
        yield {"kind": "clock", "rows": int(had_more_time.sum()), "detail": detail}
    if (pairs["role"] == "baseline").any():
        return
    before, after = pairs["status_base"], pairs["status"]
    if not before.isin(_RESULTS).any() and not after.isin(_RESULTS).any() and (after != "skipped").any():
        detail = "has nothing to compare, as every run fails in both results"
        yield {"kind": "failure", "rows": len(pairs), "detail": detail}
    failed, had_failed = after.isin(["timeout", "gave-up"]), before.isin(["timeout", "gave-up"])
    added, removed = int((before.isin(_ANSWERS) & failed).sum()), int((had_failed & after.isin(_ANSWERS)).sum())
    if added > removed:
        counts = f"{added:,} of {len(pairs):,} runs newly have no solution, and {removed:,} newly have one"
        excuse = "that is not significant, or is due to the machine or the time limit"
        yield {"kind": "failure", "rows": added, "detail": f"failed more often ({counts}), but {excuse}"}


def _loss_in(pairs: pd.DataFrame, thresholds: Thresholds, excuse: str) -> Doubt | None:
    """Look for a mean loss above the threshold, over all pairs or else in one family.

    Returns the `rows` and the `detail` of a doubt, or None. `excuse` says why the loss does not count as a regression.
    """
    families = [(f" in the family {name}", own) for name, own in pairs.groupby("family", sort=False, dropna=False)]
    for where, own in [("", pairs), *families]:
        if len(own) and (loss := mean_loss(own)) > 0 and loss >= thresholds.loss:
            return {"rows": len(own), "detail": f"is {loss:.2%} worse on average{where}, but {excuse}"}
    return None


def differing_optima(pairs: pd.DataFrame) -> Iterator[Doubt]:
    """Yield a doubt for each problem whose proven optima differ between the experiments."""
    if not {"proof", "proof_base", "opt_lower", "opt_lower_base"} <= set(pairs.columns):
        return
    proven = pairs[(pairs["proof"] != "") & (pairs["proof_base"] != "")].drop_duplicates("instance_id")
    for problem, rows in proven[differ(proven, "opt_lower")].groupby("problem"):
        detail = f"its proven optima differ on {len(rows):,} of the instances. Has its checker or baseline changed?"
        yield {"problem": problem, "solver": "", "kind": "optimum", "rows": len(rows), "detail": detail}


def missing_runs(both: pd.DataFrame) -> Iterator[Doubt]:
    """Yield a doubt for each solver of the base whose runs the new experiment lacks.

    It may lack the solver altogether, or only on instances that both experiments have. `both` comes from
    `side_by_side`.
    """
    present = both[both["side"] != "left_only"]
    ran = set(zip(present["solver"], present["instance_id"]))
    base = both[(both["side"] != "right_only") & (both["status_base"] != "skipped") & (both["role_base"] != "baseline")]
    for (problem, solver), own in base.groupby(["problem", "solver"], sort=False):
        if (own["side"] == "both").any():
            shared = own.loc[own["instance_id"].isin(present["instance_id"]), "instance_id"]
            count = sum((solver, instance_id) not in ran for instance_id in shared)
        else:
            count = len(own)
        if count:
            detail = f"lacks {count:,} of the runs that it has in the base"
            yield {"problem": problem, "solver": solver, "kind": "missing", "rows": count, "detail": detail}
