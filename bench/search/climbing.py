"""Hill climbing and simulated annealing over encoded instances, towards a higher score."""

import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bench.model.problem import Problem
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.space.drawing import random_encoded, random_scale
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.space.moves import mutate


class ScoredInstance(NamedTuple):
    """An encoded instance with its score. Searches maximise the score, so higher is worse for the solver."""

    score: float
    encoded: EncodedInstance


# An objective scores an instance, which it gets in both forms, together with the lowest score that the caller can use.
# The instance that it returns may carry a better incumbent. It returns None if the instance does not count, and may
# also do so if the score is below the threshold.
Objective = Callable[[EncodedInstance, Problem, float], ScoredInstance | None]
Draw = Callable[[Layout, random.Random, int, int], EncodedInstance]  # its last arguments are the size and the scale
Change = Callable[[Layout, EncodedInstance, random.Random], EncodedInstance]


@dataclass(frozen=True)
class InstanceSearch:
    """What every search needs: where to look, what to maximise, a budget, and a random generator."""

    layout: Layout
    objective: Objective
    budget: SearchBudget
    rng: random.Random = field(default_factory=lambda: random.Random(0))

    def part(self, fraction: float, most_evaluations: float = math.inf) -> "InstanceSearch":
        """Return the same search with a fraction of the budget."""
        return replace(self, budget=self.budget.part(fraction, most_evaluations))

    def evaluate(self, encoded: EncodedInstance, threshold: float = -math.inf) -> ScoredInstance | None:
        """Score an instance, and return it if its score reaches the threshold.

        Returns None without calling the objective if the budget is spent or the instance is invalid.
        """
        if self.budget.is_spent():
            return None
        if (instance := self.layout.decode_if_valid(encoded)) is None:
            self.budget.discard(was_refused=self.layout.can_hold(encoded))
            return None
        self.budget.spend()
        scored = self.objective(encoded, instance, threshold)
        return scored if scored is not None and scored.score >= threshold else None


def best_of(search: InstanceSearch, instances: Iterable[EncodedInstance]) -> ScoredInstance | None:
    """Evaluate instances for as long as the budget allows, and return the one with the highest score."""
    best = None
    for encoded in instances:
        if search.budget.is_spent():
            break
        best = search.evaluate(encoded, -math.inf if best is None else best.score) or best
    return best


def climb(
    search: InstanceSearch, start: ScoredInstance, change: Change = mutate, heat: float = 0, enough: float = math.inf
) -> ScoredInstance:
    """Make random changes until the budget is spent or the score reaches `enough`, and return the best instance.

    A change that keeps the score is accepted too, so the climb drifts across plateaus. With `heat` it anneals: at first
    a change may lose about `heat` times (1 + the score), and at the end nothing.
    """
    best = current = start
    while best.score < enough and not search.budget.is_spent():
        changed, threshold = change(search.layout, current.encoded, search.rng), current.score
        if changed.numbers == current.encoded.numbers and changed.lengths == current.encoded.lengths:
            search.budget.discard()
            continue
        if heat and math.isfinite(threshold):
            cooling = (1 - search.budget.fraction_spent()) ** 2
            threshold -= heat * cooling * (1 + abs(threshold)) * search.rng.expovariate(1)
        current = search.evaluate(changed, threshold) or current
        if current.score > best.score:
            best = current
    return best


def random_start(search: InstanceSearch, size: int, draw: Draw = random_encoded) -> ScoredInstance | None:
    """Return the best of some random instances of one scale, as the start of a climb.

    If none of them gets a score, another scale and a smaller size are tried, until the budget is spent.
    """
    rows = size
    while not search.budget.is_spent():
        scale, sampling = random_scale(search.layout, search.rng), search.part(settings.SAMPLED_FRACTION)
        instances = (draw(search.layout, search.rng, rows, scale) for _ in range(settings.MOST_SAMPLED))
        if (best := best_of(sampling, instances)) is not None:
            return best
        rows = search.rng.randint(1, size)
    return None
