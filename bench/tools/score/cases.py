"""An instance on which candidates are scored, and the rule that turns an outcome there into a score."""

import math
from dataclasses import dataclass
from functools import cached_property

from bench.execution.calls.origin import Origin
from bench.execution.calls.outcome import Outcome
from bench.experiment.results.evidence import InstanceEvidence
from bench.limits import Limits
from bench.model.amounts.published import INFEASIBLE, span_of
from bench.model.loss import loss_over_larger, relative_error
from bench.model.ratios import Bound

_MOST_GAIN = 2  # two numbers differ by at most twice the larger one's size


@dataclass(frozen=True)
class ScoringCase(InstanceEvidence):
    """An instance with its limits, its seeds and what is known of its optimum. Values are in its integers."""

    content: bytes  # the packed instance
    limits: Limits
    seeds: list[int]  # one for each repeat
    origins: dict[str, Origin]  # by name, for the solvers that the config declares

    @cached_property
    def _references(self) -> tuple[int, int] | None:
        """The least and the greatest value that count as the reference. They differ for a rounded published value."""
        optimum, published = self.optimum, self.published_reference
        reached = optimum.lower if self.maximise else optimum.upper
        if published and published.best and published.best != INFEASIBLE and optimum.best != reached:
            low, high = span_of(published.best, self.units)
            if reached == (low if self.maximise else high):
                return int(low), int(high)
        return None if optimum.best is None else (optimum.best, optimum.best)

    def reference_for(self, value: int | None) -> int | None:
        """Return the optimum or the best known value, or None if no solution is known.

        If that is a rounded published figure, return the number closest to `value` that it may stand for.
        """
        if self._references is None:
            return None
        least, greatest = self._references
        return (least + greatest) // 2 if value is None else min(max(value, least), greatest)

    def score(self, outcome: Outcome) -> float:
        """Return 1 minus the outcome's loss as a fraction of the larger value, and at least 0. A failure scores 0."""
        value, reference = outcome.value, self.reference_for(outcome.value)
        if value is None:
            return 1.0 if self.optimum.judge(outcome, self.maximise, self.units).status == "infeasible" else 0.0
        if reference is None:
            return 1.0
        return max(float(1 - loss_over_larger(value, reference, self.maximise)), 0.0)

    @cached_property
    def highest_score(self) -> float:
        """An upper bound on any candidate's score. It is above 1 if the best known value may still be beaten."""
        bound: Bound = self.optimum.upper if self.maximise else self.optimum.lower
        reference = self.reference_for(None if math.isinf(bound) else int(bound))
        if reference is None or reference == bound:
            return 1.0
        error = math.inf if math.isinf(bound) else float(relative_error(int(bound), reference, self.maximise))
        return 1 + min(abs(error), _MOST_GAIN if reference else 1)
