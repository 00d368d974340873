"""Find regressions and improvements between two experiments, in values, failures and running times."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from bench.errors import InputError
from bench.execution.calls.outcome import FAULTS
from bench.experiment.analysis.comparisons.pairing import answered, mean_loss, pairs_in, side_by_side, symmetric_losses
from bench.experiment.analysis.comparisons.significance import sign_flip_p, student_p
from bench.experiment.analysis.comparisons.thresholds import Thresholds
from bench.experiment.analysis.comparisons.undecided import differing_optima, doubts, missing_runs
from bench.model.loss import relative_loss

_RAN = ("ok", "infeasible", "gave-up", "timeout")
# For a status in the base, the new statuses that are a regression. An error or an invalid solution always is.
_WORSE_THAN = {"ok": ("memory", "skipped", "gave-up"), "infeasible": ("memory", "skipped")}
# The significance levels: the probability of a false alarm for one solver, over all groups of its runs that are tested.
LOSS_LEVEL = 0.001
TIME_LEVEL = 0.01
_FEW_RUNS = 5
_MOMENT = 1.0  # the seconds for which other work may briefly slow a machine
_SIDES = {"base": "left_only", "new": "right_only"}
_MOST_DRIFT = 1.4  # the largest factor that is blamed on the machine, so that a slowdown of all solvers is still found
_ERRATIC_SPREAD = 3  # the ratio of the last to the first decile of a solver's time factors that shows a busy machine

Change = dict[str, Any]  # an entry in one of the lists that `bench compare --json` prints
Found = tuple[bool, Change]  # whether a change is for the worse, and the change


class TestedGroup(NamedTuple):
    """Some of one solver's paired runs, which are tested together."""

    scope: Literal["all", "family", "point"]  # a point is one size and set of parameters
    rows: pd.DataFrame
    level_fraction: float  # the fraction of the significance level that this group's test gets


GroupTest = Callable[[TestedGroup], Found | None]


@dataclass
class Comparison:
    """The result of comparing two experiments. Its fields are the keys of `bench compare --json`."""

    paired: int  # the number of runs that both experiments have
    unpaired: dict[str, list[Change]]  # the other runs, under "base" or "new"
    findings: list[Change] = field(default_factory=list)  # the regressions
    undecided: list[Change] = field(default_factory=list)  # possible regressions, with why no test can tell
    cleared: list[Change] = field(default_factory=list)  # the solvers that were compared, and are in neither list
    improvements: list[Change] = field(default_factory=list)
    times: list[Change] = field(default_factory=list)  # each solver's median times
    timeouts: list[Change] = field(default_factory=list)  # all new time-outs, even if too few to be significant
    unjudged: list[Change] = field(default_factory=list)  # the times that are not comparable, and why

    @property
    def verdict(self) -> Literal["same", "regression", "undecided"]:
        """The overall result: "regression" if one was found, "undecided" if one cannot be ruled out, or else "same"."""
        return "regression" if self.findings else "undecided" if self.undecided else "same"


def compare(base: pd.DataFrame, new: pd.DataFrame, thresholds: Thresholds) -> Comparison:
    """Compare two tables of runs, whose values must be exact: integers or decimals.

    Raises InputError if the tables have no run in common.
    """
    both = side_by_side(base, new)
    if not (both["side"] == "both").any():
        raise InputError(
            "the two results have no instance and solver in common; were they run with the same config and seed?"
        )
    pairs = pairs_in(both)
    alone = both[(both["status"] != "skipped") & (both["status_base"] != "skipped")]
    unpaired = {name: _counts(alone[alone["side"] == side]) for name, side in _SIDES.items()}
    stopped = (pairs["status"] == "timeout") & (pairs["status_base"] != "timeout")
    comparison = Comparison(len(pairs), unpaired, timeouts=_counts(pairs[stopped]))
    comparison.undecided += [*differing_optima(pairs), *missing_runs(both)]
    timed = _timed(pairs)
    for (problem, solver), rows in pairs.groupby(["problem", "solver"], sort=False):
        who, own = {"problem": problem, "solver": solver}, timed.index.isin(rows.index)
        others = timed[~own & ~timed["on_the_clock"]]
        if _drift(rows, others[others["same_machine"]]) >= _MOST_DRIFT:
            # On so much slower a machine, a solver does much less work within its limit.
            rows = rows.assign(incomparable=rows["incomparable"] | rows["on_the_clock"])
        changes = _changes(rows, timed[own], others, thresholds)
        for worse, change in changes:
            (comparison.findings if worse else comparison.improvements).append({**who, **change})
        if not any(worse for worse, _ in changes):
            comparison.undecided += ({**who, **doubt} for doubt in doubts(rows, thresholds))
            is_in_doubt = any(d["problem"] == problem and d["solver"] in (solver, "") for d in comparison.undecided)
            if not is_in_doubt and (rows["status"] != "skipped").any():
                comparison.cleared.append({**who, "rows": len(rows)})
        comparison.unjudged += ({**who, **runs} for runs in _unjudged_times(rows))
        if own.any():
            comparison.times.append({**who, **_medians(timed[own])})
    return comparison


