"""A diving heuristic: fix the packings that the master LP uses most, solve the LP again, and repeat."""

import math

import numpy as np

from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ..improving import improve
from .core import best_selection
from .listing import PackingListing
from .merged import split
from .patterns import MasterLp, MasterSolution, NodeRegion, RegionResult

_FIXED_FRACTION = 0.12  # of the open knapsacks, in each step
_WHOLE = 0.99  # a packing that is used this much is fixed in any case
_NOISE = 0.3  # by which the packings' values are blurred, so that dives differ
_FILLING_TURNS, _IMPROVING_ROUNDS = 1, 2
_MOST_PACKINGS, _MOST_WORK = 4000, 40_000_000  # of the listing after each step


def dive(patterns: MasterLp, region: NodeRegion, solved: RegionResult, progress: Progress, seed: int) -> None:
    """Offer packings near a region's LP solution, until one reaches the region's bound or no better one is left."""
    instance, rng = patterns.instance, np.random.default_rng(seed)
    region = region.copy()
    place, is_open = np.full(patterns.n, -1), np.ones(patterns.m, dtype=bool)
    while solved.mix is not None and progress.keep_going() and _fix_some(solved.mix, place, is_open, rng):
        fixed = place >= 0
        region.first[fixed] = region.last[fixed] = place[fixed]
        region.needed[fixed] = True
        completed = _completed(instance, place, is_open, solved.mix, progress, seed)
        progress.offer(improve(instance, completed, _IMPROVING_ROUNDS, seed))
        if not is_open.any():
            return
        solved = patterns.solve(region, solved.bound, solved.prices, progress)
        if solved.mix is not None:
            listing = PackingListing(patterns, region, solved, progress, place, is_open)
            listing.descend(_MOST_PACKINGS, _MOST_WORK)
            if listing.bound <= progress.value:
                return


def _fix_some(mix: MasterSolution, place: IntArray, is_open: np.ndarray, rng: np.random.Generator) -> bool:
    """Fix the packings of some open knapsacks, changing `place` and `is_open`. Return whether any was fixed."""
    wanted, count = math.ceil(_FIXED_FRACTION * is_open.sum()), 0
    order = np.argsort(-np.where(mix.values >= _WHOLE, 2, mix.values * (1 + _NOISE * rng.random(len(mix.values)))))
    for knapsack, content, value in zip(mix.knapsack_ids[order], mix.contents[order], mix.values[order]):
        if (count < wanted or value >= _WHOLE) and is_open[knapsack] and (place[content] < 0).all():
            place[content], is_open[knapsack], count = knapsack, False, count + 1
    return count > 0


def _completed(
    instance: Mkp, place: IntArray, is_open: np.ndarray, mix: MasterSolution, progress: Progress, seed: int
) -> IntArray:
    """Return the packing with the open knapsacks filled.

    They get the items that the LP packs, if it cuts no item, and otherwise the best items for their total capacity.
    """
    others, knapsacks = np.flatnonzero(place < 0), np.flatnonzero(is_open)
    if not len(others) or not len(knapsacks):
        return place
    rest = Mkp(instance.capacities[knapsacks], instance.weights[others], instance.profits[others])
    packed = (mix.values @ mix.contents)[others]
    if ((packed > _WHOLE) | (packed < 1 - _WHOLE)).all():
        chosen = np.flatnonzero(packed > _WHOLE)
    else:
        chosen = best_selection(rest.weights, rest.profits, int(rest.capacities.sum()), progress.keep_going).chosen
    completed = place.copy()
    completed[others] = np.append(knapsacks, -1)[split(rest, chosen, _FILLING_TURNS, seed, progress.keep_going)]
    return completed
