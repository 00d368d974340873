"""What got worse, or better, between two sets of runs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from bench.analysis.thresholds import Thresholds
from bench.errors import InputError
from bench.execution.outcome import FAULTS
from bench.problems import PROBLEMS

KEY = ["problem", "instance_id", "solver", "repeat"]
_WORSE_THAN = {"ok": ("memory", "skipped", "gave-up"), "infeasible": ("memory", "skipped")}
_LOSS_LEVEL, _TIME_LEVEL = 0.001, 0.01  # of significance, one-sided
_LEAST_PAIRS, _FEW_RUNS = 3, 5
_MOMENT = 1.0  # seconds
_GROUPINGS = (["family"], ["size", "params"])
_SIDES = {"base": "left_only", "new": "right_only"}
_MOST_DRIFT = 1.4  # no more is put down to the machine, so that a slowdown of all solvers is still found

Change = dict[str, Any]
Test = Callable[[pd.DataFrame, int, int], tuple[bool, Change] | None]  # says whether it is for the worse


@dataclass
class Comparison:
    paired: int
    unpaired: dict[str, list[Change]]  # by the side that has them
    findings: list[Change] = field(default_factory=list)
    improvements: list[Change] = field(default_factory=list)
    times: list[Change] = field(default_factory=list)
    timeouts: list[Change] = field(default_factory=list)  # the new ones, which are findings only as slowdowns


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
    alone = both[(both["status"] != "skipped") & (both["status_base"] != "skipped")]
    unpaired = {name: _counts(alone[alone["side"] == side]) for name, side in _SIDES.items()}
    stopped = (pairs["status"] == "timeout") & (pairs["status_base"] != "timeout")
    comparison = Comparison(len(pairs), unpaired, timeouts=_counts(pairs[stopped]))
    timed = _timed(pairs)
    for (problem, solver), rows in pairs.groupby(["problem", "solver"], sort=False):
        who, own = {"problem": problem, "solver": solver}, timed.index.isin(rows.index)
        random = rows[rows["seed"].notna() & (rows["status"] == "ok") & (rows["status_base"] == "ok")]
        slower = partial(_time_change, others=timed[~own & timed["same"]], thresholds=thresholds)
        changes = [
            *_row_changes(rows),
            *_widest(random, partial(_mean_change, thresholds=thresholds)),
            *_widest(timed[own & timed["same"]], slower),
        ]
        for worse, change in changes:
            (comparison.findings if worse else comparison.improvements).append({**who, **change})
        if own.any():
            comparison.times.append({**who, **_medians(timed[own])})
    return comparison


def _counts(rows: pd.DataFrame) -> list[Change]:
    groups = rows.groupby(["problem", "solver"])
    return [{"problem": problem, "solver": solver, "rows": len(own)} for (problem, solver), own in groups]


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


def _widest(rows: pd.DataFrame, test: Test, depth: int = 0, tests: int = 1) -> Iterator[tuple[bool, Change]]:
    """A change over all rows; or else in each family; or else at each point of its grid.

    `tests` is how many such groups there are.
    """
    if len(rows) < _LEAST_PAIRS:
        return
    if (found := test(rows, tests, depth)) is not None:
        first = rows.iloc[0]
        family = f"family {first['family']}"
        where = ("all", family, f"{family} at size {first['size']}, {first['params']}".removesuffix(", {}"))[depth]
        yield found[0], {"instance": where, **found[1]}
        if found[0]:
            return
    for deeper, keys in list(enumerate(_GROUPINGS, 1))[depth:]:
        if len(groups := rows.groupby(keys, sort=False, dropna=False)) > 1:
            for _, group in groups:
                inner = _widest(group, test, deeper, tests * len(groups))
                yield from (change for change in inner if change[0] or found is None)  # a gain must hide no loss
            return


def _mean_change(rows: pd.DataFrame, tests: int, depth: int, thresholds: Thresholds) -> tuple[bool, Change] | None:
    """For a randomised solver. The instance is the unit, unless there are too few to test."""
    before, after = rows["value_base"].astype(float), rows["value"].astype(float)
    sign = 1 if PROBLEMS[rows["problem"].iloc[0]].maximise else -1
    losses: pd.Series = (sign * (before - after) / before.clip(lower=after)).fillna(0)
    losses = losses.groupby(rows["instance_id"]).mean() if rows["instance_id"].nunique() >= _FEW_RUNS else losses
    # Values are discrete, so in a small group equal losses come by chance: as often as that many coins agree.
    p = max(_p_value(losses), 0.5 ** len(rows) if depth else 0)
    if abs(mean := losses.mean()) < thresholds.loss or p >= _LOSS_LEVEL / tests:
        return None
    detail = f"{abs(mean):.2%} {'worse' if mean > 0 else 'better'} on average over {len(losses)} (p = {p:.1g})"
    return bool(mean > 0), {"kind": "mean", "detail": detail}


def _time_change(
    rows: pd.DataFrame, _: int, depth: int, others: pd.DataFrame, thresholds: Thresholds
) -> tuple[bool, Change] | None:
    """For timed rows from one machine. Other solvers' rows on the same instances tell how its speed has drifted."""
    # Where quick calls would hide the slow ones, those are tested alone. Choosing them by the base run is cautious.
    for part in (rows, rows[rows["seconds_base"] >= thresholds.floor]):
        if part.empty or abs((part["seconds"] - part["seconds_base"]).median()) < thresholds.floor:
            continue
        beside = others[others["instance_id"].isin(part["instance_id"])]
        drift = min(max(_factor(beside), 1 / _MOST_DRIFT), _MOST_DRIFT) if len(beside) else 1.0
        # A group's runs follow each other, so one busy moment of the machine can slow all of a few alike.
        brief = len(part) < _FEW_RUNS or (depth == len(_GROUPINGS) and part["seconds_base"].sum() < _MOMENT)
        factor, least = _factor(part), thresholds.slowdown * (2 if depth and brief else 1)
        if (factor / drift if factor > 1 else drift / factor) < least:
            continue
        if (p := _p_value((part["seconds"] / part["seconds_base"]).map(math.log))) < _TIME_LEVEL:
            change = f"{factor:.1f} times slower" if factor > 1 else f"{1 / factor:.1f} times faster"
            return factor > 1, {"kind": "time", "detail": f"{change} on {len(part)} runs (p = {p:.1g})"}
    return None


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
    """Student's test that their mean is not 0, on the side where it lies."""
    from scipy.special import stdtr

    if len(differences) < _LEAST_PAIRS:
        return 1.0
    error = float(differences.std()) / math.sqrt(len(differences))
    return float(stdtr(len(differences) - 1, -abs(differences.mean()) / error)) if error else 0.0
