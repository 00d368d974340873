"""The claims of the abstract and the introduction."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from bench import Skip, claim
from bench.generators import mkp as families
from bench.problems import Mkp

from ...measures import ratio
from ...step_count import count_steps
from .. import greedy, packing, scans
from .setting import PAPER, require_positive

_STEPS_PER_PAIR = 40  # the constant in O(mn); the instances are large enough for faster growth to exceed it


def _growing(rng: np.random.Generator) -> Iterator[Mkp]:
    """Yield instances of increasing size, with few and with many knapsacks."""
    make = families.pisinger
    for size in (8, 16, 32, 64, 128, 256):
        for knapsacks in (1, 4, size // 2, size):
            yield from (make(rng, n=size, m=knapsacks, capacities=kind) for kind in ("similar", "dissimilar"))


@claim("mkp", source=f"{PAPER}, abstract", room=f"{_STEPS_PER_PAIR} − steps / mn", instances=_growing)
def steps(instance: Mkp) -> float:
    """Sorting aside, GI, TGI and GD take O(mn) steps, both as the paper writes them and as the solvers run them."""
    pairs, items = list(scans.usual_pairs(instance, "density")), packing.items_by(instance, "density")
    written = (scans.gi_readable, scans.tgi_readable, scans.gd_readable)
    compiled = (packing.first_fit, packing.truncated_fit, packing.divisible_fit)
    counts = [count_steps(partial(scan, instance, pairs), scans) for scan in written]
    counts += [count_steps(partial(scan, instance, items), packing) for scan in compiled]
    return _STEPS_PER_PAIR - max(counts) / len(pairs)


@claim("mkp", source=f"{PAPER}, introduction", room="ratio − 1/2", hunt=True, solver="whole-or-split")
def whole_or_split_half(instance: Mkp) -> Fraction | float:
    """whole-or-split gets at least half the optimum."""
    return ratio(instance, greedy.whole_or_split) - greedy.HALF


def _whole_items_of_one_knapsack(instance: Mkp) -> list[int]:
    """Return the packing of the items that GD by density places whole. Raises Skip unless there is one knapsack."""
    if len(instance.capacities) != 1:
        raise Skip("the statement is about one knapsack")
    require_positive(instance)
    whole, _ = scans.whole_and_cut(instance, scans.gd_readable(instance, scans.usual_pairs(instance, "density")))
    return whole


@claim("mkp", source=f"{PAPER}, introduction", known_false=True)
def one_knapsack_same(instance: Mkp) -> bool:
    """With one knapsack, GI by density packs exactly the items that GD places whole."""
    return _whole_items_of_one_knapsack(instance) == list(greedy.gi(instance))


@claim("mkp", source="our repair of the introduction")
def one_knapsack_tgi(instance: Mkp) -> bool:
    """With one knapsack, TGI by density packs exactly the items that GD places whole."""
    return _whole_items_of_one_knapsack(instance) == list(greedy.tgi(instance))
