"""Calling the solver on drafts inside a sandbox, thousands of times a second, with no message for each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from bench.model.problem import Problem
from bench.model.registry.guarantee import Guarantee
from bench.search.climb import Peak
from bench.search.estimates import Estimator
from bench.search.space.encoding import EncodedInstance
from bench.search.target import Assessment, Target


class Fault(NamedTuple):
    draft: EncodedInstance
    seed: int  # of the solver's call


@dataclass
class Seen:
    """What tries have shown, apart from their scores."""

    gave_up: int = 0  # on instances that have a solution
    rival_gave_up: int = 0  # or skipped the instance
    faults: dict[str, Fault] = field(default_factory=dict)  # the smallest of each kind
    guarantees: list[Guarantee | None] = field(default_factory=list)  # the first two that differ
    uses_global_generators: bool = False
    uses_clock: bool = False  # or gives different values for one instance and seed

    @property
    def has_failed(self) -> bool:
        """Whether the solver failed outright, which ends the search."""
        return bool(self.faults.keys() - {"violated"})

    def add_fault(self, kind: str, fault: Fault) -> None:
        self.faults[kind] = min(self.faults.get(kind, fault), fault, key=lambda each: each.draft.complexity())

    def add_guarantee(self, guarantee: Guarantee | None) -> None:
        if len(self.guarantees) < 2 and guarantee not in self.guarantees:
            self.guarantees.append(guarantee)

    def add(self, other: "Seen") -> None:
        self.gave_up += other.gave_up
        self.rival_gave_up += other.rival_gave_up
        self.uses_global_generators |= other.uses_global_generators
        self.uses_clock |= other.uses_clock
        for kind, fault in other.faults.items():
            self.add_fault(kind, fault)
        for guarantee in other.guarantees:
            self.add_guarantee(guarantee)


@dataclass
class Examiner:
    """It scores against estimates if it has an `estimator`, and otherwise against the reference itself."""

    target: Target
    before_call: Callable[[EncodedInstance, int], object]  # gets each draft and seed, in case the call never returns
    estimator: Estimator | None = None
    seen: Seen = field(default_factory=Seen)

    def assess(
        self,
        draft: EncodedInstance,
        instance: Problem,
        floor: float = -math.inf,
        seed: int | None = None,
        known: Assessment | None = None,
    ) -> Assessment:
        """Call the solver once. The reference may be `known` from an earlier call on this instance."""
        target, seen, seed = self.target, self.seen, self.target.seed if seed is None else seed
        self.before_call(draft, seed)
        outcome = target.attempt(instance, seed, None if known is None or target.against else known.reference)
        if self.estimator is not None and known is None:
            assessment = self.estimator.assess(instance, outcome, draft.rival_solution, floor)
        else:
            assessment = target.assess(instance, outcome, known, seed)
        if assessment.fault:
            seen.add_fault(assessment.fault, Fault(draft, seed))
        if known is None:
            seen.gave_up += assessment.gave_up
            seen.rival_gave_up += assessment.rival is not None and assessment.rival.value is None
        for called in filter(None, (outcome, assessment.rival)):
            seen.uses_global_generators |= called.used_global_generators
            seen.uses_clock |= called.uses_clock
        if target.promises_a_mean and outcome.expectation is None:
            return Assessment(None, assessment.fault)
        if assessment.score is not None:
            seen.add_guarantee(outcome.guarantee or outcome.expectation)
        return assessment

    def judge(self, draft: EncodedInstance, instance: Problem, floor: float = -math.inf) -> Peak | None:
        return peak_of(draft, self.assess(draft, instance, floor))

    def exactly(self) -> "Examiner":
        """One without estimates, which adds to what this one has seen."""
        return Examiner(self.target, self.before_call, None, self.seen)


def peak_of(draft: EncodedInstance, assessment: Assessment) -> Peak | None:
    """The draft with its score, and with the reference's solution as its rival."""
    if assessment.score is None:
        return None
    return Peak(assessment.score, EncodedInstance(draft.lengths, draft.numbers, assessment.best_solution))
