"""Estimates scores without computing the optimum, for problems where an optimum costs as much as many solver calls.

No valid solution is better than the optimum, so a score against any valid solution is a lower bound on the true score.
After a small change to an instance, a good solution of the old instance is usually still good. Each encoded instance
therefore carries an incumbent solution, which a few random changes repair. The optimum is computed only now and then.
"""

import math
import random

from bench.clock import clock
from bench.errors import CheckerError, Invalid
from bench.execution.calls.outcome import Outcome
from bench.model.amounts.numbers import IntArray
from bench.model.problem import Problem
from bench.search import settings
from bench.search.space.incumbents import neighbour
from bench.search.target import Assessment, Target


class Estimator:
    """A cheap replacement for `Target.assess`, which compares the solver with the incumbent.

    With `optimum_seconds`, the cost of one optimum, it spends a fixed fraction of its time on optima. Without it, it
    computes an optimum after a fixed number of evaluations, and does not depend on the clock.
    """

    def __init__(self, target: Target, rng: random.Random, optimum_seconds: float | None = None) -> None:
        self._target, self._rng, self._optimum_seconds = target, rng, optimum_seconds
        self._since_optimum, self._last_optimum = 0, clock.now()

    def assess(self, instance: Problem, outcome: Outcome, incumbent: IntArray | None, threshold: float) -> Assessment:
        """Compare the solver's outcome with the repaired incumbent, or with the optimum if one is due.

        The optimum is computed only for an instance that reaches the threshold, because the climb discards all others.
        """
        target = self._target
        if target.fault_in(outcome) or outcome.status == "skipped":
            return target.assess(instance, outcome)
        self._since_optimum += 1
        found = None if incumbent is None else repaired(instance, incumbent, self._rng)
        if found is None and outcome.solution is not None and threshold == -math.inf:
            found = repaired(instance, outcome.solution, self._rng)
        estimate = Assessment(None) if found is None else target.compare(outcome, *found)
        is_promising = threshold == -math.inf or (estimate.score is not None and estimate.score >= threshold)
        if not is_promising or not self._optimum_is_due():
            return estimate
        started = clock.now()
        exact = target.assess(instance, outcome)
        self._since_optimum, self._last_optimum = 0, clock.now()
        if self._optimum_seconds is not None:
            self._optimum_seconds = self._last_optimum - started
        return exact

    def _optimum_is_due(self) -> bool:
        if self._optimum_seconds is None:
            return self._since_optimum >= settings.EXACT_EVERY
        return self._optimum_seconds <= settings.EXACT_FRACTION * (clock.now() - self._last_optimum)


def repaired(instance: Problem, solution: IntArray, rng: random.Random) -> tuple[int, IntArray] | None:
    """Return the value and the best valid solution among a solution and some of its neighbours, or else None."""
    sign = -1 if instance.maximise else 1

    def cost_of(candidate: IntArray) -> float:
        try:
            return sign * instance.signed_value(candidate.copy())
        except (Invalid, CheckerError):  # the solution comes from another instance, so the checker may fail on it
            return math.inf

    cost = cost_of(solution)
    for _ in range(settings.REPAIR_STEPS if solution.size else 0):
        changed = neighbour(instance, solution, rng)
        if changed.size and (changed_cost := cost_of(changed)) <= cost and changed_cost < math.inf:
            cost, solution = changed_cost, changed
    return None if cost == math.inf else (int(sign * cost), solution)
