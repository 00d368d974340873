"""Solve the instances that a proof shows with the ordinary solver, checker and baseline.

No instance is shown on the strength of z3 or the symbolic execution alone.
"""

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
from bench.tools.prove.judged_run import JudgedRun
from bench.tools.prove.question import ProofQuestion

_LIMITS = Limits(seconds=5)


@dataclass(frozen=True, eq=False)
class SolvedExample:
    """An instance that a proof may show, with the results of ordinary runs of the solver and the baseline."""

    question: ProofQuestion
    solved: Solved
    exact_value: int | None = None  # the solver's value in exact arithmetic, if the real code may differ

    @classmethod
    def of(cls, instance: Problem, question: ProofQuestion, catalog: Catalog, workers: Workers) -> Self:
        """Run the question's solver and the problem's baseline on an instance, in one of the workers."""
        algorithms = [question.algorithm, catalog.baseline(instance.problem, "auto")]
        task = [ship(algorithm, algorithm.entry.title) for algorithm in algorithms], Packed.of(instance).content
        done: list[list[Outcome]] = []
        workers.complete(_solve_with_each, lambda: [] if done else [("case", task)], done.extend)
        return cls(question, judged(instance, algorithms, done[0], _LIMITS, 0))

    @property
    def instance(self) -> Problem:
        """The instance that was solved."""
        return self.solved.instance

    @cached_property
    def result(self) -> JudgedRun:
        """The solver's result, judged against the baseline's and against the claim."""
        outcome: Outcome = self.solved.outcomes[0]
        if self.exact_value is not None:
            outcome = replace(outcome, status="ok", value=self.exact_value)
        known = self.solved.optimum
        return JudgedRun.of(self.question, self.instance, outcome, known.best, bool(known.proof) and not known.doubts)


def _solve_with_each(sandbox: Sandbox, task: tuple[list[bytes], bytes]) -> list[Outcome]:
    """Run each algorithm on the instance, in a separate child process."""
    algorithms, content = task
    return [solve_isolated(sandbox, algorithm, content, 0, _LIMITS) for algorithm in algorithms]
