"""Turn one outcome into a row of runs.csv, by comparing it with the optimum."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from bench.execution.calls.judgement import HOLDS, UNDECIDED, VIOLATED
from bench.execution.calls.outcome import Blame, Outcome
from bench.experiment.analysis.best_known import BestKnown
from bench.experiment.analysis.optimum import Optimum
from bench.experiment.analysis.primal_integral import time_figures
from bench.model.amounts.published import span_of
from bench.model.amounts.units import Units
from bench.model.ratios import Bound, ratio_range
from bench.model.registry.guarantee import Guarantee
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
# The working columns: further facts about a run that the analysis and the report need. They are not public.
WORKING_COLUMNS = (
    *("suite", "conditions"),  # the suite's number from 0, and `SuiteInstanceRow.conditions`
    "name",  # the instance's label without a file's suffix
    *("axes", "group", "group_rank", "group_heading", "group_values"),  # see `results/grouping.py`
    "is_impossible",  # a reported value is better than a proven bound
    "point",  # the solver's label, kept here when the report replaces `solver` by the name of its sweep
    "scale",  # the instance's integers are its amounts times this
    *("checker_failed", "library_error", "baseline_in_doubt", "had_more_time"),
    "instance_note",  # the part of `note` that says what was rounded or discarded
    *("may_be_negative", "best_known_is_proven", "beats_published", "contradiction", "is_finding"),
    *("run_guarantee", "least_loss", "most_loss", "allowed_loss", "mean_is_broken"),  # see `expectations.py`
)
_SEVERITY = {"": 0, HOLDS: 1, UNDECIDED: 2, VIOLATED: 3}


def row_of(
    outcome: Outcome,
    role: str,
    optimum: Optimum,
    maximise: bool,
    units: Units,
    time_limit: float,
    best_known: BestKnown,
) -> dict[str, Any]:
    """Return every column that follows from a call's outcome, including the working columns and the counters.

    The caller adds the columns that name the instance, the solver and the seed.
    """
    value, judgement = outcome.value, optimum.judge(outcome, maximise, units)
    is_infeasible = judgement.status == "infeasible"
    bound = _own_bound(outcome, optimum, maximise)
    least_loss, most_loss, allowed_loss = _losses_for_the_mean(outcome, optimum, maximise)
    message = outcome.message.replace("found no", "there is no", 1) if is_infeasible else outcome.message
    return {
        "role": role,
        "maximise": maximise,
        "seconds": outcome.seconds,
        "machine": outcome.machine,
        "status": judgement.status,
        "message": message and masked(message),
        "value": _amount(value, units),
        "bound": _amount(bound, units),
        "bound_gap": None if bound is None or value is None else _amount(abs(value - bound), units),
        "opt_lower": None if optimum.infeasible else _amount(optimum.lower, units),
        "opt_upper": None if optimum.infeasible else _amount(optimum.upper, units),
        "proof": optimum.proof,
        "method": optimum.method,
        "guarantee": worse_verdict(judgement.verdict, "" if outcome.expectation is None else UNDECIDED),
        "note": optimum.note(units),
        **_ratios_and_gaps(value, optimum, units),
        **_guarantee_columns(outcome.guarantee, outcome.expectation, maximise),
        **time_figures(outcome, role, optimum, maximise, time_limit),
        **best_known.columns(value),
        **{f"record.{name}": number for name, number in outcome.records.items()},
        # The working columns.
        "scale": 10**units.value_places,
        "checker_failed": outcome.blame is Blame.CHECKER,
        "library_error": outcome.library_error,
        "baseline_in_doubt": optimum.baseline_in_doubt,
        "may_be_negative": optimum.may_be_negative,
        "contradiction": optimum.contradiction,
        "is_finding": judgement.is_finding or bool(optimum.contradiction),
        "run_guarantee": judgement.verdict,
        "mean_is_broken": False,
        "is_impossible": False,
        "least_loss": least_loss,
        "most_loss": most_loss,
        "allowed_loss": allowed_loss,
    }


def reported_row_of(
    figure: str | None, optimum: Optimum, maximise: bool, units: Units, best_known: BestKnown
) -> dict[str, Any]:
    """Return the columns of `row_of` for a value that a paper reports, or for an instance that it has no value for.

    The value may be a mean, with more decimals than a solution's value has. It has no effect on the optimum.
    """
    outcome = Outcome("skipped", "no value is reported") if figure is None else Outcome("ok", "reported, not checked")
    row = row_of(outcome, "reported", optimum, maximise, units, math.nan, best_known)
    if figure is None:
        return row
    value, (least, greatest) = Decimal(figure), sorted(span_of(figure, units))
    row["value"], row["percent_gap"] = int(value) if value == int(value) else value, best_known.gap_of_reported(figure)
    row["is_impossible"] = least > optimum.upper if maximise else greatest < optimum.lower
    if not optimum.infeasible:
        scale = 10**units.value_places
        scaled: Any = Fraction(value) * scale
        row["ratio_lower"], row["ratio_upper"] = map(float, ratio_range(scaled, optimum.lower, optimum.upper))
        distances = [float(abs(scaled - end) / scale) for end in (optimum.lower, optimum.upper)]
        row["gap_lower"] = 0 if optimum.lower <= scaled <= optimum.upper else min(distances)
        row["gap_upper"] = max(distances)
    return row


def _ratios_and_gaps(value: int | None, optimum: Optimum, units: Units) -> dict[str, Any]:
    """Return the columns with the ends of a value's ratio to the optimum, and of its absolute gap."""
    if value is None:
        return dict.fromkeys(("ratio_lower", "ratio_upper", "gap_lower", "gap_upper"))
    lower, upper = ratio_range(value, optimum.lower, optimum.upper)
    near, far = sorted((abs(value - optimum.lower), abs(value - optimum.upper)))
    return {
        "ratio_lower": lower,
        "ratio_upper": upper,
        "gap_lower": _amount(near, units),
        "gap_upper": _amount(far, units),
    }