def _changes(rows: pd.DataFrame, timed: pd.DataFrame, others: pd.DataFrame, thresholds: Thresholds) -> list[Found]:
    """Run all tests on one solver's paired runs, and return the changes that they find.

    `timed` holds those of the pairs that have times. `others` holds the other solvers' timed pairs, which show whether
    the machine's speed has changed.
    """
    timed, others_here = timed[timed["same_machine"] & ~timed["on_the_clock"]], others[others["same_machine"]]
    varying = rows[~rows["exact"] & ~rows["incomparable"]]
    on_the_clock = answered(varying[varying["on_the_clock"]])
    time_changes = [
        *_test_in_groups(timed, partial(_time_change, others=others_here, thresholds=thresholds)),
        *_test_in_groups(on_the_clock, partial(_integral_change, others=others_here, thresholds=thresholds)),
    ]
    changes = [
        *_row_changes(rows),
        *_test_in_groups(answered(varying), partial(_mean_change, thresholds=thresholds)),
        *_test_in_groups(varying[(varying["seed"] != varying["seed_base"]) | varying["on_the_clock"]], _more_give_ups),
        *time_changes,
    ]
    if not any(worse for worse, _ in time_changes):  # a slowdown already accounts for its time-outs
        changes += _test_in_groups(_ran(rows), partial(_more_timeouts, others=others))
    return changes


def _counts(rows: pd.DataFrame) -> list[Change]:
    """Count the rows of each solver."""
    groups = rows.groupby(["problem", "solver"])
    return [{"problem": problem, "solver": solver, "rows": len(own)} for (problem, solver), own in groups]


def _row_changes(rows: pd.DataFrame) -> Iterator[Found]:
    """Yield the changes that need no statistical test: new faults and violations, and changed deterministic values."""
    for row in rows.to_dict("records"):
        before, after = row["status_base"], row["status"]
        where = {"instance": row["instance"], "instance_id": row["instance_id"]}
        # A time limit or another seed may explain a new status, but never an error or an invalid solution.
        by_chance = not row["exact"] and (row["seed"] != row["seed_base"] or row["on_the_clock"])
        excused = "timeout" in (before, after) or ("gave-up" in (before, after) and by_chance)
        if before != after and (after in FAULTS or (not excused and after in _WORSE_THAN.get(before, ()))):
            detail = f"{before} → {after}: {row['message']}".removesuffix(": ")
            yield True, {"kind": "failure", **where, "detail": detail}
        elif before != after == "ok" and not excused:
            yield False, {"kind": "repaired", **where, "detail": f"{before} → {after}"}
        if row["guarantee"] == "violated" != row["guarantee_base"] and not row["known_false"]:
            yield True, {"kind": "violation", **where, "detail": "it breaks its guarantee"}
        if before == after == "ok" and row["exact"] and row["value"] != row["value_base"]:
            worse = (row["value"] < row["value_base"]) == row["maximise"]
            yield worse, {"kind": "value", **where, "detail": f"{row['value_base']} → {row['value']}"}


def _unjudged_times(rows: pd.DataFrame) -> Iterator[Change]:
    """Count one solver's runs whose times cannot be compared, for each cause."""
    ran = rows[(rows["status"] != "skipped") & (rows["status_base"] != "skipped")]
    untimed = ran["seconds"].isna() | ran["seconds_base"].isna()
    elsewhere = ~untimed & (ran["machine"] != ran["machine_base"])
    for missing, cause in ((untimed, "one of the results has no times"), (elsewhere, "the machines differ")):
        if missing.any():
            yield {"kind": "time", "rows": int(missing.sum()), "detail": cause}


