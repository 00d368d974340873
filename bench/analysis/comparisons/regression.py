"""What got worse, or better, between two sets of runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bench.analysis.comparisons.significance import sign_flip_p, student_p
from bench.analysis.comparisons.thresholds import Thresholds
from bench.analysis.loss import relative_loss
from bench.errors import InputError
from bench.execution.calls.outcome import FAULTS

KEY = ["problem", "instance_id", "solver", "repeat"]
_WORSE_THAN = {"ok": ("memory", "skipped", "gave-up"), "infeasible": ("memory", "skipped")}
# The chance of a false alarm for one solver, over all the groups of its rows that are tested.
LOSS_LEVEL = 0.001
TIME_LEVEL = 0.01
_OF_THE_CLOCK = ("uses_clock", "time_limit", "integral_lower", "gap_lower")  # columns that a side may lack
_FEW_RUNS = 5
_MOMENT = 1.0  # seconds
_SIDES = {"base": "left_only", "new": "right_only"}
_MOST_DRIFT = 1.4  # no more is put down to the machine, so that a slowdown of all solvers is still found

Change = dict[str, Any]
Found = tuple[bool, Change]  # with whether it is for the worse


class Group(NamedTuple):
    """Some of a solver's rows that are tested together."""

    scope: Literal["all", "family", "point"]  # a point is one size and set of parameters
    rows: pd.DataFrame
    share: float  # of the level of significance


Test = Callable[[Group], Found | None]


@dataclass
class Comparison:
    paired: int
    unpaired: dict[str, list[Change]]  # by the side that has them
    findings: list[Change] = field(default_factory=list)
    improvements: list[Change] = field(default_factory=list)
    times: list[Change] = field(default_factory=list)
    timeouts: list[Change] = field(default_factory=list)  # all the new ones, however few
    unjudged: list[Change] = field(default_factory=list)  # what no test could decide, and why


def compare(base: pd.DataFrame, new: pd.DataFrame, thresholds: Thresholds) -> Comparison:
    """The values must be exact: integers or decimals."""
    base, new = (side.assign(**{c: None for c in _OF_THE_CLOCK if c not in side}) for side in (base, new))
    both = _distinct(base).merge(
        _distinct(new), how="outer", on=[*KEY, "conditions"], suffixes=("_base", ""), indicator="side"
    )
    pairs = both[both["side"] == "both"]
    pairs = pairs.assign(on_the_clock=pairs["uses_clock"].astype(bool) | pairs["uses_clock_base"].astype(bool))
    if pairs.empty:
        raise InputError(
            "the two results have no instance and solver in common; were they run with the same config and seed?"
        )
    alone = both[(both["status"] != "skipped") & (both["status_base"] != "skipped")]
    unpaired = {name: _counts(alone[alone["side"] == side]) for name, side in _SIDES.items()}
    stopped = (pairs["status"] == "timeout") & (pairs["status_base"] != "timeout")
    comparison = Comparison(len(pairs), unpaired, timeouts=_counts(pairs[stopped]))
    comparison.unjudged += _other_optima(pairs)
    timed = _timed(pairs)
    for (problem, solver), rows in pairs.groupby(["problem", "solver"], sort=False):
        who, own = {"problem": problem, "solver": solver}, timed.index.isin(rows.index)
        judged = timed[own & timed["same"]]
        others = timed[~own & timed["same"] & ~timed["on_the_clock"]]
        # What a solver reaches on the clock can be compared only on one machine and under one limit.
        unlike = rows["on_the_clock"] & (_differ(rows, "machine") | _differ(rows, "time_limit"))
        randomised = rows[(rows["seed"].notna() | rows["on_the_clock"]) & ~unlike]
        answered = randomised[(randomised["status"] == "ok") & (randomised["status_base"] == "ok")]
        time_changes = [
            *_widest(judged[~judged["on_the_clock"]], partial(_time_change, others=others, thresholds=thresholds)),
            *_widest(
                answered[answered["on_the_clock"]], partial(_integral_change, others=others, thresholds=thresholds)
            ),
        ]
        changes = [
            *_row_changes(rows),
            *_widest(answered, partial(_mean_change, thresholds=thresholds)),
            *_widest(
                randomised[(randomised["seed"] != randomised["seed_base"]) | randomised["on_the_clock"]], _more_give_ups
            ),
            *time_changes,
        ]
        if not any(worse for worse, _ in time_changes):  # a slowdown already accounts for its time-outs
            changes += _widest(judged, partial(_more_timeouts, others=others))
        comparison.unjudged += ({**who, **gap} for gap in _unjudged(rows, answered, thresholds))
        if unlike.any():
            detail = "not judged by its values, as it uses the clock and the machines or the time limits differ"
            comparison.unjudged.append({**who, "kind": "clock", "rows": int(unlike.sum()), "detail": detail})
        for worse, change in changes:
            (comparison.findings if worse else comparison.improvements).append({**who, **change})
        if own.any():
            comparison.times.append({**who, **_medians(timed[own])})
    return comparison


