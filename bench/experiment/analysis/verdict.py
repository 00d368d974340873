"""One run set against the optimum: its status, ratio, gap and guarantee."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from bench.execution.calls.outcome import FAULTS, Blame, Outcome
from bench.experiment.analysis.best_known import BestKnown
from bench.experiment.analysis.optimum import Optimum
from bench.experiment.analysis.primal_integral import time_figures
from bench.model.amounts.units import Units
from bench.model.ratios import Bound, ratio_range
from bench.secrets import masked

# The columns that every runs.csv has, in order. Those in AMOUNTS are exact: integers or decimals in the user's units.
COLUMNS = (
    *("problem", "family", "kind", "params", "instance", "size", "instance_id", "seed", "repeat"),
    *("solver", "role", "seconds", "machine", "status", "message", "value", "bound", "bound_gap"),
    *("opt_lower", "opt_upper", "proof", "method", "published"),
    *("ratio_lower", "ratio_upper", "gap_lower", "gap_upper"),
    *("guarantee", "promise", "promised_ratio", "promised_gap", "known_false", "note", "maximise", "measure"),
    *("time_limit", "uses_clock", "seconds_to_best", "integral_lower", "integral_upper"),
    *("best_known", "percent_gap", "best_known_from"),
)
AMOUNTS = ("value", "bound", "bound_gap", "opt_lower", "opt_upper", "gap_lower", "gap_upper", "best_known")
# What the analysis and the report need to know of a run beyond those. These columns are not public.
WORKING_COLUMNS = (
    *("suite", "conditions"),  # the suite's number from 0, and `SlotRow.conditions`
    "point",  # the solver's label, which stays where a sweep's name takes its place
    "scale",  # the instance's integers are its amounts times this
    *("checker_failed", "library_error", "baseline_in_doubt", "had_more_time"),
    "instance_note",  # the part of `note` that says what was rounded or discarded
    *("may_be_negative", "best_known_is_proven", "beats_published", "contradiction"),
    *("run_guarantee", "least_loss", "most_loss", "allowed_loss", "mean_is_broken"),  # see `expectations.py`
)


def row_of(
    outcome: Outcome,
    role: str,
    optimum: Optimum,
    maximise: bool,
    units: Units,
    time_limit: float,
    best_known: BestKnown,
) -> dict[str, Any]:
    """The columns that follow from a call's outcome. Those that name its instance and solver are left to add."""
    figures = judge(outcome, optimum, maximise, units) | time_figures(outcome, role, optimum, maximise, time_limit)
    figures |= best_known.columns(outcome.value)
    return figures | _state_of_run(outcome, optimum, maximise, units) | {"role": role, "maximise": maximise}


def judge(outcome: Outcome, optimum: Optimum, maximise: bool, units: Units) -> dict[str, Any]:
    """The columns that set an outcome against the optimum."""
    value = outcome.value
    status, of_this_run, *_ = optimum.judge(outcome, maximise, units)
    bound = _own_bound(outcome, optimum, maximise)
    row = {
        "seconds": outcome.seconds,
        "machine": outcome.machine,
        "status": status,
        "message": masked(
            outcome.message.replace("found no", "there is no", 1) if status == "infeasible" else outcome.message
        ),
        "value": _amount(value, units),
        "bound": _amount(bound, units),
        "bound_gap": None if bound is None or value is None else _amount(abs(value - bound), units),
        "opt_lower": None if optimum.infeasible else _amount(optimum.lower, units),
        "opt_upper": None if optimum.infeasible else _amount(optimum.upper, units),
        "proof": optimum.proof,
        "method": optimum.method,
        "ratio_lower": None,
        "ratio_upper": None,
        "gap_lower": None,
        "gap_upper": None,
        "guarantee": worse_verdict(of_this_run, "" if outcome.expectation is None else "undecided"),
        "run_guarantee": of_this_run,
        **_promise(outcome, maximise),
        "note": optimum.note(units),
    }
    if value is not None:
        gaps = sorted((abs(value - optimum.lower), abs(value - optimum.upper)))
        row["ratio_lower"], row["ratio_upper"] = ratio_range(value, optimum.lower, optimum.upper)
        row["gap_lower"], row["gap_upper"] = _amount(gaps[0], units), _amount(gaps[1], units)
    return row


