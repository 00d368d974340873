"""Scores without the optimum, for where that costs as much as many tries.

Any valid solution is at best as good as the optimum, so a score against it is at most the true one. After a small
change to an instance, a good solution of the last one is mostly still good, or nearly so. So a draft carries a rival
solution along, which is mended by random changes. The optimum is asked for only now and then.
"""

import math
import random

from bench.clock import clock
from bench.errors import CheckerError, Invalid
from bench.execution.calls.outcome import Outcome
from bench.model.amounts.numbers import IntArray
from bench.model.problem import Problem
from bench.search import settings
from bench.search.space.rivals import neighbour
from bench.search.target import Assessment, Target


class Estimator:
    """Stands in for `Target.assess`. Without `optimum_seconds`, what it does is independent of the clock."""

    def __init__(self, target: Target, rng: random.Random, optimum_seconds: float | None = None) -> None:
        self._target, self._rng, self._optimum_seconds = target, rng, optimum_seconds
        self._tries, self._last_optimum = 0, clock.now()

    def assess(self, instance: Problem, outcome: Outcome, rival_solution: IntArray | None, floor: float) -> Assessment:
        """The optimum is spent only on an instance that reaches the floor, as the climb goes on from no other."""
        target = self._target
        if target.fault_in(outcome) or outcome.status == "skipped":
            return target.assess(instance, outcome)
        self._tries += 1
        found = None if rival_solution is None else mended(instance, rival_solution, self._rng)
        if found is None and outcome.solution is not None and floor == -math.inf:
            found = mended(instance, outcome.solution, self._rng)
        estimate = Assessment(None) if found is None else target.against_value(outcome, *found)
        is_of_use = floor == -math.inf or (estimate.score is not None and estimate.score >= floor)
        if not is_of_use or not self._optimum_is_due():
            return estimate
        started = clock.now()
        exact = target.assess(instance, outcome)
        self._tries, self._last_optimum = 0, clock.now()
        if self._optimum_seconds is not None:
            self._optimum_seconds = self._last_optimum - started
        return exact

    def _optimum_is_due(self) -> bool:
        if self._optimum_seconds is None:
            return self._tries >= settings.EXACT_EVERY
        return self._optimum_seconds <= settings.EXACT_SHARE * (clock.now() - self._last_optimum)


def mended(instance: Problem, solution: IntArray, rng: random.Random) -> tuple[int, IntArray] | None:
    """The best valid one of a solution and some of its neighbours, after its value. None if there is none."""
    sign = -1 if instance.maximise else 1

    def cost_of(candidate: IntArray) -> float:
        try:
            return sign * instance.signed_value(candidate.copy())
        except (Invalid, CheckerError):  # it was not made for this instance, and may be anything
            return math.inf

    cost = cost_of(solution)
    for _ in range(settings.MENDINGS if solution.size else 0):
        changed = neighbour(instance, solution, rng)
        if changed.size and (changed_cost := cost_of(changed)) <= cost and changed_cost < math.inf:
            cost, solution = changed_cost, changed
    return None if cost == math.inf else (int(sign * cost), solution)
