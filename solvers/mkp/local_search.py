"""Two strong heuristics of our own to compare others with: a local search, and its anytime version."""

import itertools
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from annotated_types import Interval

import bench
from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from .exact.core import best_selection
from .exact.merged import split
from .greedy import HALF, best_of_both
from .improving import LARGEST_SEED, improve
from .packing import best, divisible_fit, items_by

_ROUNDS_PER_FILLING_TURN = 10  # of `effort`, for each turn of the filling search
_MOST_FILLED = 5000  # items; larger instances get no filling search
_MOST_STATES = 20_000  # of the dynamic program that selects the items for the merged knapsack
_ROUNDS_PER_TURN, _TURNS_PER_FILLING = 3, 4  # of the anytime search, which yields a solution after each turn


@bench.solver("mkp", ratio=HALF)
def local_search(instance: Mkp, effort: Annotated[int, Interval(ge=1, le=10**9)] = 50) -> IntArray:
    """Improve the packing of best-of-both for `effort` rounds, by moving and swapping items and refilling knapsacks.

    With ten rounds or more, it also chooses the best items for one knapsack of the total capacity, and tries to
    distribute them among the real knapsacks.

    >>> local_search(Mkp(capacities=[20], weights=[11, 10, 10], profits=[12, 10, 10])).tolist()
    [-1, 0, 0]
    """
    place = improve(instance, best_of_both(instance), effort)
    if effort < _ROUNDS_PER_FILLING_TURN:
        return place
    return _with_merged_items(instance, place, effort // _ROUNDS_PER_FILLING_TURN, seed=1)


@bench.solver("mkp", ratio=HALF, by_default=False)  # it takes the whole time limit
def anytime_search(instance: Mkp, rng: np.random.Generator) -> Iterator[IntArray]:
    """Continue local-search until the time is up, or until the packing reaches the bound of the linear relaxation."""
    place = best_of_both(instance)
    yield place
    bound = divisible_fit(instance, items_by(instance, "density")).bound
    for turn in itertools.count(1):
        if bench.time_left() <= 0 or instance.profits @ (place >= 0) >= bound:
            return
        seed = int(rng.integers(1, LARGEST_SEED))
        is_filling = turn % _TURNS_PER_FILLING == 0
        place = (
            _with_merged_items(instance, place, 2, seed)
            if is_filling
            else improve(instance, place, _ROUNDS_PER_TURN, seed)
        )
        bench.record(turns=turn)
        yield place


def _with_merged_items(instance: Mkp, place: IntArray, turns: int, seed: int) -> IntArray:
    """Try to pack the best items for one merged knapsack, and return the better of that packing and `place`."""
    fits = instance.weights <= instance.capacities.max(initial=0)
    items = np.flatnonzero(fits & (instance.weights > 0) & (instance.profits > 0))
    if not 0 < len(items) <= _MOST_FILLED:
        return place
    part = Mkp(instance.capacities, instance.weights[items], instance.profits[items])
    merged = best_selection(
        part.weights, part.profits, int(part.capacities.sum()), lambda: True, most_states=_MOST_STATES
    )
    if part.profits[merged.chosen].sum() <= part.profits @ (place[items] >= 0):
        return place
    other = np.where(instance.weights == 0, 0, -1)
    other[items] = split(part, merged.chosen, turns, seed, lambda: True)
    return best(instance, place, other)
