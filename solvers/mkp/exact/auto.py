"""The baseline `auto` for multiple knapsacks, which tries exact methods in turn until the optimum is proved."""

import math
from collections.abc import Callable

import numpy as np

from bench.clock import clock
from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ...milp.search import search, solve_formulation
from ..greedy import best_of_both
from ..improving import improve
from ..packing import divisible_fit, items_by
from . import grid, subsets
from .core import best_selection
from .counting import bound_by_count
from .kinds import formulate_kinds, has_few_kinds
from .merged import split, tightened
from .model import formulate

_MOST_PRICED = 1000  # items for branch and price
_MOST_MODELLED = 100_000  # (item, knapsack) pairs; for a larger model, no time is reserved for CBC

# The fraction of the remaining time that each method gets. The rest is kept for the methods that follow.
_TIME_BEFORE_ENUMERATION = 0.5
_TIME_OF_MERGED = 0.3
_TIME_OF_KINDS = 0.5
_TIME_OF_SPLITTING, _TIME_OF_LONG_SPLITTING = 0.15, 0.5
_TIME_OF_FIRST_CORE = 0.04
_TIME_OF_GRID = 0.85
_TIME_BEFORE_CBC = 0.5
_TIME_BEFORE_PRICING = 0.4

_SPLIT_TURNS = 150  # of the filling search, to split the merged knapsack's items among the real ones
_ITEMS_FOR_ALL_TURNS = 250  # fewer items get fewer turns, as branch and price is then quick
_LARGE_CAPACITY = 10_000  # above it, branch and price rounds the weights to a grid
_LONG_SPLITS = 6  # restarts of the filling search on such an instance, each with more turns than the last
_ROUNDS_PER_TURN = 10  # of local search, between two checks of the clock
_TURNS_BEFORE_PRICING = 3
_ENDLESS_TURNS = 10**9  # only the time limit ends the search


def solve(instance: Mkp, progress: Progress) -> None:
    """Find and prove the optimum, or narrow its interval as far as the time allows.

    A few items are enumerated. Otherwise the trivial items and knapsacks are removed, the rest is searched by branch
    and price, and the remaining time goes to a MILP solver.
    """
    if instance.size <= subsets.MOST_ITEMS:
        return _enumerate(instance, progress)
    # An item without weight is always packed. An item without profit, or that fits nowhere, is never packed.
    fits = instance.weights <= instance.capacities.max(initial=-1)
    base = np.where(fits & (instance.weights == 0), 0, -1)
    items = np.flatnonzero(fits & (instance.weights > 0) & (instance.profits > 0))
    knapsacks = np.argsort(instance.capacities, kind="stable")
    knapsacks = knapsacks[instance.capacities[knapsacks] >= instance.weights[items].min(initial=np.iinfo(np.int64).max)]

    def lift(place: IntArray) -> IntArray:
        """Turn a packing of the reduced instance into a packing of the whole instance."""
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
    few_kinds = has_few_kinds(rest)
    time_fraction = _TIME_BEFORE_ENUMERATION if affordable or few_kinds else 1
    _search(rest, progress.within(rest, lift, settled, time_fraction), few_kinds=few_kinds)
    if progress.keep_going() and needed < progress.seconds_left():
        _enumerate(rest, progress.within(rest, lift, settled), subsets.best_of_kinds)
    if few_kinds:
        search(lambda: formulate_kinds(instance), "highs", progress)
    else:
        search(lambda: formulate(instance), "cbc", progress)


def _best_ungrouped(instance: Mkp) -> tuple[IntArray, int]:
    """Enumerate the items in their given order. With few items, grouping equal ones costs more than it saves."""
    return subsets.best_subset(instance.capacities, instance.weights, instance.profits)


def _enumerate(
    instance: Mkp, progress: Progress, method: Callable[[Mkp], tuple[IntArray, int]] = _best_ungrouped
) -> None:
    place, optimum = method(instance)
    progress.offer(place)
    progress.prove(optimum, "enumeration", exact=True)


