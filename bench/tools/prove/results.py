"""The result of one run of the real solver, set against the optimum and the claim."""

from typing import NamedTuple, Self

from bench.execution.calls.outcome import FAULTS, Blame, Outcome
from bench.model.problem import Problem
from bench.model.registry.guarantee import Guarantee
from bench.tools.prove.logic.supremum import Bound
from bench.tools.prove.margins import share_lost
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
    def of(
        cls, question: Question, instance: Problem, outcome: Outcome, optimum: int | None, is_feasible: bool = False
    ) -> Self:
        """Judge a checked outcome. An instance may be known to be feasible even without its optimum."""
        value, maximise = outcome.value, question.maximise
        claim = outcome.guarantee if question.ratio is None else Guarantee(question.ratio)
        share, breaks, failure = None, False, ""
        if value is not None and optimum is not None:
            share = share_lost(value, optimum, maximise)
            breaks = claim is not None and not claim.allows(value, optimum, maximise, instance.units.value_places)
        is_a_fault = outcome.status in FAULTS and outcome.blame is Blame.SOLVER
        is_promised = claim is not None or question.wants_worst_ratio
        if is_a_fault and is_promised:
            failure = f"{'gives an invalid solution' if outcome.status == 'invalid' else 'fails'}: {outcome.message}"
        elif outcome.status == "gave-up" and (is_feasible or optimum is not None) and is_promised:
            failure = "finds no solution, though there is one"
        return cls(outcome.status, value, optimum, claim, share, breaks, failure, is_a_fault)

    @property
    def refutes(self) -> bool:
        return self.breaks_the_claim or bool(self.failure)
