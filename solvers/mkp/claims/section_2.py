"""The claims of section 2, on GI and TGI under any order of pairs."""

import numpy as np

from bench import Skip, claim
from bench.problems import Mkp

from .. import scans
from ..scans import Pair
from .setting import PAPER, any_order_of_pairs, positive_instances

_RANDOM_ORDERS = 3  # of pairs, tried besides the usual one


def _earlier_items(instance: Mkp, pairs: list[Pair], step: int) -> list[int]:
    """Return the items that were scanned earlier for this step's knapsack, and that fit it when it is empty."""
    knapsack, _ = pairs[step]
    return [b for a, b in pairs[:step] if a == knapsack and instance.weights[b] <= instance.capacities[a]]


def _is_placed_by(place: list[int], pairs: list[Pair], knapsack: int, item: int) -> bool:
    """Return whether the item was placed at this pair or at an earlier pair. The paper writes r(y, a, b)."""
    return (place[item], item) in pairs[: pairs.index((knapsack, item)) + 1]


@claim("mkp", source=f"{PAPER}, Lemma 1 (i)", instances=positive_instances)
def tgi_closes(instance: Mkp, rng: np.random.Generator) -> bool:
    """TGI has closed a knapsack exactly if an item scanned for it fits the empty knapsack, but stayed unplaced."""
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
    """A knapsack that TGI closes holds at least one item."""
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
    """When TGI puts an item into a knapsack, every item scanned for it before that fits it empty has been placed."""
    pairs = any_order_of_pairs(instance, rng)
    place = scans.tgi_readable(instance, pairs)
    placings = [(step, knapsack) for step, (knapsack, item) in enumerate(pairs) if place[item] == knapsack]
    met = [(knapsack, item) for step, knapsack in placings for item in _earlier_items(instance, pairs, step)]
    if not met:
        raise Skip("no item was scanned for a knapsack before an item that it took")
    return all(_is_placed_by(place, pairs, knapsack, item) for knapsack, item in met)
