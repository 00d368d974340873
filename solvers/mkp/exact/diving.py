"""A packing from the LP of patterns: fix the packings that it uses most, solve it again, and fill in the rest."""

import math

import numpy as np

from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ..improving import improve
from .core import best_selection
from .listing import Listing
from .merged import split
from .patterns import Mix, Patterns, Region, Solved

_FIXED_SHARE = 0.12  # of the open knapsacks, in each step
_WHOLE = 0.99  # a packing that is used this much is fixed in any case
_NOISE = 0.3  # by which the packings' values are blurred, so that dives differ
_FILLING_TURNS, _IMPROVING_ROUNDS = 1, 2
_MOST_PACKINGS, _MOST_WORK = 4000, 40_000_000  # of the listing after each step


def dive(patterns: Patterns, region: Region, solved: Solved, progress: Progress, seed: int) -> None:
    """Offer packings near a region's LP solution, until one has its bound or no better one is left to find."""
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
            listing = Listing(patterns, region, solved, progress, place, is_open)
            listing.descend(_MOST_PACKINGS, _MOST_WORK)
            if listing.bound <= progress.value:
                return


def _fix_some(mix: Mix, place: IntArray, is_open: np.ndarray, rng: np.random.Generator) -> bool:
    """Close some knapsacks with their packings, in place. Says whether there was any to close."""
    wanted, count = math.ceil(_FIXED_SHARE * is_open.sum()), 0
    order = np.argsort(-np.where(mix.values >= _WHOLE, 2, mix.values * (1 + _NOISE * rng.random(len(mix.values)))))
    for owner, content, value in zip(mix.owners[order], mix.contents[order], mix.values[order]):
        if (count < wanted or value >= _WHOLE) and is_open[owner] and (place[content] < 0).all():
            place[content], is_open[owner], count = owner, False, count + 1
    return count > 0


def _completed(
    instance: Mkp, place: IntArray, is_open: np.ndarray, mix: Mix, progress: Progress, seed: int
) -> IntArray:
    """With the open knapsacks filled: by the items that the LP packs if it cuts none, or else by the best that fit."""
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
