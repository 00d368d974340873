"""Scores without the optimum, for problems where that costs as much as hundreds of other tries.

Any valid solution is at best as good as the optimum, so a score against it is at most the true one. After a small
change to an instance, a good solution of the last one is mostly still good, or nearly so. So a climb carries a rival
solution along and mends it by random changes. It asks for the optimum only now and then.
"""

import math
import random
from collections.abc import Callable

import numpy as np

from bench.clock import clock
from bench.errors import CheckerError, Invalid
from bench.execution.calls.outcome import Outcome
from bench.hunt.target import Assessment, Target
from bench.problems.amounts.numbers import IntArray
from bench.problems.problem import Problem, lengths_of
from bench.problems.traits import traits_of

_EXACT_SHARE = 0.15  # of a timed climb's seconds
_EXACT_EVERY = 50  # tries, in a climb that must not depend on the clock
_MENDINGS = 6  # random changes to the rival, for each instance


class Estimator:
    """Stands in for `Target.judge` during one climb."""

    def __init__(self, target: Target, rng: random.Random, *, timed: bool) -> None:
        self._target, self._rng, self._timed = target, rng, timed
        self._sign = -1 if target.maximise else 1
        self._rival: IntArray | None = None
        self._started, self._exact_seconds, self._tries = clock.now(), 0.0, 0

    def judge(self, instance: Problem, outcome: Outcome) -> Assessment:
        self._tries += 1
        if outcome.status != "ok" or outcome.solution is None or self._optimum_is_due():
            started = clock.now()
            assessment = self._target.judge(instance, outcome)
            self._exact_seconds += clock.now() - started
            return assessment
        assert outcome.value is not None
        cost, solution = self._mended(outcome.solution if self._rival is None else self._rival, instance)
        if cost > self._sign * outcome.value:
            cost, solution = self._sign * outcome.value, outcome.solution
        return self._target.against_value(outcome, int(self._sign * cost), solution)

    def accept(self, assessment: Assessment) -> None:
        """Say that the climb goes on from an instance."""
        self._rival = assessment.best_solution

    def _optimum_is_due(self) -> bool:
        if self._tries == 1:
            return True
        if self._timed:
            return self._exact_seconds < _EXACT_SHARE * (clock.now() - self._started)
        return self._tries % _EXACT_EVERY == 0

    def _mended(self, solution: IntArray, instance: Problem) -> tuple[float, IntArray]:
        """A solution that is at least as good, after its cost. That is its value, or minus a value to be maximised."""
        cost, kind, lengths = self._cost(solution, instance), traits_of(instance).solution, lengths_of(instance)
        for _ in range(_MENDINGS):
            if not solution.size:
                break
            if kind is None:
                changed = self._rng.choice(_CHANGES)(solution, instance.size, self._rng)
            else:
                changed = kind.neighbour(solution, lengths, self._rng)
            if (changed_cost := self._cost(changed, instance)) <= cost and changed_cost < math.inf:
                cost, solution = changed_cost, changed
        return cost, solution

    def _cost(self, solution: IntArray, instance: Problem) -> float:
        try:
            return self._sign * instance.value(solution)
        except (Invalid, CheckerError):  # it was not made for this instance, and may be anything
            return math.inf


# For a problem that declares no kind of solution, changes that suit the usual forms: a label for each row, an order,
# or a list of chosen rows.


def _swap_two(solution: IntArray, _: int, rng: random.Random) -> IntArray:
    changed, (first, second) = solution.copy(), rng.choices(range(len(solution)), k=2)
    changed[first], changed[second] = solution[second], solution[first]
    return changed


def _replace_one(solution: IntArray, size: int, rng: random.Random) -> IntArray:
    changed = solution.copy()
    is_list_of_rows = solution.size < size
    changed.flat[rng.randrange(solution.size)] = (
        rng.randrange(size) if is_list_of_rows else solution.flat[rng.randrange(solution.size)]
    )
    return changed


def _move_one(solution: IntArray, size: int, rng: random.Random) -> IntArray:
    """In a list of rows, drop one. Otherwise reverse a stretch."""
    start, end = sorted(rng.choices(range(len(solution)), k=2))
    if len(solution) < size:
        return np.delete(solution, start, axis=0)
    changed = solution.copy()
    changed[start : end + 1] = solution[start : end + 1][::-1]
    return changed


_CHANGES: list[Callable[[IntArray, int, random.Random], IntArray]] = [*[_swap_two, _replace_one] * 3, _move_one]
