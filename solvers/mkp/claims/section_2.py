"""The claims of section 2, on GI and TGI under any order of pairs."""

import numpy as np

from bench import Skip, claim
from bench.problems import Mkp

from .. import scans
from ..scans import Pair
from .setting import PAPER, any_order_of_pairs, positive_instances

_RANDOM_ORDERS = 3  # of pairs, tried besides the usual one


def _earlier_items(instance: Mkp, pairs: list[Pair], step: int) -> list[int]:
    """The items that fit this step's knapsack when it is empty, and that it has met before."""
    knapsack, _ = pairs[step]
    return [b for a, b in pairs[:step] if a == knapsack and instance.weights[b] <= instance.capacities[a]]


def _is_placed_by(place: list[int], pairs: list[Pair], knapsack: int, item: int) -> bool:
    """r(y, a, b): whether the item was placed at this pair or at an earlier one."""
    return (place[item], item) in pairs[: pairs.index((knapsack, item)) + 1]


@claim("mkp", source=f"{PAPER}, Lemma 1 (i)", instances=positive_instances)
def tgi_closes(instance: Mkp, rng: np.random.Generator) -> bool:
    """TGI has closed a knapsack exactly if it has met an item there that fits it empty and stayed unplaced."""
    pairs = any_order_of_pairs(instance, rng)
    place, closed_at = scans.tgi_with_closings(instance, pairs)
    for step, (knapsack, _) in enumerate(pairs):
        is_closed = closed_at.get(knapsack, len(pairs)) < step
        met = _earlier_items(instance, pairs, step)
        if is_closed != any(not _is_placed_by(place, pairs, knapsack, item) for item in met):
            return False
    return True


@claim("mkp", source=f"{PAPER}, Lemma 1 (ii)", instances=positive_instances)
def closed_not_empty(instance: Mkp, rng: np.random.Generator) -> bool:
    """A knapsack that TGI closes holds an item."""
    place, closed_at = scans.tgi_with_closings(instance, any_order_of_pairs(instance, rng))
    if not closed_at:
        raise Skip("no knapsack is closed")
    return all(knapsack in place for knapsack in closed_at)


@claim("mkp", source=f"{PAPER}, Lemma 1 (iii)", room="GI − TGI")
def gi_beats_tgi(instance: Mkp, rng: np.random.Generator) -> int:
    """GI is at least as good as TGI, under any order of pairs."""
    orders = [list(scans.usual_pairs(instance, "density"))]
    orders += [any_order_of_pairs(instance, rng) for _ in range(_RANDOM_ORDERS)]
    return min(
        instance.value(scans.gi_readable(instance, order)) - instance.value(scans.tgi_readable(instance, order))
        for order in orders
    )


@claim("mkp", source=f"{PAPER}, Corollary 1", instances=positive_instances)
def tgi_skips_nothing(instance: Mkp, rng: np.random.Generator) -> bool:
    """When TGI puts an item into a knapsack, each item that the knapsack has met and that fits it empty is placed."""
    pairs = any_order_of_pairs(instance, rng)
    place = scans.tgi_readable(instance, pairs)
    placings = [(step, knapsack) for step, (knapsack, item) in enumerate(pairs) if place[item] == knapsack]
    met = [(knapsack, item) for step, knapsack in placings for item in _earlier_items(instance, pairs, step)]
    if not met:
        raise Skip("no knapsack met an item before the one that it took")
    return all(_is_placed_by(place, pairs, knapsack, item) for knapsack, item in met)
