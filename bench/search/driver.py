"""The driver that every tool uses to search for a bad instance: try given instances, climb, and then shrink."""

import math
import random
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from bench.model.problem import Problem
from bench.search.budget import SearchBudget
from bench.search.climbing import Draw, InstanceSearch, Objective, ScoredInstance, climb, random_start
from bench.search.shrinking import shrink_instance
from bench.search.space.drawing import random_encoded
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout

HUNTED, SHRUNK = "hunted", "shrunk"  # the origins of the instances that the driver makes itself

# A test of a property that every instance should have, such as a claim. It gets an instance and its origin: the label
# that came with a given instance, or else HUNTED or SHRUNK. It returns a score and the kind of failure. The score says
# how near the instance is to failing, and is None if the test does not apply. The kind is false if the instance passes.
InstanceTest = Callable[[Problem, str], tuple[float | None, Hashable]]


class Climb(NamedTuple):
    """The plan of one climb."""

    layout: Layout
    size: int  # the number of rows of a random start
    budget: SearchBudget
    draw: Draw = random_encoded  # draws the instances among which a random start is chosen
    start: EncodedInstance | None = None  # used instead of a random start, provided that it gets a score
    heat: float = 0  # see `climb`


def find_worst(objective: Objective, climbs: Iterable[Climb], rng: random.Random) -> ScoredInstance | None:
    """Run the climbs in turn, and return the instance with the highest score, or None if none got a score.

    `climbs` may be a generator, so that each budget starts with its climb.
    """
    results = []
    for plan in climbs:
        search = InstanceSearch(plan.layout, objective, plan.budget, rng)
        start = None if plan.start is None else search.evaluate(plan.start)
        if start := start or random_start(search, plan.size, plan.draw):
            results.append(climb(search, start, heat=plan.heat))
    return max(results, key=lambda result: result.score, default=None)


class _Failure(Exception):
    """Ends the search at the first instance that fails."""

    def __init__(self, instance: Problem, kind: Hashable) -> None:
        self.instance, self.kind = instance, kind


def find_counter_example(
    test: InstanceTest,
    instances: Iterable[tuple[str, Problem]],
    rng: random.Random,
    climbs: Iterable[Climb] = (),
    *,
    shrinking_seconds: float = math.inf,
    may_shrink: Callable[[Problem], bool] = lambda _: True,
) -> Problem | None:
    """Test the given instances, then run the climbs, and return the first instance that fails, or None if none does.

    Each given instance comes after a label for its origin. If `may_shrink` allows it, the counter-example is shrunk to
    a smaller instance that fails in the same way.
    """

    def score_or_stop(instance: Problem, origin: str) -> float | None:
        score, kind = test(instance, origin)
        if kind:
            raise _Failure(instance, kind)
        return score

    def objective(encoded: EncodedInstance, instance: Problem, _: float) -> ScoredInstance | None:
        score = score_or_stop(instance, HUNTED)
        return None if score is None else ScoredInstance(score, encoded)

    try:
        for origin, instance in instances:
            score_or_stop(instance, origin)
        find_worst(objective, climbs, rng)
        return None
    except _Failure as failure:
        instance, kind = failure.instance, failure.kind
    if not may_shrink(instance):
        return instance
    return shrink_instance(instance, lambda smaller: test(smaller, SHRUNK)[1] == kind, shrinking_seconds)
