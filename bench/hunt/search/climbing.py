"""One climb towards a higher score. It knows nothing of what is scored."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

from bench.hunt.space.blocks import mutate_blocks, random_blocks
from bench.hunt.space.drafts import Draft
from bench.hunt.space.drawing import random_draft, scales_of
from bench.hunt.space.layout import Layout
from bench.hunt.space.mutations import mutate
from bench.problems.problem import Problem

# It also gets the floor: the climb goes on from the instance if the score reaches that. It gives None where the
# instance does not count, and may do so for any score below the floor.
Score = Callable[[Draft, Problem, float], float | None]
_SAMPLED = 0.15  # of a fresh climb's tries are random, and the best of them is its start
_MOST_SAMPLED = 150
_SMALL_SCALES = 4  # half of the climbs keep to these
_REFUSED_BEFORE_A_RESTART = 20
_MOST_REFUSED = 2000  # drafts in a row that are no instance, or no change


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
    keep_going: Callable[[], bool] = lambda: True,
    heat: Callable[[], float] = lambda: 0.0,
    in_blocks: bool = False,
) -> Peak | None:
    """Moves that lose nothing are taken too, so it drifts across plateaus.

    With `heat` it anneals: a move may lose about that share of 1 + the score.
    With `in_blocks`, equal rows change together.
    """
    best: Peak | None = None
    current: Peak | None = None
    scales = scales_of(layout)
    scale = rng.choice(scales[:_SMALL_SCALES] if rng.random() < 0.5 else scales)
    draw, change = (random_blocks, mutate_blocks) if in_blocks else (random_draft, mutate)
    tried = refused = 0
    while tried < tries and refused < _MOST_REFUSED and keep_going():
        is_sampling = tried < min(tries * _SAMPLED, _MOST_SAMPLED)
        floor = -math.inf if current is None else current.score
        if start is not None and current is None and is_sampling:
            draft = _resized(start, size, layout, rng)
        elif current is None or (start is None and is_sampling):
            draft = draw(layout, rng, size, scale)
        elif (draft := change(layout, current.draft, rng)) == current.draft:
            refused += 1
            continue
        elif (share := heat()) and math.isfinite(floor):
            floor -= share * (1 + abs(floor)) * rng.expovariate(1)
        if (instance := layout.build(draft)) is None:
            refused += 1
            if not layout.can_hold(draft):
                scale = max(scale // 2, 1)
            if current is None and refused % _REFUSED_BEFORE_A_RESTART == 0:
                start, scale = None, rng.choice(scales)
            continue
        tried, refused = tried + 1, 0
        if (value := score(draft, instance, floor)) is not None and value >= floor:
            current = Peak(value, draft)
            if best is None or value > best.score:
                best = current
    return best


def _resized(draft: Draft, size: int, layout: Layout, rng: random.Random) -> Draft:
    """Without some of its rows, or with copies of some. A copy may be replaced by a fresh row."""
    rows = sorted(rng.sample(range(draft.size), min(size, draft.size)))
    resized = layout.with_rows(draft, rows + rng.choices(rows, k=size - len(rows)))
    if size > draft.size:
        cells = layout.cells(size)
        fresh = random_draft(layout, rng, size, max([3, *draft.numbers]))
        for row in range(draft.size, size):
            if rng.random() < 0.3:
                pairs = [cell for pair, own in cells.pairs.items() if row in pair for cell in own]
                for cell in (*cells.rows[row], *pairs):
                    resized.numbers[cell] = fresh.numbers[cell]
    return resized
