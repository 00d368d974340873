"""Judge one ordinary run of the solver against the optimum and the claim."""

from dataclasses import replace
from typing import NamedTuple, Self

from bench.execution.calls.judgement import VIOLATED, judge
from bench.execution.calls.outcome import FAULTS, Outcome
from bench.model.problem import Problem
from bench.model.registry.guarantee import Guarantee
from bench.tools.prove.logic.supremum import Bound
from bench.tools.prove.losses import error_against
from bench.tools.prove.question import ProofQuestion


class JudgedRun(NamedTuple):
    """The result of running the real solver on one instance, as it bears on a proof."""

    status: str
    value: int | None
    optimum: int | None  # None unless a baseline has proved it
    claim: Guarantee | None
    relative_error: Bound | None  # None unless both the value and the optimum are known
    breaks_the_claim: bool
    failure: str  # how the solver fails, as words to follow its name; empty if it does not fail
    is_a_fault: bool  # the solver crashes or returns an invalid solution

    @classmethod
    def of(
        cls, question: ProofQuestion, instance: Problem, outcome: Outcome, best: int | None, is_optimal: bool
    ) -> Self:
        """Judge a checked outcome. `best` is the best value known, and `is_optimal` says that it is proven optimal."""
        value, optimum = outcome.value, best if is_optimal else None
        claim = outcome.guarantee if question.ratio is None else Guarantee(question.ratio)
        judgement = judge(replace(outcome, guarantee=claim), question.maximise, best, None, instance.units.value_places)
        relative_error, breaks, failure = None, False, ""
        if value is not None and optimum is not None:
            relative_error = error_against(value, optimum, question.maximise)
            breaks = judgement.verdict == VIOLATED
        is_a_fault = judgement.fault in FAULTS
        is_promised = claim is not None or question.wants_worst_ratio
        if is_a_fault and is_promised:
            failure = f"{'returns an invalid solution' if outcome.status == 'invalid' else 'fails'}: {outcome.message}"
        elif judgement.missed_a_solution and is_promised:
            failure = "finds no solution, although one exists"
        return cls(outcome.status, value, optimum, claim, relative_error, breaks, failure, is_a_fault)

    @property
    def refutes(self) -> bool:
        """Whether this run alone makes the verdict `refuted`."""
        return self.breaks_the_claim or bool(self.failure)