def _test_in_groups(rows: pd.DataFrame, test: GroupTest) -> Iterator[Found]:
    """Apply a test to all of a solver's pairs, then to each family, and then to each point of the family's grid.

    A change is reported for the widest group that shows it, but an improvement never hides a regression in a smaller
    group. The test of all pairs gets half the significance level, and the smaller groups share the other half.
    """
    if rows.empty:
        return
    families = [
        (name, own, [point for _, point in own.groupby(["size", "params"], sort=False, dropna=False)])
        for name, own in rows.groupby("family", sort=False, dropna=False)
    ]
    parts = sum(len(points) for _, _, points in families if len(points) > 1)
    parts += len(families) if len(families) > 1 else 0
    overall = test(TestedGroup("all", rows, 0.5 if parts else 1))
    if overall is not None:
        yield overall[0], {"instance": "all", **overall[1]}
        if overall[0]:
            return

    def in_part(scope: Literal["family", "point"], name: str, part: pd.DataFrame) -> Found | None:
        found = test(TestedGroup(scope, part, 0.5 / parts))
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


def _mean_change(group: TestedGroup, thresholds: Thresholds) -> Found | None:
    """Test whether a randomised solver's mean value has changed, on pairs in which both runs have a value."""
    losses, mean = symmetric_losses(group.rows), mean_loss(group.rows)
    if abs(mean) < thresholds.loss or mean * losses.sum() <= 0:
        return None
    if (p := sign_flip_p(losses)) >= LOSS_LEVEL * group.level_fraction:
        return None
    direction = "worse" if mean > 0 else "better"
    detail = f"{abs(mean):.2%} {direction} on average over {len(losses)} runs (p = {p:.1g})"
    return mean > 0, {"kind": "mean", "detail": detail}


def _integral_change(group: TestedGroup, others: pd.DataFrame, thresholds: Thresholds) -> Found | None:
    """Test whether an anytime solver reaches its values later or sooner, by the lower end of its primal integral."""
    names = ["integral_lower", "gap_lower", "value"]
    rows = group.rows.dropna(subset=[*names, *(f"{name}_base" for name in names)])
    if rows.empty:
        return None
    (base, base_wait), (new, new_wait) = _integral_and_wait(rows, "_base"), _integral_and_wait(rows, "")
    # Only the time spent waiting for the final value is compared. The value itself has its own test, and the best known
    # value may differ between the experiments.
    factor = new_wait.mean() / base_wait.mean() if base_wait.mean() > 0 else np.inf
    change = (new_wait - base_wait).mean()
    drift = _drift(rows, others, upwards=change > 0)
    if abs(change) < max(thresholds.loss, thresholds.floor / float(rows["time_limit"].min())):
        return None
    if (factor / drift if change > 0 else drift / max(factor, np.finfo(float).tiny)) < thresholds.slowdown:
        return None
    p = sign_flip_p((new_wait - base_wait).to_numpy())
    if p >= TIME_LEVEL * group.level_fraction or (new - base).mean() * change <= 0:
        return None
    detail = f"the primal integral went from {base.mean():.3g} to {new.mean():.3g} over {len(rows)} runs (p = {p:.1g})"
    return change > 0, {"kind": "integral", "detail": detail}


def _integral_and_wait(rows: pd.DataFrame, side: str) -> tuple[pd.Series, pd.Series]:
    """Return the primal integrals, and the part of each that would be saved if the final value came at once."""
    integral, gap, value = (rows[name + side].astype(float) for name in ("integral_lower", "gap_lower", "value"))
    final_loss = relative_loss(gap if rows["maximise"].iloc[0] else -gap, value)
    return integral, (integral - final_loss).clip(lower=0)


def _more_give_ups(group: TestedGroup) -> Found | None:
    """Test whether a solver gives up more often, on pairs in which one give-up may be due to the seed or the clock."""
    before, after = group.rows["status_base"], group.rows["status"]
    new, gone = (before == "ok") & (after == "gave-up"), (before == "gave-up") & (after == "ok")
    return _count_change(group, new, gone, "gave-up", "found no solution")


def _more_timeouts(group: TestedGroup, others: pd.DataFrame) -> Found | None:
    """Test whether a solver times out more often, except where a lower limit or a slower machine explains it."""
    rows = group.rows
    before, after = rows["status_base"] == "timeout", rows["status"] == "timeout"
    if before.equals(after):
        return None
    names = ("seconds", "seconds_base", "time_limit", "time_limit_base")
    seconds, seconds_before, limit, limit_before = (rows[name].astype(float) for name in names)
    # An anytime solver needed only the time to its best value. A reference file has no times at all.
    needed = rows["seconds_to_best_base"].astype(float).fillna(seconds_before)
    explained = (seconds < needed * max(_drift(rows, others), 1)) | (needed.isna() & (limit < limit_before))
    return _count_change(group, after & ~before & ~explained, before & ~after, "timeout", "reached the time limit")


