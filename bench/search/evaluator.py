"""Calls a solver on one instance after another and scores it, inside the process that runs the search.

A search makes thousands of calls a second, so it cannot afford a message to another process for each.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bench.execution.calls.judgement import VIOLATED
from bench.execution.calls.randomness import is_randomised
from bench.model.problem import Problem
from bench.model.registry.guarantee import Guarantee
from bench.search.climbing import ScoredInstance
from bench.search.estimates import Estimator
from bench.search.space.encoding import EncodedInstance
from bench.search.target import Assessment, Target


class FailedCall(NamedTuple):
    """The instance and the seed of a call that showed a fault."""

    encoded: EncodedInstance
    seed: int


@dataclass
class Observations:
    """What the evaluations have shown about the solver, apart from the scores."""

    gave_up: int = 0  # how often the solver found nothing on an instance that has a solution
    competitor_gave_up: int = 0  # how often the competing solver found nothing or skipped the instance
    unproved: int = 0  # how many instances did not count because their optimum was not proved
    faults: dict[str, FailedCall] = field(default_factory=dict)  # the simplest instance for each kind of fault
    guarantees: list[Guarantee | None] = field(default_factory=list)  # the first two that differ
    uses_randomness: bool = False  # whether a call drew from a generator other than its argument `rng`
    uses_clock: bool = False  # also set if it returns different values for the same instance and seed

    @property
    def has_failed(self) -> bool:
        """Whether the solver failed outright, which ends the search."""
        return bool(self.faults.keys() - {VIOLATED})

    def add_fault(self, kind: str, fault: FailedCall) -> None:
        """Record a fault, keeping the simplest instance for each kind."""
        self.faults[kind] = min(self.faults.get(kind, fault), fault, key=lambda each: each.encoded.complexity())

    def add_guarantee(self, guarantee: Guarantee | None) -> None:
        """Record the guarantee on an instance. Two different ones suffice to show that it varies."""
        if len(self.guarantees) < 2 and guarantee not in self.guarantees:
            self.guarantees.append(guarantee)

    def add(self, other: "Observations") -> None:
        """Merge the observations of another search into these."""
        self.gave_up += other.gave_up
        self.unproved += other.unproved
        self.competitor_gave_up += other.competitor_gave_up
        self.uses_randomness |= other.uses_randomness
        self.uses_clock |= other.uses_clock
        for kind, fault in other.faults.items():
            self.add_fault(kind, fault)
        for guarantee in other.guarantees:
            self.add_guarantee(guarantee)


@dataclass
class SolverEvaluator:
    """Calls and scores a solver, and collects observations about it.

    With an `estimator`, most scores are estimates. Without one, every score is against the true reference.
    `before_call` gets each instance and seed, so that they can be recovered if the call never returns.
    """

    target: Target
    before_call: Callable[[EncodedInstance, int], object]
    estimator: Estimator | None = None
    observed: Observations = field(default_factory=Observations)

    def assess(
        self,
        encoded: EncodedInstance,
        instance: Problem,
        threshold: float = -math.inf,
        seed: int | None = None,
        known: Assessment | None = None,
    ) -> Assessment:
        """Call the solver once, and compare it with the reference.

        `known` is an earlier assessment of the same instance, whose reference is then reused.
        """
        target, observed, seed = self.target, self.observed, self.target.seed if seed is None else seed
        self.before_call(encoded, seed)
        outcome = target.call(instance, seed, None if known is None or target.against else known.reference)
        if self.estimator is not None and known is None:
            assessment = self.estimator.assess(instance, outcome, encoded.incumbent, threshold)
        else:
            assessment = target.assess(instance, outcome, known, seed)
        if assessment.fault:
            observed.add_fault(assessment.fault, FailedCall(encoded, seed))
        if known is None:
            observed.gave_up += assessment.gave_up
            observed.unproved += assessment.is_unproved
            observed.competitor_gave_up += assessment.competitor is not None and assessment.competitor.value is None
        for called in filter(None, (outcome, assessment.competitor)):
            observed.uses_randomness |= is_randomised(False, [called], count_clock=False)
            observed.uses_clock |= called.uses_clock
        if target.promises_a_mean and outcome.expectation is None:
            return Assessment(None, assessment.fault)
        if assessment.score is not None:
            observed.add_guarantee(outcome.guarantee or outcome.expectation)
        return assessment

    def score(self, encoded: EncodedInstance, instance: Problem, threshold: float = -math.inf) -> ScoredInstance | None:
        """Score an instance by one call of the solver. This method is an `Objective`."""
        return scored_by(encoded, self.assess(encoded, instance, threshold))

    def without_estimates(self) -> "SolverEvaluator":
        """Return an evaluator that uses the true reference, and shares this one's observations."""
        return replace(self, estimator=None)


def scored_by(encoded: EncodedInstance, assessment: Assessment) -> ScoredInstance | None:
    """Attach an assessment's score to the instance, with the reference solution as its incumbent."""
    if assessment.score is None:
        return None
    return ScoredInstance(assessment.score, EncodedInstance(encoded.lengths, encoded.numbers, assessment.best_solution))
