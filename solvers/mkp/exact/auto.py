"""The methods of `auto` for multiple knapsacks, from the cheapest, until the interval closes."""

from collections.abc import Callable

import numpy as np

from bench.clock import clock
from bench.execution.progress import Progress
from bench.problems import Mkp
from bench.problems.numbers import IntArray

from ...milp.search import search
from ..greedy import best_of_both
from ..local_search import improve
from ..packing import divisible_fit, items_by
from . import subsets
from .core import best_selection
from .merged import split, tightened
from .model import formulate

_MOST_PRICED = 1000  # items
_MOST_MODELLED = 100_000  # pairs of an item and a knapsack


def solve(instance: Mkp, progress: Progress) -> None:
    if instance.size <= subsets.MOST_ITEMS:
        return _enumerate(instance, progress)
    # What weighs nothing is packed, and what earns nothing or fits nowhere is not.
    fits = instance.weights <= instance.capacities.max(initial=-1)
    base = np.where(fits & (instance.weights == 0), 0, -1)
    items = np.flatnonzero(fits & (instance.weights > 0) & (instance.profits > 0))
    knapsacks = np.argsort(instance.capacities, kind="stable")
    knapsacks = knapsacks[instance.capacities[knapsacks] >= instance.weights[items].min(initial=2**63 - 1)]

    def lift(place: IntArray) -> IntArray:
        lifted = base.copy()
        lifted[items] = np.append(knapsacks, -1)[place]
        return lifted

    rest = Mkp(instance.capacities[knapsacks], instance.weights[items], instance.profits[items])
    settled = instance.value(base)
    if rest.size <= subsets.MOST_ITEMS:
        return _enumerate(rest, progress.within(rest, lift, settled))
    rest = Mkp(tightened(rest), rest.weights, rest.profits)
    # Branch and price cannot split every node where weights are large. Enumeration can, if its table is affordable.
    needed = subsets.expected_seconds(rest)
    affordable = needed < progress.seconds_left() / 2
    _search(rest, progress.within(rest, lift, settled, 0.5 if affordable else 1))
    if progress.going() and needed < progress.seconds_left():
        _enumerate(rest, progress.within(rest, lift, settled), subsets.best_of_kinds)
    search(lambda: formulate(instance), "cbc", progress)


def _as_given(instance: Mkp) -> tuple[IntArray, int]:
    """For a few items, where sorting equal ones together would cost more than it saves."""
    return subsets.best_subset(instance.capacities, instance.weights, instance.profits)


def _enumerate(instance: Mkp, progress: Progress, method: Callable[[Mkp], tuple[IntArray, int]] = _as_given) -> None:
    place, optimum = method(instance)
    progress.offer(place)
    progress.prove(optimum, "enumeration", exact=True)


def _search(instance: Mkp, progress: Progress) -> None:
    progress.offer(best_of_both(instance))
    progress.prove(divisible_fit(instance, items_by(instance, "density")).bound, "relaxation", exact=True)
    if not progress.going():
        return
    alone = len(instance.capacities) == 1
    merged = best_selection(
        instance.weights, instance.profits, int(instance.capacities.sum()), progress.going_for(1 if alone else 0.3)
    )
    progress.prove(merged.bound, "core program" if alone else "merged knapsack", exact=True)
    progress.offer(split(instance, merged.chosen, 100, 1, progress))
    if instance.size > _MOST_PRICED:
        return _polish(
            instance, progress, 10**9, 0.5 if instance.size * len(instance.capacities) <= _MOST_MODELLED else 1
        )
    _polish(instance, progress, 30, 0.4)
    if progress.going():
        with clock.paused():
            from .branching import branch_and_price
        branch_and_price(instance, progress)


def _polish(instance: Mkp, progress: Progress, turns: int, share: float) -> None:
    going = progress.going_for(share)
    for seed in range(1, turns):
        if not going():
            break
        assert progress.solution is not None
        progress.offer(improve(instance, progress.solution, 10, seed))