def _count_change(group: TestedGroup, new: pd.Series, gone: pd.Series, kind: str, what: str) -> Found | None:
    """Apply McNemar's exact test to the runs that newly fail in some way and the runs that no longer do."""
    added, removed = int(new.sum()), int(gone.sum())
    p = sign_flip_p(np.array([1.0] * added + [-1.0] * removed))
    if p >= LOSS_LEVEL * group.level_fraction:
        return None
    detail = f"{added} of {len(group.rows)} runs newly {what}, and {removed} no longer (p = {p:.1g})"
    return added > removed, {"kind": kind, "detail": detail}


def _drift(rows: pd.DataFrame, others: pd.DataFrame, *, upwards: bool = True, is_brief: bool = False) -> float:
    """Estimate the factor by which the machine has slowed down, from the other solvers' runs on the same instances.

    The estimate is normally the median of their time factors. A change of code slows a solver's runs evenly, but other
    work on the machine slows them erratically. If the other solvers' factors are erratic, the estimate is their upper
    quartile, or their lower quartile unless `upwards`. If `is_brief` says that one busy moment could cover all of
    `rows`, it is their most extreme factor on the whole problem.
    """
    same_instances = others[others["instance_id"].isin(rows["instance_id"])]
    if same_instances.empty:
        return 1.0
    steady = min(max(_factor(same_instances), 1 / _MOST_DRIFT), _MOST_DRIFT)
    if is_brief:
        same_instances = others[others["problem"].isin(rows["problem"])]
    factors = same_instances["seconds"] / same_instances["seconds_base"]
    by_solver = factors.groupby(same_instances["solver"])
    spreads = (by_solver.quantile(0.9) / by_solver.quantile(0.1)).to_numpy()
    if np.log(spreads).mean() < np.log(_ERRATIC_SPREAD):
        return steady
    tail = 0 if is_brief else 0.25
    return max(steady, float(factors.quantile(1 - tail))) if upwards else min(steady, float(factors.quantile(tail)))


def _time_change(group: TestedGroup, others: pd.DataFrame, thresholds: Thresholds) -> Found | None:
    """Test whether a solver has become slower or faster, on pairs that were timed on the same machine."""
    rows = group.rows
    # Many quick runs would hide a change in the slow runs, so these are also tested alone. They are chosen by their
    # times in the base, which errs against finding a slowdown.
    slow = rows[rows["seconds_base"] >= thresholds.floor]
    parts = [rows, slow] if 0 < len(slow) < len(rows) else [rows]
    for part in parts:
        if abs((part["seconds"] - part["seconds_base"]).median()) < thresholds.floor:
            continue
        # A group's runs follow each other, so one busy moment of the machine can slow all runs of a small group.
        brief = len(part) < _FEW_RUNS or (group.scope == "point" and part["seconds_base"].sum() < _MOMENT)
        least = thresholds.slowdown * (2 if group.scope != "all" and brief else 1)
        factor = _factor(part)
        drift = _drift(part, others, upwards=factor > 1, is_brief=brief)
        if (factor / drift if factor > 1 else drift / factor) < least:
            continue
        log_factors = np.log((part["seconds"] / part["seconds_base"]).to_numpy())
        # With another seed a solver's time may have any distribution. Otherwise only the machine varies it.
        reseeded = (part["seed"].notna() & (part["seed"] != part["seed_base"])).any()
        p = sign_flip_p(log_factors) if reseeded else student_p(log_factors)
        if p < TIME_LEVEL * group.level_fraction / len(parts):
            change = f"{factor:.1f} times slower" if factor > 1 else f"{1 / factor:.1f} times faster"
            return factor > 1, {"kind": "time", "detail": f"{change} on {len(part)} runs (p = {p:.1g})"}
    return None


def _timed(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the pairs in which both runs have a time. They get the further column `same_machine`."""
    rows = rows.assign(
        seconds=rows["seconds"].astype(float),
        seconds_base=rows["seconds_base"].astype(float),
        same_machine=rows["machine"] == rows["machine_base"],
    )
    return _ran(rows[(rows["seconds"] > 0) & (rows["seconds_base"] > 0)])


def _ran(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the pairs in which both runs came to an answer, gave up, or reached the time limit."""
    return rows[rows["status"].isin(_RAN) & rows["status_base"].isin(_RAN)]


def _medians(timed: pd.DataFrame) -> Change:
    return {
        "base": float(timed["seconds_base"].median()),
        "new": float(timed["seconds"].median()),
        "factor": _factor(timed),
        "same_machine": bool(timed["same_machine"].all()),
    }


def _factor(rows: pd.DataFrame) -> float:
    """Return the median of the new time divided by the base time."""
    return float((rows["seconds"] / rows["seconds_base"]).median())
