"""The solver being hunted, as a black box that gives each instance a score."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from bench.errors import CheckerError, Skip
from bench.execution.calls.call import call_contained, is_late
from bench.execution.calls.optimum import search_optimum
from bench.execution.calls.outcome import Blame, Outcome
from bench.limits import Limits
from bench.model.amounts.numbers import IntArray
from bench.model.description import has_signed_values
from bench.model.known import problem_named
from bench.model.problem import Problem
from bench.model.registry.entries import Algorithm, Solver
from bench.search import settings

CHECKER, BASELINE, RIVAL = "checker", "baseline", "rival"  # faults that are not the solver's


class Assessment(NamedTuple):
    score: float | None  # how far from the reference, 0 being level with it; None where the instance does not count
    fault: str = ""  # violated, a status that is a failure, or the part of the problem that failed
    gave_up: bool = False  # where there is a solution
    best_solution: IntArray | None = None  # the reference's
    value: int | None = None
    reference: int | None = None  # the optimum, or the other solver's value
    rival: Outcome | None = None  # of the solver that the target is set against


@dataclass(frozen=True)
class Target:
    algorithm: Algorithm
    against: Algorithm | None = None  # the reference is this solver's value, or else the optimum
    seed: int = 0
    limits: Limits = Limits(seconds=2)  # noqa: RUF009

    @cached_property
    def measure(self) -> str:
        solver = self.algorithm.entry
        assert isinstance(solver, Solver)
        if solver.ratio is not None or solver.expected_ratio is not None:
            return "ratio"
        return problem_named(solver.problem).measure if solver.additive is None else "gap"

    @cached_property
    def promises_a_mean(self) -> bool:
        """Whether its only guarantee is in expectation. Then only the instances that this covers count."""
        solver = self.algorithm.entry
        assert isinstance(solver, Solver)
        return solver.expected_ratio is not None and solver.ratio is solver.additive is None

    @cached_property
    def maximise(self) -> bool:
        return problem_named(self.algorithm.entry.problem).maximise

    @cached_property
    def ratio_may_be_negative(self) -> bool:
        return self.maximise and has_signed_values(problem_named(self.algorithm.entry.problem))

    @cached_property
    def places(self) -> int:
        """The decimal places of the values, which a hunt holds as integers."""
        return problem_named(self.algorithm.entry.problem).value_decimals or 0

    @cached_property
    def short_limits(self) -> Limits:
        return replace(self.limits, budget=settings.SHORT_BUDGET)

    @cached_property
    def _limits_of_a_try(self) -> Limits:
        return replace(self.short_limits, memory=settings.SMALL_TABLES)

    def attempt(self, instance: Problem, seed: int | None = None, enough: int | None = None) -> Outcome:
        """An anytime solver is stopped once it has reached the value `enough`."""
        seed = self.seed if seed is None else seed
        limits = self._limits_of_a_try if enough is None else replace(self._limits_of_a_try, enough=enough)
        return call_contained(self.algorithm, instance, seed, limits).check(instance)

    def attempt_of_rival(self, instance: Problem, seed: int | None = None) -> Outcome:
        assert self.against is not None
        seed = self.seed if seed is None else seed
        return call_contained(self.against, instance, seed, self._limits_of_a_try).check(instance)

    def assess(
        self, instance: Problem, outcome: Outcome, known: Assessment | None = None, seed: int | None = None
    ) -> Assessment:
        """Set the solver's outcome against the reference, which an assessment of the same instance may have `known`.

        A rival whose value may vary is called each time, with the `seed` that the solver had.
        """
        if fault := self.fault_in(outcome):
            return Assessment(None, fault)
        if outcome.status == "skipped":
            return Assessment(None)
        if self.against is not None:
            rival = None if known is None else known.rival
            if rival is None or self.against.entry.randomised or rival.used_global_generators or rival.uses_clock:
                rival = self.attempt_of_rival(instance, seed)
            if fault := self.fault_in(rival):
                return Assessment(None, CHECKER if fault == CHECKER else RIVAL)
            return self.against_value(outcome, rival.value, rival.solution)._replace(rival=rival)
        if known is not None:
            return self.against_value(outcome, known.reference, known.best_solution)
        try:
            progress = search_optimum(instance, settings.OPTIMUM_SECONDS, in_a_hurry=True)
        except CheckerError:
            return Assessment(None, CHECKER)
        except Skip:
            return Assessment(None)
        except Exception:  # the confirmation will give the cause
            return Assessment(None, BASELINE)
        sign = -1 if self.maximise else 1
        if progress.is_doubted or (outcome.value is not None and sign * outcome.value < sign * progress.bound):
            return Assessment(None, BASELINE)
        if not progress.closed or progress.solution is None:
            return Assessment(None)
        return self.against_value(outcome, int(progress.value), progress.solution)

    def fault_in(self, outcome: Outcome) -> str:
        if is_late(outcome, self.limits.seconds):
            return "timeout"
        if outcome.status in ("ok", "gave-up", "skipped"):
            return ""
        return CHECKER if outcome.blame is Blame.CHECKER else outcome.status

    def against_value(self, outcome: Outcome, reference: int | None, solution: IntArray | None) -> Assessment:
        value, guarantee = outcome.value, outcome.guarantee
        if reference is None:
            return Assessment(None)
        if value is None:
            return Assessment(None, "violated" if guarantee else "", True, solution, reference=reference)
        broken = guarantee is not None and not guarantee.allows(value, reference, self.maximise, self.places)
        return Assessment(self.score(value, reference), "violated" if broken else "", False, solution, value, reference)

    def score(self, value: int, reference: int) -> float:
        """How far a value is behind the reference: as a gap, or as a share of the smaller of the two.

        A negative reference counts by its size, with the value as far from that. Where the ratio may fall below 0, it
        is a share of the reference's size, so that it goes on growing there.
        """
        behind = reference - value if self.maximise else value - reference
        if not behind:
            return 0
        if self.measure == "gap":
            return behind / 10**self.places if self.places else behind
        whole = abs(reference) if self.ratio_may_be_negative else abs(reference) + min(value - reference, 0)
        return behind / whole if whole > 0 else math.copysign(math.inf, behind)

    def score_on_a_plateau(self, value: int, reference: int, aim: int) -> float:
        """The score, where the smaller of the two values counts as `aim` at least.

        Where values are small counts, 3 for 2 is a trap: every way to 7 for 4 leads down, through 5 for 4. With the aim
        4, a climb gains nothing by a smaller optimum, and each step of the solver's value leads up.
        """
        if not 0 <= min(value, reference) < aim:
            return self.score(value, reference)
        return self.score(max(value, aim), reference) if self.maximise else self.score(value, max(reference, aim))

    def part_of(self, score: float, share: float) -> float:
        """The score whose ratio keeps a share of this one's distance from 1. All beyond a factor of 100 are alike."""
        if score <= 0 or score >= settings.ENOUGH_SCORE:
            return min(score, settings.ENOUGH_SCORE)
        return share * score if self.measure == "gap" else self.score_of_figure(1 + share * (self.figure(score) - 1))

    def figure(self, score: float) -> float:
        """The ratio or gap that a score stands for."""
        if self.measure == "gap":
            return score
        if self.ratio_may_be_negative:
            return 1 - score
        larger_over_smaller = 1 + abs(score)
        above_one = (score < 0) == self.maximise
        return larger_over_smaller if above_one else 1 / larger_over_smaller

    def score_of_figure(self, figure: float) -> float:
        """The inverse of `figure`."""
        if self.measure == "gap":
            return figure
        if self.ratio_may_be_negative:
            return 1 - figure
        distance = max(figure, 1 / figure) - 1 if figure else math.inf
        return distance if (figure < 1) == self.maximise else -distance
