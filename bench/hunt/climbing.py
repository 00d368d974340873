"""One climb towards a higher score. It knows nothing of what is scored."""

import random
from collections.abc import Callable
from typing import NamedTuple

from bench.hunt.drawing import SCALES, random_draft
from bench.hunt.mutations import mutate
from bench.problems.instance import Instance
from bench.problems.layouts import Draft, Layout

Score = Callable[[Draft, Instance], float | None]  # None where the instance does not count
_SAMPLED = 0.15  # of a fresh climb's tries are random, and the best of them is its start


class Peak(NamedTuple):
    score: float
    draft: Draft


def climb(
    score: Score,
    layout: Layout,
    rng: random.Random,
    size: int,
    tries: int,
    start: Draft | None = None,
    going: Callable[[], bool] = lambda: True,
) -> Peak | None:
    """Moves that lose nothing are taken too, so it drifts across plateaus."""
    best: Peak | None = None
    current: Peak | None = None
    scale = rng.choice(SCALES[:4] if rng.random() < 0.5 else SCALES)
    turn = 0
    while turn < tries and going():
        if start is not None and current is None and turn < tries * _SAMPLED:
            draft = _resized(start, size, layout, rng)
        elif current is None or (start is None and turn < tries * _SAMPLED):
            draft = random_draft(layout, rng, size, scale)
        else:
            draft = mutate(layout, current.draft, rng)
        if (instance := layout.build(draft)) is None:
            start, scale = start if current else None, max(scale // 2, 1)  # its totals are too large
            continue
        turn += 1
        if (value := score(draft, instance)) is None:
            continue
        if current is None or value >= current.score:
            current = Peak(value, draft)
        if best is None or value > best.score:
            best = current
    return best


def _resized(draft: Draft, size: int, layout: Layout, rng: random.Random) -> Draft:
    rows = [row.copy() for row in draft.rows]
    while len(rows) > size:
        rows.pop(rng.randrange(len(rows)))
    extra = random_draft(layout, rng, size - len(rows), max(3, *draft.limits)).rows if len(rows) < size else []
    return Draft(rows + [row if rng.random() < 0.3 else rng.choice(rows).copy() for row in extra], draft.limits.copy())
