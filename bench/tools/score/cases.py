"""An instance on which candidates are scored, and the score that an outcome gets there."""

import math
from dataclasses import dataclass
from functools import cached_property

from bench.execution.calls.outcome import Outcome
from bench.experiment.analysis.optimum import Optimum, optimum_of
from bench.experiment.store.records import SlotRow
from bench.limits import Limits
from bench.model.amounts.published import INFEASIBLE, Published, best_of, span_of
from bench.model.amounts.units import Units
from bench.model.ratios import Bound

_MOST_GAIN = 2  # two numbers differ by at most twice the larger one's size


@dataclass(frozen=True)
class Case:
    """Values are in the instance's integers."""

    slot: SlotRow
    content: bytes
    size: int
    units: Units
    maximise: bool
    may_be_negative: bool
    limits: Limits
    seeds: list[int]  # one for each repeat
    known: list[Outcome]  # of the baseline and the config's solvers
    published: list[Published]  # by every suite that has the instance

    @cached_property
    def published_reference(self) -> Published | None:
        """The published figures of this suite, or else the best of another's."""
        return self.slot.published_figures or best_of(self.published, self.maximise)

    def optimum_with(self, outcomes: list[Outcome]) -> Optimum:
        """What is known of the optimum once these outcomes are added."""
        everything = [*self.known, *outcomes]
        return optimum_of(everything, self.maximise, self.published, self.units, may_be_negative=self.may_be_negative)

    @cached_property
    def optimum(self) -> Optimum:
        return self.optimum_with([])

    @cached_property
    def _references(self) -> tuple[int, int] | None:
        """The least and the greatest value that count as the reference. They differ for a rounded published figure."""
        optimum, published = self.optimum, self.published_reference
        reached = optimum.lower if self.maximise else optimum.upper
        if published and published.best and published.best != INFEASIBLE and optimum.best != reached:
            low, high = span_of(published.best, self.units)
            if reached == (low if self.maximise else high):
                return int(low), int(high)
        return None if optimum.best is None else (optimum.best, optimum.best)

    def reference_for(self, value: int | None) -> int | None:
        """The optimum or the best known value, as near to `value` as its digits allow. None if no solution is known."""
        if self._references is None:
            return None
        least, greatest = self._references
        return (least + greatest) // 2 if value is None else min(max(value, least), greatest)

    def score(self, outcome: Outcome) -> float:
        """1 at the reference, and less by the share by which the value is worse. A failure has 0."""
        value, reference = outcome.value, self.reference_for(outcome.value)
        if value is None:
            rightly_gave_up = outcome.status == "gave-up" and self.optimum.infeasible
            return 1.0 if rightly_gave_up else 0.0
        if reference is None or value == reference:
            return 1.0
        worse_by = reference - value if self.maximise else value - reference
        larger = max(abs(value), abs(reference))
        return max((larger - worse_by) / larger, 0.0)

    @cached_property
    def highest_score(self) -> float:
        """No candidate gets more. It is above 1 where the best known value may still be beaten."""
        bound: Bound = self.optimum.upper if self.maximise else self.optimum.lower
        reference = self.reference_for(None if math.isinf(bound) else int(bound))
        if reference is None or reference == bound:
            return 1.0
        return 1 + (min(abs(bound - reference) / abs(reference), _MOST_GAIN) if reference else 1)
