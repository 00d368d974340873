"""What got worse, or better, between two sets of runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bench.analysis.thresholds import Thresholds
from bench.errors import InputError
from bench.execution.outcome import FAULTS
from bench.problems import PROBLEMS

KEY = ["problem", "instance_id", "solver", "repeat"]
_WORSE_THAN = {"ok": ("memory", "skipped", "gave-up"), "infeasible": ("memory", "skipped")}
_LOSS_LEVEL, _TIME_LEVEL = 0.001, 0.01  # of significance, one-sided
_FEW_RUNS = 5
_MOST_DRIFT = 1.4  # no more is put down to the machine, so that a slowdown of all solvers is still found

Change = dict[str, Any]


@dataclass
class Comparison:
    paired: int
    unpaired: dict[str, list[Change]]  # by the side that has them
    findings: list[Change] = field(default_factory=list)
    improvements: list[Change] = field(default_factory=list)
    times: list[Change] = field(default_factory=list)


def compare(base: pd.DataFrame, new: pd.DataFrame, thresholds: Thresholds) -> Comparison:
    """The values must be exact: integers or decimals."""
    both = base.drop_duplicates(KEY).merge(
        new.drop_duplicates(KEY), how="outer", on=KEY, suffixes=("_base", ""), indicator="side"
    )
    pairs = both[both["side"] == "both"]
    if pairs.empty:
        raise InputError(
            "the two results have no instance and solver in common; were they run with the same config and seed?"
        )
    unpaired = {
        name: [
            {"problem": problem, "solver": solver, "rows": len(rows)}
            for (problem, solver), rows in both[both["side"] == side].groupby(["problem", "solver"])
        ]
        for name, side in (("base", "left_only"), ("new", "right_only"))
    }
    comparison = Comparison(len(pairs), unpaired)
    timed = _timed(pairs)
    for (problem, solver), rows in pairs.groupby(["problem", "solver"], sort=False):
        who, own = {"problem": problem, "solver": solver}, timed.index.isin(rows.index)
        changes = [*_row_changes(rows), *_mean_changes(rows, thresholds)]
        changes += _time_changes(timed[own & timed["same"]], timed[~own & timed["same"]], thresholds)
        for worse, change in changes:
            (comparison.findings if worse else comparison.improvements).append({**who, **change})
        if own.any():
            comparison.times.append({**who, **_medians(timed[own])})
    return comparison


def _row_changes(rows: pd.DataFrame) -> Iterator[tuple[bool, Change]]:
    for row in rows.to_dict("records"):
        before, after = row["status_base"], row["status"]
        where = {"instance": row["instance"], "instance_id": row["instance_id"]}
        # A time limit or another seed may explain a new status, but never a fault.
        excused = "timeout" in (before, after) or ("gave-up" in (before, after) and row["seed"] != row["seed_base"])
        if before != after and (after in FAULTS or (not excused and after in _WORSE_THAN.get(before, ()))):
            detail = f"{before} → {after}: {row['message']}".removesuffix(": ")
            yield True, {"kind": "failure", **where, "detail": detail}
        elif before != after == "ok" and not excused:
            yield False, {"kind": "repaired", **where, "detail": f"{before} → {after}"}
        if row["guarantee"] == "violated" != row["guarantee_base"] and not row["known_false"]:
            yield True, {"kind": "violation", **where, "detail": "it breaks its guarantee"}
        if before == after == "ok" and row["seed"] is None and row["value"] != row["value_base"]:
            worse = (row["value"] < row["value_base"]) == PROBLEMS[row["problem"]].maximise
            yield worse, {"kind": "value", **where, "detail": f"{row['value_base']} → {row['value']}"}


def _mean_changes(rows: pd.DataFrame, thresholds: Thresholds) -> Iterator[tuple[bool, Change]]:
    """For a randomised solver. The instance is the unit, unless there are too few to test."""
    rows = rows[rows["seed"].notna() & (rows["status"] == "ok") & (rows["status_base"] == "ok")]
    for family, group in _with_families(rows):
        before, after = group["value_base"].astype(float), group["value"].astype(float)
        sign = 1 if PROBLEMS[group["problem"].iloc[0]].maximise else -1
        losses: pd.Series = (sign * (before - after) / before.clip(lower=after)).fillna(0)
        losses = losses.groupby(group["instance_id"]).mean() if group["instance_id"].nunique() >= 5 else losses
        if abs(mean := losses.mean()) >= thresholds.loss and (p := _p_value(losses)) < _LOSS_LEVEL:
            detail = f"{abs(mean):.2%} {'worse' if mean > 0 else 'better'} on average over {len(losses)} (p = {p:.1g})"
            yield bool(mean > 0), {"kind": "mean", "instance": family, "detail": detail}
            if family == "all":
                return


def _time_changes(own: pd.DataFrame, others: pd.DataFrame, thresholds: Thresholds) -> Iterator[tuple[bool, Change]]:
    """For timed rows from one machine. Other solvers' rows on the same instances tell how its speed has drifted."""
    for family, group in _with_families(own):
        # Where quick calls would hide the slow ones, those are tested alone. Choosing them by the base run is cautious.
        for part in (group, group[group["seconds_base"] >= thresholds.floor]):
            beside = others[others["instance_id"].isin(part["instance_id"])]
            drift = min(max(_factor(beside), 1 / _MOST_DRIFT), _MOST_DRIFT) if len(beside) else 1.0
            factor, difference = _factor(part), (part["seconds"] - part["seconds_base"]).median()
            # A family's runs follow each other, so one busy moment of the machine can slow all of a few alike.
            least = thresholds.slowdown * (2 if family != "all" and len(part) < _FEW_RUNS else 1)
            material = (factor / drift if factor > 1 else drift / factor) >= least
            if material and abs(difference) >= thresholds.floor:
                p = _p_value((part["seconds"] / part["seconds_base"]).map(math.log))
                if p < _TIME_LEVEL:
                    change = f"{factor:.1f} times slower" if factor > 1 else f"{1 / factor:.1f} times faster"
                    detail = f"{change} on {len(part)} runs (p = {p:.1g})"
                    yield factor > 1, {"kind": "time", "instance": family, "detail": detail}
                    if family == "all":
                        return
                    break


def _with_families(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    if len(rows):
        yield "all", rows
    if rows["family"].nunique() > 1:
        yield from ((f"family {family}", group) for family, group in rows.groupby("family", sort=False))


def _timed(rows: pd.DataFrame) -> pd.DataFrame:
    ran = ["ok", "infeasible", "gave-up", "timeout"]
    rows = rows.astype({"seconds": float, "seconds_base": float}).assign(same=rows["machine"] == rows["machine_base"])
    return rows[
        rows["status"].isin(ran) & rows["status_base"].isin(ran) & (rows["seconds"] > 0) & (rows["seconds_base"] > 0)
    ]


def _medians(timed: pd.DataFrame) -> Change:
    return {
        "base": float(timed["seconds_base"].median()),
        "new": float(timed["seconds"].median()),
        "factor": _factor(timed),
        "same_machine": bool(timed["same"].all()),
    }


def _factor(rows: pd.DataFrame) -> float:
    return float((rows["seconds"] / rows["seconds_base"]).median())


def _p_value(differences: pd.Series) -> float:
    """Student's test that their mean is not 0, on the side where it lies. It needs three of them."""
    from scipy.special import stdtr

    if len(differences) < 3:
        return 1.0
    error = float(differences.std()) / math.sqrt(len(differences))
    return float(stdtr(len(differences) - 1, -abs(differences.mean()) / error)) if error else 0.0
