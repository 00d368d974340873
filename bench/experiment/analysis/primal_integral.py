"""Measure one run's quality over time, by the primal integral of Berthold (2013)."""

import math
from collections.abc import Sequence
from typing import Any

from bench.execution.calls.outcome import Blame, Outcome, Point
from bench.experiment.analysis.optimum import Optimum
from bench.model.loss import relative_loss_of
from bench.model.ratios import Bound

TRACE_COLUMNS = ("instance_id", "solver", "repeat", "seconds", "value")


def time_figures(outcome: Outcome, role: str, optimum: Optimum, maximise: bool, limit: float) -> dict[str, Any]:
    """Return the columns of a row that say how the run used its time. A failed run has the primal integral 1."""
    if math.isnan(limit):  # a solution or a value from a file has no time
        return {
            **dict.fromkeys(("time_limit", "seconds_to_best", "integral_lower", "integral_upper")),
            "uses_clock": False,
        }
    trace = outcome.trace or ([] if outcome.value is None else [(outcome.seconds or 0.0, outcome.value)])
    lower = upper = None
    is_excused = optimum.infeasible or outcome.status == "skipped" or outcome.blame is Blame.CHECKER
    if role == "solver" and not is_excused:
        near, far = (optimum.lower, optimum.upper) if maximise else (optimum.upper, optimum.lower)
        lower = primal_integral(trace, near, limit)
        upper = lower if near == far else primal_integral(trace, far, limit)
    return {
        "time_limit": limit,
        "uses_clock": outcome.uses_clock,
        "seconds_to_best": trace[-1][0] if trace else None,
        "integral_lower": lower,
        "integral_upper": upper,
    }


def primal_integral(trace: Sequence[Point], optimum: Bound, limit: float) -> float:
    """Return the mean relative loss, or primal gap, over the time limit. It counts as 1 before the first solution.

    >>> primal_integral([(1.0, 50), (2.0, 100)], optimum=100, limit=4)
    0.375
    """
    area, since, gap = 0.0, 0.0, 1.0
    for seconds, value in trace:
        if seconds >= limit:
            break
        area += gap * (seconds - since)
        since, gap = seconds, relative_loss_of(value, optimum)
    return (area + gap * (limit - since)) / limit