def _state_of_run(outcome: Outcome, optimum: Optimum, maximise: bool, units: Units) -> dict[str, Any]:
    """The other working columns that depend on the outcome."""
    least_loss, most_loss = _losses(outcome, optimum, maximise)
    return {
        "scale": 10**units.value_places,
        "checker_failed": outcome.blame is Blame.CHECKER,
        "library_error": outcome.library_error,
        "baseline_in_doubt": optimum.baseline_in_doubt,
        "may_be_negative": optimum.may_be_negative,
        "contradiction": optimum.contradiction,
        "least_loss": least_loss,
        "most_loss": most_loss,
        "allowed_loss": None if outcome.expectation is None else abs(float(outcome.expectation.ratio) - 1),
        "mean_is_broken": False,
    }


def _losses(outcome: Outcome, optimum: Optimum, maximise: bool) -> tuple[float, float] | tuple[None, None]:
    """The range of the ratio's distance from 1, as a multiple of what is guaranteed in expectation.

    The least rests on checked solutions, and not on a published value. A run without a value may have any.
    """
    if outcome.expectation is None:
        return None, None
    if outcome.value is None or optimum.best is None:
        return 0.0, math.inf
    ends = (optimum.best, optimum.upper) if maximise else (optimum.lower, optimum.best)
    least, most = sorted(abs(end - 1) for end in ratio_range(outcome.value, *ends))
    allowed = abs(float(outcome.expectation.ratio) - 1)
    if allowed == 0:  # a mean is optimal only if every run is
        return math.inf if least else 0.0, math.inf if most else 0.0
    return least / allowed, most / allowed


def _promise(outcome: Outcome, maximise: bool) -> dict[str, Any]:
    """The columns that state a solver's guarantees. The two numbers are about every single run."""
    guarantee, expectation = outcome.guarantee, outcome.expectation
    words = [guarantee.words(maximise)] if guarantee else []
    words += [f"{expectation.words(maximise)} in expectation"] if expectation else []
    return {
        "promise": "; ".join(words),
        "promised_ratio": float(guarantee.ratio) if guarantee and not guarantee.additive else None,
        "promised_gap": float(guarantee.additive) if guarantee and guarantee.ratio == 1 else None,
        "known_false": any(stated.known_false for stated in (guarantee, expectation) if stated),
    }


def _amount(digits: Bound | None, units: Units) -> int | float | Decimal | None:
    return units.value(digits) if units.value_places and isinstance(digits, int) else digits


def worse_verdict(first: str, second: str) -> str:
    """The worse of two verdicts on a guarantee. An empty one, for no guarantee, does not count."""
    return next((verdict for verdict in ("violated", "undecided", "holds") if verdict in (first, second)), "")


def is_finding(row: Mapping[str, Any]) -> bool:
    return row["status"] in FAULTS or (row["guarantee"] == "violated" and not row["known_false"])


def _own_bound(outcome: Outcome, optimum: Optimum, maximise: bool) -> Bound | None:
    """A baseline's tightest bound that no checked solution contradicts."""
    if outcome.exact_bound is outcome.solver_bound is None:
        return None
    bounds = [bound for bound in (outcome.exact_bound, outcome.solver_bound) if bound is not None]
    if maximise:
        return min([math.inf, *(bound for bound in bounds if optimum.best is None or bound >= optimum.best)])
    floor = -math.inf if optimum.may_be_negative else 0
    return max([floor, *(bound for bound in bounds if optimum.best is None or bound <= optimum.best)])
