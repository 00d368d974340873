"""One run set against the optimum: its status, ratio, gap and guarantee."""

import math
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

from bench.analysis.optimum import Optimum, optimum_of
from bench.execution.outcome import FAULTS, Bound, Outcome
from bench.problems.units import Units
from bench.registry.guarantee import parse_guarantee

# The columns that every runs.csv has, in order. Those in AMOUNTS are exact: integers or decimals in the user's units.
COLUMNS = (
    *("problem", "family", "kind", "params", "instance", "size", "instance_id", "seed", "repeat"),
    *("solver", "role", "seconds", "machine", "status", "message", "value", "bound", "bound_gap"),
    *("opt_lower", "opt_upper", "proof", "method", "published"),
    *("ratio_lower", "ratio_upper", "gap_lower", "gap_upper"),
    *("guarantee", "promise", "promised_ratio", "promised_gap", "known_false", "note", "maximise", "measure"),
    *("time_limit", "uses_clock", "seconds_to_best", "integral_lower", "integral_upper"),
)
# How a row's message says that a solver which uses the clock ran under a limit that its suite did not ask for.
SHARED_RUN = "another suite has the same run, so its time limit was"
AMOUNTS = ("value", "bound", "bound_gap", "opt_lower", "opt_upper", "gap_lower", "gap_upper")

_NO_PROMISE = {"promise": "", "promised_ratio": None, "promised_gap": None, "known_false": False}


def judge(outcome: Outcome, optimum: Optimum, maximise: bool, units: Units) -> dict[str, Any]:
    """The columns of a row that depend on its outcome."""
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
        **(_NO_PROMISE if guarantee is None else _promise(guarantee.text, maximise)),
        "note": units.note,
    }
    if value is not None:
        gaps = sorted((abs(value - optimum.lower), abs(value - optimum.upper)))
        if optimum.lower >= 0:  # an optimum that may be negative gives no ratio
            row["ratio_lower"], row["ratio_upper"] = ratio(value, optimum.upper), ratio(value, optimum.lower)
        row["gap_lower"], row["gap_upper"] = _amount(gaps[0], units), _amount(gaps[1], units)
    return row


@lru_cache(maxsize=256)
def _promise(text: str, maximise: bool) -> Mapping[str, Any]:
    """The columns that state the guarantee with this text."""
    guarantee = parse_guarantee(text)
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
    exact, best = outcome.exact_bound, optimum.best
    if outcome.solver_bound is None and exact is not None and best is not None:  # the usual case, and the quickest
        stands = best <= exact if maximise else 0 <= exact <= best
        if stands:
            return exact
    alone = optimum_of([outcome, Outcome("ok", value=optimum.best)], maximise)
    return alone.upper if maximise else alone.lower
