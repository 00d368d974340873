"""The surrogate relaxation, which merges all knapsacks into one, and the attempt to split its solution among them."""

from collections.abc import Callable

import numpy as np

from bench.model.amounts.numbers import IntArray
from bench.problems import Mkp

from ..filling import Filling
from ..improving import improve
from .core import best_selection

_MOST_BITS = 10**9  # bits that may be shifted in all, to find the reachable sums of weights
_WORK_PER_PAIR = 1000  # of items; it keeps a turn short on a small instance
_WORK_PER_TURN = 2_000_000  # of the filling search, between two checks of the clock: about 2 ms
_MOST_STATES = 20_000  # in the choice of another pool
_COMPLETING_ROUNDS = 2  # of local search, for a packing that the filling search has left unfinished


def tightened(instance: Mkp) -> IntArray:
    """Return the capacities, each lowered to the largest sum of weights that fits, where that is quick to compute."""
    unit = int(np.gcd.reduce(instance.weights)) or 1
    capacities = (instance.capacities // unit).tolist()
    if (largest := max(capacities)) * instance.size <= _MOST_BITS:
        sums, mask = 1, (2 << largest) - 1  # bit s of `sums` says whether some weights add up to s
        for weight in (instance.weights // unit).tolist():
            sums |= (sums << weight) & mask
        capacities = [(sums & ((2 << capacity) - 1)).bit_length() - 1 for capacity in capacities]
    return np.array([capacity * unit for capacity in capacities])


def split(instance: Mkp, chosen: IntArray, turns: int, seed: int, keep_going: Callable[[], bool]) -> IntArray:
    """Try to pack the chosen items, or an equally profitable selection, into the knapsacks, and return a packing.

    If that fails within the given number of turns, local search completes the partial packing. The weights must be
    positive.
    """
    weights, profits = instance.weights, instance.profits
    has_one_density = bool((profits.astype(object) * int(weights[0]) == weights.astype(object) * int(profits[0])).all())
    filling, rng = Filling(instance, chosen, seed, all_optional=has_one_density), np.random.default_rng(seed)
    wanted = int(profits[chosen].sum())
    for turn in range(turns if filling.is_possible else 0):
        if filling.search(min(_WORK_PER_TURN, _WORK_PER_PAIR * instance.size**2)) or not keep_going():
            break
        if turn % 4 == 3 and not has_one_density:  # items of equal worth allow many selections
            packing = filling.packing
            others = rng.permutation(np.flatnonzero(packing < 0))
            selection = best_selection(
                weights[others], profits[others], filling.free_capacity, keep_going, most_states=_MOST_STATES
            )
            pool = others[selection.chosen]
            if profits[pool].sum() + profits @ (packing >= 0) >= wanted:
                filling.replace_pool(pool)
    return filling.packing if filling.is_done else improve(instance, filling.packing, _COMPLETING_ROUNDS, seed)