def _losses_for_the_mean(outcome: Outcome, optimum: Optimum, maximise: bool) -> tuple[float | None, ...]:
    """Return the least and the greatest loss that a run may have, and the guaranteed distance of its ratio from 1.

    They serve to test a guarantee in expectation. The loss is the ratio's distance from 1, as a multiple of the
    guaranteed distance. The least loss is measured against checked solutions, never a published value. A run without a
    value may have any loss.
    """
    if outcome.expectation is None:
        return None, None, None
    allowed = abs(float(outcome.expectation.ratio) - 1)
    if outcome.value is None or optimum.best is None:
        return 0.0, math.inf, allowed
    ends = (optimum.best, optimum.upper) if maximise else (optimum.lower, optimum.best)
    least, most = sorted(abs(end - 1) for end in ratio_range(outcome.value, *ends))
    if allowed == 0:  # a mean is optimal only if every run is
        return math.inf if least else 0.0, math.inf if most else 0.0, allowed
    return least / allowed, most / allowed, allowed


@lru_cache
def _guarantee_columns(guarantee: Guarantee | None, expectation: Guarantee | None, maximise: bool) -> dict[str, Any]:
    """Return the columns that state a solver's guarantees. The two numbers ignore a guarantee in expectation."""
    words = [guarantee.words(maximise)] if guarantee else []
    words += [f"{expectation.words(maximise)} in expectation"] if expectation else []
    return {
        "promise": "; ".join(words),
        "promised_ratio": float(guarantee.ratio) if guarantee and not guarantee.additive else None,
        "promised_gap": float(guarantee.additive) if guarantee and guarantee.ratio == 1 else None,
        "known_false": any(stated.known_false for stated in (guarantee, expectation) if stated),
    }


def _amount(digits: Bound | None, units: Units) -> int | float | Decimal | None:
    """Convert a value or a bound from the instance's integers to the user's units."""
    return units.value(digits) if units.value_places and isinstance(digits, int) else digits


def worse_verdict(first: str, second: str) -> str:
    """Return the worse of two verdicts on a guarantee. An empty verdict, meaning no guarantee, is ignored."""
    return first if _SEVERITY[first] >= _SEVERITY[second] else second


def _own_bound(outcome: Outcome, optimum: Optimum, maximise: bool) -> Bound | None:
    """Return a baseline's tightest bound that no checked solution contradicts, or None if it proved no bound."""
    if outcome.exact_bound is outcome.solver_bound is None:
        return None
    bounds = [bound for bound in (outcome.exact_bound, outcome.solver_bound) if bound is not None]
    if maximise:
        return min([math.inf, *(bound for bound in bounds if optimum.best is None or bound >= optimum.best)])
    least_value = -math.inf if optimum.may_be_negative else 0
    return max([least_value, *(bound for bound in bounds if optimum.best is None or bound <= optimum.best)])
