"""Instances that a proof shows, each solved by the ordinary solver, checker and baseline. z3 is not believed either."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from bench.execution.calls.outcome import FAULTS, Blame
from bench.execution.sandbox.children import Sandbox
from bench.experiment.single import Solved, solve_beside
from bench.hunt.space.drafts import Draft
from bench.limits import Limits
from bench.problems.problem import Problem
from bench.problems.traits import traits_of
from bench.proofs.logic.supremum import Bound
from bench.proofs.question import Question
from bench.proofs.search.margins import share_lost
from bench.registry.catalog import Catalog
from bench.registry.guarantee import Guarantee

_LIMITS = Limits(seconds=5)


@dataclass(frozen=True)
class Case:
    question: Question
    solved: Solved

    @classmethod
    def of(cls, draft: Draft, question: Question, catalog: Catalog, sandbox: Sandbox) -> Self:
        instance = question.scope.layout.built(draft)
        algorithms = [question.algorithm, catalog.baseline(instance.problem, "auto")]
        return cls(question, solve_beside(instance, algorithms, sandbox, _LIMITS, 0))

    @property
    def instance(self) -> Problem:
        return self.solved.instance

    @property
    def value(self) -> int | None:
        return self.solved.outcomes[0].value

    @property
    def optimum(self) -> int | None:
        """It is None unless the baseline has proved it."""
        optimum = self.solved.optimum
        return optimum.best if optimum.proof and not optimum.doubts else None

    @property
    def share(self) -> Bound | None:
        """Of the optimum, which the solver loses."""
        if self.value is None or self.optimum is None:
            return None
        return share_lost(self.value, self.optimum, self.question.maximise)

    @property
    def claim(self) -> Guarantee | None:
        ratio = self.question.ratio
        return self.solved.outcomes[0].guarantee if ratio is None else Guarantee(Fraction(ratio))

    @property
    def breaks_the_claim(self) -> bool:
        if self.value is None or self.optimum is None or self.claim is None:
            return False
        places = traits_of(self.instance).decimals or 0
        return not self.claim.allows(self.value, self.optimum, self.question.maximise, places)

    @property
    def is_a_fault(self) -> bool:
        """Whether the solver crashes, or gives what is no solution."""
        outcome = self.solved.outcomes[0]
        return outcome.status in FAULTS and outcome.blame is Blame.SOLVER

    @property
    def failure(self) -> str:
        """How the solver fails, in words that follow its name. It is empty if it does not."""
        outcome = self.solved.outcomes[0]
        if self.is_a_fault:
            return f"{'gives an invalid solution' if outcome.status == 'invalid' else 'fails'}: {outcome.message}"
        is_promised = self.claim is not None or self.question.wants_worst_ratio
        gives_up = outcome.status == "gave-up" and self.solved.optimum.best is not None
        return "finds no solution, though there is one" if gives_up and is_promised else ""
