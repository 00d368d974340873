"""A bound from one merged knapsack, and the attempt to split its solution among the real ones."""

import numpy as np

from bench.execution.progress import Progress
from bench.problems import Mkp
from bench.problems.numbers import IntArray

from ..greedy import gi
from ..local_search import improve

_MOST_BITS = 10**9  # shifted, to find the reachable sums
_PROFIT_SCALE = 1e9  # made-up profits are integers, so they must be large to tell close weights apart
_LARGE_ITEM_BONUS = 1e-3  # of two packings of equal weight, it favours the one that leaves the small items over
_ROUNDS_A_TURN = 5  # of local search with refills, between checks of whether everything is packed
_SEED_STRIDE = 1009  # more than the rounds of any call, so that each seed leads to a range of its own
_FILLING_ROUNDS = 2


def tightened(instance: Mkp) -> IntArray:
    """Each capacity, lowered to the largest sum of weights that fits it."""
    unit = int(np.gcd.reduce(instance.weights)) or 1
    capacities = (instance.capacities // unit).tolist()
    if (largest := max(capacities)) * instance.size <= _MOST_BITS:
        sums, mask = 1, (2 << largest) - 1  # bit s of `sums` says whether some weights add up to s
        for weight in (instance.weights // unit).tolist():
            sums |= (sums << weight) & mask
        capacities = [(sums & ((2 << capacity) - 1)).bit_length() - 1 for capacity in capacities]
    return np.array([capacity * unit for capacity in capacities])


def split(instance: Mkp, chosen: IntArray, rounds: int, seed: int, progress: Progress) -> IntArray:
    """Pack as much of a selection as local search can, the large items above all, and fill up with the rest."""
    weights = instance.weights[chosen]
    share = weights / weights.max(initial=1)
    profits = (_PROFIT_SCALE * share * (1 + _LARGE_ITEM_BONUS * share)).astype(np.int64) + 1
    part = Mkp(instance.capacities, weights, profits)
    packed = gi(part, "profit")
    for turn in range(0, rounds, _ROUNDS_A_TURN):
        if packed.min(initial=0) >= 0 or not progress.keep_going():
            break
        packed = improve(part, packed, 1 + _ROUNDS_A_TURN, seed * _SEED_STRIDE + turn)  # the first round has no refills
    place = np.full(instance.size, -1)
    place[chosen] = packed
    return improve(instance, place, _FILLING_ROUNDS, seed)
