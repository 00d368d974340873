"""Scores without the optimum, for problems where that costs as much as hundreds of other tries.

Any valid solution is at best as good as the optimum, so a score against it is at most the true one. After a small
change to an instance, an optimal solution of the last one is mostly still good. So a climb tries the recent optimal
solutions first, and asks for the optimum where they show a gain, and otherwise only now and then.
"""

import contextlib
import math
from collections import deque

from bench.clock import clock
from bench.errors import CheckerError, Invalid
from bench.hunt.target import Assessment, Target
from bench.problems.numbers import IntArray
from bench.problems.problem import Problem

_REMEMBERED = 4  # solutions
_EXACT_SHARE = 0.6  # of a timed climb's seconds
_EXACT_EVERY = 5  # tries, in a climb that must not depend on the clock


class Estimator:
    """Stands in for `Target.assess` during one climb, whose score never falls."""

    def __init__(self, target: Target, *, timed: bool) -> None:
        self._target, self._timed = target, timed
        self._solutions: deque[IntArray] = deque(maxlen=_REMEMBERED)
        self._best = -math.inf
        self._started, self._exact_seconds, self._tries = clock.now(), 0.0, 0

    def assess(self, instance: Problem) -> Assessment:
        self._tries += 1
        outcome = self._target.attempt(instance)
        if outcome.status == "ok" and outcome.value is not None and self._solutions and not self._optimum_is_due():
            estimate = self._estimate(instance, outcome.value)
            if estimate <= self._best:
                return Assessment(estimate if estimate == self._best else None)
        started = clock.now()
        assessment = self._target.judge(instance, outcome)
        self._exact_seconds += clock.now() - started
        if assessment.score is not None and assessment.score >= self._best and assessment.best_solution is not None:
            self._best = assessment.score
            if not any(assessment.best_solution.tolist() == known.tolist() for known in self._solutions):
                self._solutions.append(assessment.best_solution)
        return assessment

    def _optimum_is_due(self) -> bool:
        if self._timed:
            return self._exact_seconds < _EXACT_SHARE * (clock.now() - self._started)
        return self._tries % _EXACT_EVERY == 0

    def _estimate(self, instance: Problem, value: int) -> float:
        estimate = 0.0  # against the solver's own solution
        for solution in self._solutions:
            with contextlib.suppress(Invalid, CheckerError):  # it was made for another instance
                estimate = max(estimate, self._target.score(value, instance.value(solution)))
        return estimate
