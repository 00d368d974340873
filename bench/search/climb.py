"""The climb towards a higher score."""

import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from bench.model.problem import Problem
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.space.drawing import random_draft, random_scale
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.space.moves import mutate


class Peak(NamedTuple):
    score: float
    draft: EncodedInstance


# It scores a draft, given its instance and the floor: the least score that is of any use. It gives the draft back,
# perhaps with a better rival solution. It gives None where the instance does not count, and may do so below the floor.
Judge = Callable[[EncodedInstance, Problem, float], Peak | None]
Change = Callable[[Layout, EncodedInstance, random.Random], EncodedInstance]


@dataclass(frozen=True)
class Search:
    """Where to look, for what, and for how long."""

    layout: Layout
    judge: Judge
    budget: SearchBudget
    rng: random.Random

    def part(self, share: float, most_tries: float = math.inf) -> "Search":
        return replace(self, budget=self.budget.part(share, most_tries))

    def attempt(self, draft: EncodedInstance, floor: float = -math.inf) -> Peak | None:
        """Spend a try on a draft, and give it with its score if that reaches the floor."""
        if self.budget.is_spent():
            return None
        if (instance := self.layout.build(draft)) is None:
            self.budget.pass_over(was_refused=self.layout.can_hold(draft))
            return None
        self.budget.spend()
        peak = self.judge(draft, instance, floor)
        return peak if peak is not None and peak.score >= floor else None


def best_of(search: Search, drafts: Iterable[EncodedInstance]) -> Peak | None:
    """The best of as many of the drafts as the budget allows."""
    best = None
    for draft in drafts:
        if search.budget.is_spent():
            break
        best = search.attempt(draft, -math.inf if best is None else best.score) or best
    return best


def climb(search: Search, start: Peak, change: Change = mutate, heat: float = 0, enough: float = math.inf) -> Peak:
    """Change a draft at random until the budget is spent or the score is `enough`, and give the best that was met.

    A change that loses nothing is taken too, so the climb drifts across plateaus. With `heat` it anneals: at first a
    change may lose about that share of 1 + the score, and at the end nothing.
    """
    best = current = start
    while best.score < enough and not search.budget.is_spent():
        changed, floor = change(search.layout, current.draft, search.rng), current.score
        if changed.numbers == current.draft.numbers and changed.lengths == current.draft.lengths:
            search.budget.pass_over()
            continue
        if heat and math.isfinite(floor):
            cooling = (1 - search.budget.share_spent()) ** 2
            floor -= heat * cooling * (1 + abs(floor)) * search.rng.expovariate(1)
        current = search.attempt(changed, floor) or current
        if current.score > best.score:
            best = current
    return best


def random_start(
    search: Search, size: int, draw: Callable[[Layout, random.Random, int, int], EncodedInstance] = random_draft
) -> Peak | None:
    """The best of some random drafts of one scale. Where none counts, another scale and a smaller size are tried."""
    rows = size
    while not search.budget.is_spent():
        scale, sampling = random_scale(search.layout, search.rng), search.part(settings.SAMPLED_SHARE)
        drafts = (draw(search.layout, search.rng, rows, scale) for _ in range(settings.MOST_SAMPLED))
        if (best := best_of(sampling, drafts)) is not None:
            return best
        rows = search.rng.randint(1, size)
    return None
