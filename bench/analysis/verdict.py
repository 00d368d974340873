"""One run set against the optimum: its status, ratio, gap and guarantee."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from bench.analysis.optimum import Optimum
from bench.analysis.primal_integral import time_figures
from bench.execution.calls.outcome import FAULTS, Blame, Bound, Outcome
from bench.problems.amounts.units import Units
from bench.registry.guarantee import Guarantee

# The columns that every runs.csv has, in order. Those in AMOUNTS are exact: integers or decimals in the user's units.
COLUMNS = (
    *("problem", "family", "kind", "params", "instance", "size", "instance_id", "seed", "repeat"),
    *("solver", "role", "seconds", "machine", "status", "message", "value", "bound", "bound_gap"),
    *("opt_lower", "opt_upper", "proof", "method", "published"),
    *("ratio_lower", "ratio_upper", "gap_lower", "gap_upper"),
    *("guarantee", "promise", "promised_ratio", "promised_gap", "known_false", "note", "maximise", "measure"),
    *("time_limit", "uses_clock", "seconds_to_best", "integral_lower", "integral_upper"),
)
AMOUNTS = ("value", "bound", "bound_gap", "opt_lower", "opt_upper", "gap_lower", "gap_upper")
# What the analysis and the report need to know of a run beyond those. These columns are not public.
WORKING_COLUMNS = (
    *("suite", "conditions"),  # the suite's number from 0, and `SlotRow.conditions`
    "point",  # the solver's label, which stays where a sweep's name takes its place
    "scale",  # the instance's integers are its amounts times this
    *("checker_failed", "library_error", "baseline_in_doubt", "had_more_time"),
    *("instance_note", "replay_note"),  # the two parts of `note`
)

_NO_PROMISE = {"promise": "", "promised_ratio": None, "promised_gap": None, "known_false": False}


def row_of(
    outcome: Outcome, role: str, optimum: Optimum, maximise: bool, units: Units, time_limit: float
) -> dict[str, Any]:
    """The public columns that follow from a call's outcome. Those that name its instance and solver are left to add."""
    figures = judge(outcome, optimum, maximise, units) | time_figures(outcome, role, optimum, maximise, time_limit)
    return figures | {"role": role, "maximise": maximise}


def judge(outcome: Outcome, optimum: Optimum, maximise: bool, units: Units) -> dict[str, Any]:
    """The columns that set an outcome against the optimum."""
    value, guarantee = outcome.value, outcome.guarantee
    status = "infeasible" if outcome.status == "gave-up" and optimum.infeasible else outcome.status
    bound = _own_bound(outcome, optimum, maximise)
    row = {
        "seconds": outcome.seconds,
        "machine": outcome.machine,
        "status": status,
        "message": outcome.message.replace("found no", "there is no", 1) if status == "infeasible" else outcome.message,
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
        "guarantee": _guarantee(outcome, status, optimum, maximise, units),
        **(_NO_PROMISE if guarantee is None else _promise(guarantee, maximise)),
        "note": optimum.note(units),
    }
    if value is not None:
        gaps = sorted((abs(value - optimum.lower), abs(value - optimum.upper)))
        row["ratio_lower"], row["ratio_upper"] = ratio_range(value, optimum.lower, optimum.upper)
        row["gap_lower"], row["gap_upper"] = _amount(gaps[0], units), _amount(gaps[1], units)
    return row


def state_of_run(outcome: Outcome, optimum: Optimum, units: Units) -> dict[str, Any]:
    """The working columns of a row that depend on its outcome."""
    return {
        "scale": 10**units.value_places,
        "checker_failed": outcome.blame is Blame.CHECKER,
        "library_error": outcome.library_error,
        "baseline_in_doubt": optimum.baseline_in_doubt,
    }


def _promise(guarantee: Guarantee, maximise: bool) -> dict[str, Any]:
    """The columns that state a guarantee."""
    return {
        "promise": guarantee.words(maximise),
        "promised_ratio": None if guarantee.additive else float(guarantee.ratio),
        "promised_gap": float(guarantee.additive) if guarantee.ratio == 1 else None,
        "known_false": guarantee.known_false,
    }


def _amount(digits: Bound | None, units: Units) -> int | float | Decimal | None:
    return units.value(digits) if units.value_places and isinstance(digits, int) else digits


def ratio(value: int, optimum: Bound) -> float:
    """
    >>> ratio(3, 4), ratio(0, 0), ratio(3, 0)
    (0.75, 1.0, inf)
    """
    quotient = value / optimum if optimum else math.inf if value else 1.0
    if quotient == 1 and value != optimum:  # only an optimal value has the ratio 1
        return math.nextafter(1, 0 if value < optimum else 2)
    return quotient


def ratio_range(value: int, lower: Bound, upper: Bound) -> tuple[float, float]:
    """The least and the greatest ratio of a value that is not negative, for an optimum from `lower` to `upper`.

    To a negative optimum the ratio is 1 + (value − optimum) / |optimum|, which falls from infinity to 2.

    >>> ratio_range(6, 2, 4), ratio_range(6, -math.inf, 4), ratio_range(9, -3, 1)
    ((1.5, 3.0), (1.5, inf), (5.0, inf))
    """
    if lower >= 0:
        return ratio(value, upper), ratio(value, lower)
    least = 2 + value / -lower
    if upper < 0:
        return least, 2 + value / -upper
    return min(least, ratio(value, upper)), math.inf


def is_finding(row: Mapping[str, Any]) -> bool:
    return row["status"] in FAULTS or (row["guarantee"] == "violated" and not row["known_false"])


def _guarantee(outcome: Outcome, status: str, optimum: Optimum, maximise: bool, units: Units) -> str:
    """A violation rests on a checked solution, and never on a bound or a published figure."""
    guarantee, value = outcome.guarantee, outcome.value
    if guarantee is None:
        return ""
    if value is None:
        found_none = status == "gave-up" and optimum.best is not None
        return "holds" if status == "infeasible" else "violated" if found_none else "undecided"
    assert optimum.best is not None
    if not guarantee.allows(value, optimum.best, maximise, units.value_places):
        return "violated"
    bound = optimum.upper if maximise else optimum.lower
    proven = isinstance(bound, int) and guarantee.allows(value, bound, maximise, units.value_places)
    return "holds" if proven else "undecided"


def _own_bound(outcome: Outcome, optimum: Optimum, maximise: bool) -> Bound | None:
    """A baseline's tightest bound that no checked solution contradicts."""
    if outcome.exact_bound is outcome.solver_bound is None:
        return None
    bounds = [bound for bound in (outcome.exact_bound, outcome.solver_bound) if bound is not None]
    if maximise:
        return min([math.inf, *(bound for bound in bounds if optimum.best is None or bound >= optimum.best)])
    floor = -math.inf if optimum.may_be_negative else 0
    return max([floor, *(bound for bound in bounds if optimum.best is None or bound <= optimum.best)])