def _search(instance: Mkp, progress: Progress, *, few_kinds: bool) -> None:
    """Bound the optimum by the relaxation and the merged knapsack, run local search, and then branch and price."""
    progress.offer(best_of_both(instance))
    progress.prove(divisible_fit(instance, items_by(instance, "density")).bound, "relaxation", exact=True)
    if not progress.keep_going():
        return
    capacity = int(instance.capacities.sum())
    if len(instance.capacities) == 1:
        return _one_knapsack(instance, progress)
    merged = best_selection(instance.weights, instance.profits, capacity, progress.keep_going_for(_TIME_OF_MERGED))
    progress.prove(merged.bound, "merged knapsack", exact=True)
    if few_kinds and progress.keep_going():
        # Only the solutions of HiGHS are used here, since the merged knapsack's exact bound often proves them optimal.
        only_solutions = progress.within(instance, lambda place: place, 0, _TIME_OF_KINDS)
        solve_formulation(formulate_kinds(instance, progress.bound), "highs", only_solutions, 1)
        if not progress.keep_going() or instance.size > _MOST_PRICED:
            return
    # Branch and price sees large capacities only on a grid, so there the filling search gets most of the time.
    is_large = instance.capacities.max() > _LARGE_CAPACITY or instance.size > _MOST_PRICED
    keep_going = progress.keep_going_for(_TIME_OF_LONG_SPLITTING if is_large else _TIME_OF_SPLITTING)
    fraction_of_turns = 1 if is_large else min(instance.size / _ITEMS_FOR_ALL_TURNS, 1) ** 2
    turns = math.ceil(fraction_of_turns * _SPLIT_TURNS)
    for seed in range(1, 1 + (_LONG_SPLITS if is_large else 1)):
        progress.offer(split(instance, merged.chosen, seed * turns, seed, keep_going))
        if not keep_going():
            break
    if instance.size > _MOST_PRICED:
        modelled = instance.size * len(instance.capacities) <= _MOST_MODELLED
        return _polish(instance, progress, _ENDLESS_TURNS, _TIME_BEFORE_CBC if modelled else 1)
    _polish(instance, progress, _TURNS_BEFORE_PRICING, _TIME_BEFORE_PRICING)
    if progress.keep_going():
        with clock.paused():
            from .branching import branch_and_price
        branch_and_price(instance, progress)


def _one_knapsack(instance: Mkp, progress: Progress) -> None:
    """Solve a single knapsack with the core program.

    If that does not finish quickly, try the bound by count and the grid program, and then the core program again.
    """

    def core(time_fraction: float) -> None:
        keep_going = progress.keep_going_for(time_fraction)
        selection = best_selection(instance.weights, instance.profits, capacity, keep_going, progress.bound)
        place = np.full(instance.size, -1)
        place[selection.chosen] = 0
        progress.offer(place)
        progress.prove(selection.bound, "core program", exact=True)

    capacity = int(instance.capacities[0])
    core(_TIME_OF_FIRST_CORE)
    if progress.keep_going():
        progress.prove(bound_by_count(instance.weights, instance.profits, capacity), "count of items", exact=True)
    if progress.keep_going() and instance.size <= grid.MOST_ITEMS:
        core(_TIME_OF_FIRST_CORE)
        part = progress.within(instance, lambda place: place, 0, _TIME_OF_GRID)
        part.offer(progress.solution)
        part.prove(progress.bound, "", exact=True)
        if progress.keep_going():
            grid.solve_on_a_grid(instance, part)
    if progress.keep_going():
        core(1)


def _polish(instance: Mkp, progress: Progress, turns: int, time_fraction: float) -> None:
    """Run local search from the best packing, with a new seed each turn, for a fraction of the remaining time."""
    keep_going = progress.keep_going_for(time_fraction)
    for seed in range(1, turns + 1):
        if not keep_going():
            break
        assert progress.solution is not None
        progress.offer(improve(instance, progress.solution, _ROUNDS_PER_TURN, seed))
