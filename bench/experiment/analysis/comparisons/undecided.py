"""Find the reasons why a regression cannot be ruled out for a solver, although no test found one."""

from collections.abc import Iterator

import pandas as pd

from bench.experiment.analysis.comparisons.pairing import answered, mean_loss
from bench.experiment.analysis.comparisons.thresholds import Thresholds

Doubt = tuple[str, int, str]  # the kind of doubt, the number of runs, and a clause to follow the solver's name

_ANSWERS = ("ok", "infeasible")
_RESULTS = (*_ANSWERS, "gave-up")
_INCOMPARABLE = "uses the clock, and the machines, their speeds or the time limits differ"


def doubts(pairs: pd.DataFrame, thresholds: Thresholds) -> Iterator[Doubt]:
    """Yield the reasons for one solver's paired runs. A baseline's time-outs only widen an interval, and are none."""
    varying = answered(pairs[~pairs["exact"]])
    if worse := _loss_in(varying[~varying["incomparable"]], thresholds):
        yield "mean", worse[0], f"{worse[1]}, but that is not significant: raise repeats or count"
    incomparable = varying[varying["incomparable"]]
    had_more_time = incomparable["time_limit"].astype(float) > incomparable["time_limit_base"].astype(float)
    had_more_time &= incomparable["timed"].astype(bool) | incomparable["timed_base"].astype(bool)
    if worse := _loss_in(incomparable, thresholds):
        yield "clock", worse[0], f"{worse[1]}, but it {_INCOMPARABLE}"
    elif had_more_time.any():
        yield (
            "clock",
            int(had_more_time.sum()),
            "uses the clock and had more time than in the base, which may hide a loss",
        )
    if (pairs["role"] == "baseline").any():
        return
    before, after = pairs["status_base"], pairs["status"]
    if not before.isin(_RESULTS).any() and not after.isin(_RESULTS).any() and (after != "skipped").any():
        yield "failure", len(pairs), "has nothing to compare, as every run fails in both results"
    failed, had_failed = after.isin(["timeout", "gave-up"]), before.isin(["timeout", "gave-up"])
    added, removed = int((before.isin(_ANSWERS) & failed).sum()), int((had_failed & after.isin(_ANSWERS)).sum())
    if added > removed:
        counts = f"{added:,} of {len(pairs):,} runs newly have no solution, and {removed:,} newly have one"
        yield (
            "failure",
            added,
            f"failed more often ({counts}), but that is not significant, or is due to the machine or the time limit",
        )


def _loss_in(pairs: pd.DataFrame, thresholds: Thresholds) -> tuple[int, str] | None:
    """Look for a mean loss above the threshold, over all pairs or else in one family.

    Returns the number of runs and a clause that describes the loss, or None.
    """
    families = [(f" in the family {name}", own) for name, own in pairs.groupby("family", sort=False, dropna=False)]
    for where, own in [("", pairs), *families]:
        if len(own) and (loss := mean_loss(own)) > 0 and loss >= thresholds.loss:
            return len(own), f"is {loss:.2%} worse on average{where}"
    return None


def missing_runs(both: pd.DataFrame) -> Iterator[tuple[str, str, Doubt]]:
    """Yield the problem, the solver and the doubt for each solver of the base whose runs the new experiment lacks.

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
            yield str(problem), str(solver), ("missing", count, f"lacks {count:,} of the runs that it has in the base")
