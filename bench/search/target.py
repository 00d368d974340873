"""The solver under test, as a black box that gives each instance a score.

The score says how far the solver's value is behind the *reference*, which is the optimum or a competing solver's value.
It is 0 if the two are equal, and higher is worse for the solver.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from bench.errors import CheckerError, Skip
from bench.execution.calls.call import call_contained, is_late
from bench.execution.calls.judgement import CHECKER, judge
from bench.execution.calls.optimum import search_optimum
from bench.execution.calls.outcome import Outcome
from bench.execution.calls.randomness import is_randomised
from bench.execution.containment import entropy
from bench.limits import Limits
from bench.model.amounts.numbers import IntArray
from bench.model.description import has_signed_values
from bench.model.known import problem_named
from bench.model.loss import loss_over_smaller, relative_error, shortfall
from bench.model.problem import Problem
from bench.model.registry.entries import Algorithm, Solver
from bench.search import settings

# The kinds of fault that a search tells apart, beyond those of `judge`. A hunt's JSON lists them under `unconfirmed`.
CRASH, BASELINE, COMPETITOR = "crash", "baseline", "rival"


class Assessment(NamedTuple):
    """The comparison of one solver call with the reference."""

    score: float | None  # None if the instance does not count
    fault: str = ""  # the kind of fault, or empty if there is none
    gave_up: bool = False  # the solver found nothing, although the instance has a solution
    best_solution: IntArray | None = None  # the solution that has the reference's value
    value: int | None = None
    reference: int | None = None  # the optimum, or the competing solver's value
    competitor: Outcome | None = None  # the outcome of the competing solver, if there is one
    is_unproved: bool = False  # the instance does not count because its optimum was not proved


@dataclass(frozen=True)
class Target:
    """A solver to be tested, with its reference, its seed and its limits."""

    algorithm: Algorithm
    against: Algorithm | None = None  # a competing solver, whose value is then the reference instead of the optimum
    seed: int = 0
    limits: Limits = Limits(seconds=2)  # noqa: RUF009

    @property
    def algorithms(self) -> list[Algorithm]:
        """The solver, followed by the competing solver if there is one."""
        return [self.algorithm] if self.against is None else [self.algorithm, self.against]

    @cached_property
    def measure(self) -> str:
        """Either `ratio` or `gap`: the measure of the solver's guarantee, or else the problem's own measure."""
        solver = self.algorithm.entry
        assert isinstance(solver, Solver)
        if solver.ratio is not None or solver.expected_ratio is not None:
            return "ratio"
        return problem_named(solver.problem).measure if solver.additive is None else "gap"

    @cached_property
    def promises_a_mean(self) -> bool:
        """Whether the only guarantee is in expectation. Then only the instances that it covers count."""
        solver = self.algorithm.entry
        assert isinstance(solver, Solver)
        return solver.expected_ratio is not None and solver.ratio is solver.additive is None

    @cached_property
    def maximise(self) -> bool:
        """Whether the problem's values are maximised."""
        return problem_named(self.algorithm.entry.problem).maximise

    @cached_property
    def ratio_may_be_negative(self) -> bool:
        """Whether the solver's value can be negative where the optimum is positive."""
        return self.maximise and has_signed_values(problem_named(self.algorithm.entry.problem))

    @cached_property
    def places(self) -> int:
        """The decimal places of the values, which a search holds as integers."""
        return problem_named(self.algorithm.entry.problem).value_decimals or 0

    @cached_property
    def short_limits(self) -> Limits:
        """The limits for a call on a tiny instance, in which an anytime solver gets very little time."""
        return replace(self.limits, budget=settings.SHORT_BUDGET)

    @cached_property
    def _evaluation_limits(self) -> Limits:
        return replace(self.short_limits, memory=settings.SMALL_TABLES)

    def call(self, instance: Problem, seed: int | None = None, enough: int | None = None) -> Outcome:
        """Call the solver in this process, and check its solution. An anytime solver stops at the value `enough`."""
        limits = self._evaluation_limits if enough is None else replace(self._evaluation_limits, enough=enough)
        return self._call(self.algorithm, instance, seed, limits)

    def call_competitor(self, instance: Problem, seed: int | None = None) -> Outcome:
        """Call the competing solver in this process, and check its solution."""
        assert self.against is not None
        return self._call(self.against, instance, seed, self._evaluation_limits)

    def _call(self, algorithm: Algorithm, instance: Problem, seed: int | None, limits: Limits) -> Outcome:
        seed = self.seed if seed is None else seed
        if algorithm.entry.needs_watching:  # seed its unseeded generators as a run does, so that the call replays
            entropy.replace_by_seed((seed, algorithm.label))
        return call_contained(algorithm, instance, seed, limits).check(instance)

    def assess(
        self, instance: Problem, outcome: Outcome, known: Assessment | None = None, seed: int | None = None
    ) -> Assessment:
        """Compare the solver's outcome with the reference, and recognise any fault.

        The reference is reused from `known`, an earlier assessment of the same instance. A competing solver that is
        randomised is called again each time, with the same `seed` as the solver.
        """
        if fault := self.fault_in(outcome):
            return Assessment(None, fault)
        if outcome.status == "skipped":
            return Assessment(None)
        if self.against is not None:
            competitor = None if known is None else known.competitor
            if competitor is None or is_randomised(self.against.entry.randomised, [competitor]):
                competitor = self.call_competitor(instance, seed)
            if fault := self.fault_in(competitor):
                return Assessment(None, CHECKER if fault == CHECKER else COMPETITOR)
            return self.compare(outcome, competitor.value, competitor.solution)._replace(competitor=competitor)
        if known is not None:
            return self.compare(outcome, known.reference, known.best_solution)
        try:
            progress = search_optimum(instance, settings.OPTIMUM_SECONDS, in_a_hurry=True)
        except CheckerError:
            return Assessment(None, CHECKER)
        except Skip:
            return Assessment(None, is_unproved=True)
        except Exception:  # confirming the fault later will show the cause
            return Assessment(None, BASELINE)
        sign = -1 if self.maximise else 1
        if progress.is_doubted or (outcome.value is not None and sign * outcome.value < sign * progress.bound):
            return Assessment(None, BASELINE)
        if not progress.closed or progress.solution is None:
            return Assessment(None, is_unproved=not progress.closed)
        return self.compare(outcome, int(progress.value), progress.solution)

    def fault_in(self, outcome: Outcome) -> str:
        """Return the kind of failure that an outcome shows without any reference, or an empty string."""
        return "timeout" if is_late(outcome, self.limits.seconds) else judge(outcome, self.maximise, None).fault

    def compare(self, outcome: Outcome, reference: int | None, solution: IntArray | None) -> Assessment:
        """Compare an outcome that has not failed with the value and the solution of a reference."""
        if reference is None:
            return Assessment(None)
        judgement = judge(outcome, self.maximise, reference, None, self.places)
        score = None if outcome.value is None else self.score(outcome.value, reference)
        return Assessment(score, judgement.fault, judgement.missed_a_solution, solution, outcome.value, reference)

    def score(self, value: int, reference: int) -> float:
        """Return how far a value is behind the reference: as a gap, or as a fraction of the smaller of the two.

        Where the ratio can fall below 0, the score is the relative error instead, so that it keeps growing there.
        """
        if self.measure == "gap":
            behind = shortfall(value, reference, self.maximise)
            return behind / 10**self.places if self.places else behind
        loss = relative_error if self.ratio_may_be_negative else loss_over_smaller
        return float(loss(value, reference, self.maximise))

    def score_on_a_plateau(self, value: int, reference: int, aim: int) -> float:
        """Return the score that results if the smaller of the two values is raised to at least `aim`.

        Where values are small counts, 3 against an optimum of 2 is a local maximum: every path to 7 against 4 first
        leads down, through 5 against 4. With the aim 4, a smaller optimum gains nothing, and each step in the solver's
        value leads up.
        """
        if not 0 <= min(value, reference) < aim:
            return self.score(value, reference)
        return self.score(max(value, aim), reference) if self.maximise else self.score(value, max(reference, aim))

    def weakened(self, score: float, fraction: float) -> float:
        """Return the score whose ratio is only `fraction` as far from 1. Ratios beyond 100 all count as 100."""
        if score <= 0 or score >= settings.ENOUGH_SCORE:
            return min(score, settings.ENOUGH_SCORE)
        if self.measure == "gap":
            return fraction * score
        return self.score_of_figure(1 + fraction * (self.figure(score) - 1))

    def figure(self, score: float) -> float:
        """Return the ratio or the gap that a score stands for."""
        if self.measure == "gap":
            return score
        if self.ratio_may_be_negative:
            return 1 - score
        larger_over_smaller = 1 + abs(score)
        above_one = (score < 0) == self.maximise
        return larger_over_smaller if above_one else 1 / larger_over_smaller

    def score_of_figure(self, figure: float) -> float:
        """Return the score of a ratio or a gap. This is the inverse of `figure`."""
        if self.measure == "gap":
            return figure
        if self.ratio_may_be_negative:
            return 1 - figure
        distance = max(figure, 1 / figure) - 1 if figure else math.inf
        return distance if (figure < 1) == self.maximise else -distance
