"""Instances that a proof shows, each solved by the ordinary solver, checker and baseline. z3 is not believed either."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from bench.execution.calls.outcome import Outcome
from bench.execution.isolated import Packed, solve_isolated
from bench.execution.pool.workers import Workers
from bench.execution.sandbox.children import Sandbox
from bench.execution.sandbox.environment import ship
from bench.experiment.single import Solved, judged
from bench.limits import Limits
from bench.model.problem import Problem
from bench.model.registry.catalog import Catalog
from bench.tools.prove.question import Question
from bench.tools.prove.results import Result

_LIMITS = Limits(seconds=5)


@dataclass(frozen=True, eq=False)
class Case:
    question: Question
    solved: Solved
    exact_value: int | None = None  # what the algorithm gets in exact arithmetic, where the real code may differ

    @classmethod
    def of(cls, instance: Problem, question: Question, catalog: Catalog, workers: Workers) -> Self:
        algorithms = [question.algorithm, catalog.baseline(instance.problem, "auto")]
        task = [ship(algorithm, algorithm.entry.title) for algorithm in algorithms], Packed.of(instance).content
        done: list[list[Outcome]] = []
        workers.complete(_solve_with_each, lambda: [] if done else [("case", task)], done.extend)
        return cls(question, judged(instance, algorithms, done[0], _LIMITS, 0))

    @property
    def instance(self) -> Problem:
        return self.solved.instance

    @cached_property
    def result(self) -> Result:
        outcome: Outcome = self.solved.outcomes[0]
        if self.exact_value is not None:
            outcome = replace(outcome, status="ok", value=self.exact_value)
        known = self.solved.optimum
        return Result.of(self.question, self.instance, outcome, known.best, bool(known.proof) and not known.doubts)


def _solve_with_each(sandbox: Sandbox, task: tuple[list[bytes], bytes]) -> list[Outcome]:
    """Run each of some algorithms on an instance, in a child process of its own."""
    algorithms, content = task
    return [solve_isolated(sandbox, algorithm, content, 0, _LIMITS) for algorithm in algorithms]
