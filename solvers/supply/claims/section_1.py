"""The claims of section 1, on the greedy algorithm."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from bench import claim
from bench.generators import supply as families
from bench.problems import Supply

from ...measures import ratio
from ...step_count import count_steps
from .. import greedy
from .setting import PAPER

_STEP_CONSTANT = 10  # the constant in O(n²); the instances are large enough for faster growth to exceed it


def _growing(rng: np.random.Generator) -> Iterator[Supply]:
    """Yield instances of increasing size, with linear and with concave costs."""
    for make in (families.uniform, families.discounts):
        yield from (make(rng, size, demand=share) for size in (8, 16, 32, 64, 128, 256) for share in (0.1, 0.5, 1))


@claim("supply", source=f"{PAPER}, section 1", room=f"{_STEP_CONSTANT} − steps / n²", instances=_growing)
def greedy_steps(instance: Supply) -> float:
    """The greedy algorithm takes O(n²) steps, if computing a cost takes a bounded number of steps."""
    return _STEP_CONSTANT - count_steps(lambda: greedy.greedy_printed(instance), greedy) / instance.size**2


@claim(
    "supply",
    name="greedy-printed",
    source=f"{PAPER}, Theorem 3",
    room="2 − ratio",
    hunt=True,
    solver="greedy-printed",
    known_false=True,
)
def printed_greedy(instance: Supply) -> Fraction | float:
    """The greedy algorithm, as printed, is within twice the optimum."""
    return 2 - ratio(instance, greedy.greedy_printed)


@claim(
    "supply",
    name="greedy",
    source="our repair of Theorem 3",
    room="2 − ratio",
    hunt=True,
    solver="greedy",
    examples={"a ratio of 1.99 or more": lambda instance: ratio(instance, greedy.greedy) >= 1.99},
)
def repaired_greedy(instance: Supply) -> Fraction | float:
    """The repaired greedy algorithm is within twice the optimum, on concave costs too, and 2 is tight."""
    return 2 - ratio(instance, greedy.greedy)