def _distinct(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run once. Those that differ only in their conditions are numbered anew, from 0, to be paired in order."""
    runs = runs.assign(conditions=runs["conditions"].fillna(0) if "conditions" in runs else 0)
    runs = runs.drop_duplicates([*KEY, "conditions"])
    return runs.assign(conditions=runs.groupby(KEY, sort=False, dropna=False).cumcount())


def _differ(pairs: pd.DataFrame, column: str) -> pd.Series:
    """Where both sides state a column, and differently."""
    new, base = (pairs[name].map(_as_float_or_text) for name in (column, f"{column}_base"))
    return new.notna() & base.notna() & (new != base)


def _as_float_or_text(cell: Any) -> float | str | None:
    return None if cell is None or cell == "" else cell if isinstance(cell, str) else float(cell)


def _other_optima(pairs: pd.DataFrame) -> Iterator[Change]:
    """Where both sides prove an optimum and the two differ, the problem itself or a baseline has changed."""
    if not {"proof", "proof_base", "opt_lower", "opt_lower_base"} <= set(pairs.columns):
        return
    proven = pairs[(pairs["proof"] != "") & (pairs["proof_base"] != "")].drop_duplicates("instance_id")
    for problem, rows in proven[_differ(proven, "opt_lower")].groupby("problem"):
        detail = f"its proven optima differ on {len(rows):,} of the instances. Has its checker or baseline changed?"
        yield {"problem": problem, "solver": "", "kind": "optimum", "rows": len(rows), "detail": detail}


def _counts(rows: pd.DataFrame) -> list[Change]:
    groups = rows.groupby(["problem", "solver"])
    return [{"problem": problem, "solver": solver, "rows": len(own)} for (problem, solver), own in groups]


def _row_changes(rows: pd.DataFrame) -> Iterator[Found]:
    for row in rows.to_dict("records"):
        before, after = row["status_base"], row["status"]
        where = {"instance": row["instance"], "instance_id": row["instance_id"]}
        # A time limit or another seed may explain a new status, but never a fault.
        by_chance = row["seed"] != row["seed_base"] or row["on_the_clock"]
        excused = "timeout" in (before, after) or ("gave-up" in (before, after) and by_chance)
        if before != after and (after in FAULTS or (not excused and after in _WORSE_THAN.get(before, ()))):
            detail = f"{before} → {after}: {row['message']}".removesuffix(": ")
            yield True, {"kind": "failure", **where, "detail": detail}
        elif before != after == "ok" and not excused:
            yield False, {"kind": "repaired", **where, "detail": f"{before} → {after}"}
        if row["guarantee"] == "violated" != row["guarantee_base"] and not row["known_false"]:
            yield True, {"kind": "violation", **where, "detail": "it breaks its guarantee"}
        if (
            before == after == "ok"
            and row["seed"] is None
            and not row["on_the_clock"]
            and row["value"] != row["value_base"]
        ):
            worse = (row["value"] < row["value_base"]) == row["maximise"]
            yield worse, {"kind": "value", **where, "detail": f"{row['value_base']} → {row['value']}"}


def _unjudged(rows: pd.DataFrame, answered: pd.DataFrame, thresholds: Thresholds) -> Iterator[Change]:
    """What cannot be said of one solver. `answered` has its randomised rows with a value on both sides."""
    ran = rows[(rows["status"] != "skipped") & (rows["status_base"] != "skipped")]
    untimed = ran["seconds"].isna() | ran["seconds_base"].isna()
    elsewhere = ~untimed & (ran["machine"] != ran["machine_base"])
    for missing, cause in ((untimed, "one side has no times"), (elsewhere, "the machines differ")):
        if missing.any():
            yield {"kind": "time", "rows": int(missing.sum()), "detail": cause}
    if len(answered):
        losses = _losses(answered)
        if losses.mean() >= thresholds.loss and 0.5 ** np.count_nonzero(losses) >= LOSS_LEVEL / 2:
            detail = f"{losses.mean():.2%} worse on average, but too few runs differ to tell that from chance"
            yield {"kind": "mean", "rows": len(answered), "detail": detail}


def _widest(rows: pd.DataFrame, test: Test) -> Iterator[Found]:
    """A change over all of a solver's rows; or else in each family; or else at each point of its grid.

    A gain never hides a loss in a part. The test of all rows gets half the level, and the parts share the rest.
    """
    if rows.empty:
        return
    families = [
        (name, own, [point for _, point in own.groupby(["size", "params"], sort=False, dropna=False)])
        for name, own in rows.groupby("family", sort=False, dropna=False)
    ]
    parts = sum(len(points) for _, _, points in families if len(points) > 1)
    parts += len(families) if len(families) > 1 else 0
    overall = test(Group("all", rows, 0.5 if parts else 1))
    if overall is not None:
        yield overall[0], {"instance": "all", **overall[1]}
        if overall[0]:
            return

    def in_part(scope: Literal["family", "point"], name: str, part: pd.DataFrame) -> Found | None:
        found = test(Group(scope, part, 0.5 / parts))
        return found and (found[0], {"instance": name, **found[1]})

    for name, own, points in families:
        in_family = in_part("family", f"family {name}", own) if len(families) > 1 else None
        if in_family is not None and (in_family[0] or overall is None):
            yield in_family
            if in_family[0]:
                continue
        if len(points) == 1:
            continue
        for point in points:
            size, params = point.iloc[0][["size", "params"]]
            found = in_part("point", f"family {name} at size {size}, {params}".removesuffix(", {}"), point)
            if found is not None and (found[0] or (overall is None and in_family is None)):
                yield found


def _losses(rows: pd.DataFrame) -> NDArray[np.float64]:
    """How much worse each new value is, relative to the larger of the two."""
    before, after = rows["value_base"].astype(float), rows["value"].astype(float)
    sign = 1 if rows["maximise"].iloc[0] else -1
    losses = sign * np.sign(before - after) * relative_loss(after - before, before)
    return np.asarray(losses, dtype=np.float64)


def _mean_change(group: Group, thresholds: Thresholds) -> Found | None:
    """Test whether a randomised solver's mean has changed, on rows with a value on both sides."""
    losses = _losses(group.rows)
    mean = float(losses.mean())
    if abs(mean) < thresholds.loss or (p := sign_flip_p(losses)) >= LOSS_LEVEL * group.share:
        return None
    direction = "worse" if mean > 0 else "better"
    return mean > 0, {
        "kind": "mean",
        "detail": f"{abs(mean):.2%} {direction} on average over {len(losses)} runs (p = {p:.1g})",
    }


def _integral_change(group: Group, others: pd.DataFrame, thresholds: Thresholds) -> Found | None:
    """Test whether a solver on the clock reaches its values later. Of open optima, the favourable ends count."""
    names = ["integral_lower", "gap_lower", "value"]
    rows = group.rows.dropna(subset=[*names, *(f"{name}_base" for name in names)])
    if rows.empty:
        return None
    (base, base_wait), (new, new_wait) = _integral_and_wait(rows, "_base"), _integral_and_wait(rows, "")
    # Only the wait for the final value is compared: that value has a test of its own, and the best known may differ.
    factor = new_wait.mean() / base_wait.mean() if base_wait.mean() > 0 else np.inf
    change, drift = (new_wait - base_wait).mean(), _drift(rows, others)
    if abs(change) < max(thresholds.loss, thresholds.floor / float(rows["time_limit"].min())):
        return None
    if (factor / drift if change > 0 else drift / max(factor, np.finfo(float).tiny)) < thresholds.slowdown:
        return None
    p = sign_flip_p((new_wait - base_wait).to_numpy())
    if p >= TIME_LEVEL * group.share or (new - base).mean() * change <= 0:
        return None
    detail = f"the primal integral went from {base.mean():.3g} to {new.mean():.3g} over {len(rows)} runs (p = {p:.1g})"
    return change > 0, {"kind": "integral", "detail": detail}


def _integral_and_wait(rows: pd.DataFrame, side: str) -> tuple[pd.Series, pd.Series]:
    """The primal integral, and the part of it that would be saved if the final value came at once."""
    integral, gap, value = (rows[name + side].astype(float) for name in ("integral_lower", "gap_lower", "value"))
    final_loss = relative_loss(gap if rows["maximise"].iloc[0] else -gap, value)
    return integral, (integral - final_loss).clip(lower=0)


def _more_give_ups(group: Group) -> Found | None:
    """Test whether a solver gives up more often, on rows whose seeds differ, so that one give-up may be bad luck."""
    before, after = group.rows["status_base"], group.rows["status"]
    new, gone = (before == "ok") & (after == "gave-up"), (before == "gave-up") & (after == "ok")
    return _count_change(group, new, gone, "gave-up", "found no solution")


def _more_timeouts(group: Group, others: pd.DataFrame) -> Found | None:
    """Test for more time-outs on one machine. One that a lower limit or the machine's drift explains is not counted."""
    rows = group.rows
    before, after = rows["status_base"] == "timeout", rows["status"] == "timeout"
    if before.equals(after):
        return None
    explained = rows["seconds"] < rows["seconds_base"] * max(_drift(rows, others), 1)
    return _count_change(group, after & ~before & ~explained, before & ~after, "timeout", "met the time limit")


def _count_change(group: Group, new: pd.Series, gone: pd.Series, kind: str, what: str) -> Found | None:
    """McNemar's exact test on the runs that newly fail in some way, against those that no longer do."""
    added, removed = int(new.sum()), int(gone.sum())
    p = sign_flip_p(np.array([1.0] * added + [-1.0] * removed))
    if p >= LOSS_LEVEL * group.share:
        return None
    detail = f"{added} of {len(group.rows)} runs newly {what}, and {removed} no longer (p = {p:.1g})"
    return added > removed, {"kind": kind, "detail": detail}


def _drift(rows: pd.DataFrame, others: pd.DataFrame) -> float:
    """How much slower the machine has become, by the other solvers' rows on the same instances."""
    beside = others[others["instance_id"].isin(rows["instance_id"])]
    return min(max(_factor(beside), 1 / _MOST_DRIFT), _MOST_DRIFT) if len(beside) else 1.0


def _time_change(group: Group, others: pd.DataFrame, thresholds: Thresholds) -> Found | None:
    """Test whether a solver has become slower or faster, on timed rows from one machine."""
    rows = group.rows
    # Where quick calls would hide the slow ones, those are tested alone. Choosing them by the base run is cautious.
    slow = rows[rows["seconds_base"] >= thresholds.floor]
    parts = [rows, slow] if 0 < len(slow) < len(rows) else [rows]
    for part in parts:
        if abs((part["seconds"] - part["seconds_base"]).median()) < thresholds.floor:
            continue
        # A group's runs follow each other, so one busy moment of the machine can slow all of a few alike.
        brief = len(part) < _FEW_RUNS or (group.scope == "point" and part["seconds_base"].sum() < _MOMENT)
        least = thresholds.slowdown * (2 if group.scope != "all" and brief else 1)
        factor, drift = _factor(part), _drift(part, others)
        if (factor / drift if factor > 1 else drift / factor) < least:
            continue
        log_factors = np.log((part["seconds"] / part["seconds_base"]).to_numpy())
        # With another seed a solver's time may have any distribution. Otherwise only the machine varies it.
        reseeded = (part["seed"].notna() & (part["seed"] != part["seed_base"])).any()
        p = sign_flip_p(log_factors) if reseeded else student_p(log_factors)
        if p < TIME_LEVEL * group.share / len(parts):
            change = f"{factor:.1f} times slower" if factor > 1 else f"{1 / factor:.1f} times faster"
            return factor > 1, {"kind": "time", "detail": f"{change} on {len(part)} runs (p = {p:.1g})"}
    return None


def _timed(rows: pd.DataFrame) -> pd.DataFrame:
    ran = ["ok", "infeasible", "gave-up", "timeout"]
    rows = rows.assign(
        seconds=rows["seconds"].astype(float),
        seconds_base=rows["seconds_base"].astype(float),
        same=rows["machine"] == rows["machine_base"],
    )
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
