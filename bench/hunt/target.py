"""The solver being hunted, as a black box that gives each instance a score."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bench.errors import Skip
from bench.execution.call import call_contained
from bench.execution.outcome import Outcome
from bench.experiment.direct import integer_optimum
from bench.limits import Limits
from bench.problems import PROBLEMS
from bench.problems.instance import Instance
from bench.registry.entries import Choice, Solver

_OPTIMUM_SECONDS = 2
_SMALL_TABLES = Limits(memory=4_000_000)  # a solver that asks for more skips the instance, so tries stay quick


class Assessment(NamedTuple):
    score: float | None  # how far from the reference, 0 being level with it; None where the instance does not count
    fault: str = ""  # violated, or a status that is a failure
    gave_up: bool = False  # where there is a solution


@dataclass(frozen=True)
class Target:
    choice: Choice
    against: Choice | None = None  # the reference is this solver's value, or else the optimum
    seed: int = 0
    limits: Limits = Limits(seconds=2)  # noqa: RUF009

    @cached_property
    def measure(self) -> str:
        solver = self.choice.entry
        assert isinstance(solver, Solver)
        if solver.ratio is solver.additive is None:
            return PROBLEMS[solver.problem].measure
        return "ratio" if solver.ratio is not None else "gap"

    def attempt(self, instance: Instance) -> Outcome:
        return call_contained(self.choice, instance, self.seed, _SMALL_TABLES).check(instance)

    def assess(self, instance: Instance) -> Assessment:
        outcome = self.attempt(instance)
        if (outcome.seconds or 0) > self.limits.seconds:
            return Assessment(None, "timeout")
        if outcome.status not in ("ok", "gave-up"):
            return Assessment(None, "" if outcome.status == "skipped" else outcome.status)
        value, promise, reference = outcome.value, outcome.guarantee, self._reference(instance)
        if reference is None or value is None:
            return Assessment(None, "violated" if promise and reference is not None else "", reference is not None)
        broken = promise is not None and not promise.allows(value, reference, instance.maximise)
        return Assessment(self.score(value, reference, instance.maximise), "violated" * broken)

    def score(self, value: int, reference: int, maximise: bool) -> float:
        behind = reference - value if maximise else value - reference
        smaller = min(value, reference)
        relative = behind / smaller if smaller else math.copysign(math.inf, behind) if behind else 0.0
        return relative if self.measure == "ratio" else behind

    def _reference(self, instance: Instance) -> int | None:
        if self.against is not None:
            return call_contained(self.against, instance, self.seed, _SMALL_TABLES).check(instance).value
        try:
            return integer_optimum(instance, _OPTIMUM_SECONDS)
        except Skip:
            return None

    def figure(self, score: float) -> float:
        """The ratio or gap that a score stands for."""
        if self.measure == "gap":
            return score
        larger_over_smaller = 1 + abs(score)
        above_one = (score < 0) == PROBLEMS[self.choice.entry.problem].maximise
        return larger_over_smaller if above_one else 1 / larger_over_smaller
