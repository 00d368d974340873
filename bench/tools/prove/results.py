"""The result of one run of the real solver, set against the optimum and the claim."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Self

from bench.execution.calls.judgement import VIOLATED, judge
from bench.execution.calls.outcome import FAULTS, Outcome
from bench.model.loss import relative_error
from bench.model.problem import Problem
from bench.model.registry.guarantee import Guarantee
from bench.tools.prove.logic.supremum import Bound
from bench.tools.prove.question import Question


class Result(NamedTuple):
    status: str
    value: int | None
    optimum: int | None  # None unless a baseline has proved it
    claim: Guarantee | None
    share: Bound | None  # of the optimum, which the solver loses
    breaks_the_claim: bool
    failure: str  # how the solver fails, in words that follow its name. It is empty if it does not
    is_a_fault: bool  # the solver crashes, or gives what is no solution

    @classmethod
    def of(cls, question: Question, instance: Problem, outcome: Outcome, best: int | None, is_optimal: bool) -> Self:
        """Judge a checked outcome. `best` is the best value known, and `is_optimal` says that it is proven optimal."""
        value, optimum = outcome.value, best if is_optimal else None
        claim = outcome.guarantee if question.ratio is None else Guarantee(question.ratio)
        judgement = judge(replace(outcome, guarantee=claim), question.maximise, best, None, instance.units.value_places)
        share, breaks, failure = None, False, ""
        if value is not None and optimum is not None:
            share = max(relative_error(value, optimum, question.maximise), Fraction(0))
            breaks = judgement.verdict == VIOLATED
        is_a_fault = judgement.fault in FAULTS
        is_promised = claim is not None or question.wants_worst_ratio
        if is_a_fault and is_promised:
            failure = f"{'gives an invalid solution' if outcome.status == 'invalid' else 'fails'}: {outcome.message}"
        elif judgement.missed_a_solution and is_promised:
            failure = "finds no solution, though there is one"
        return cls(outcome.status, value, optimum, claim, share, breaks, failure, is_a_fault)

    @property
    def refutes(self) -> bool:
        return self.breaks_the_claim or bool(self.failure)
