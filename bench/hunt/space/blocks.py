"""Drafts whose rows come in blocks of equal ones. Most known worst cases do, and there are far fewer of them."""

import random
from itertools import groupby

from bench.hunt.space.drafts import Draft
from bench.hunt.space.drawing import random_draft
from bench.hunt.space.layout import Layout
from bench.hunt.space.mutations import mutate

_CHANCE_OF_RECOUNTING, _CHANCE_OF_SPLITTING = 0.15, 0.05


def suits_blocks(layout: Layout, size: int) -> bool:
    return size > _most_blocks(size) and bool(layout.row_columns) and not layout.pair_columns


def random_blocks(layout: Layout, rng: random.Random, size: int, top: int) -> Draft:
    """The blocks are of nearly one length, and mostly in the order of their first numbers."""
    draft, count = random_draft(layout, rng, size, top), rng.randint(min(2, size), _most_blocks(size))
    rows = layout.cells(size).rows
    kinds = list(range(count))
    if rng.random() < 0.7:
        kinds.sort(key=lambda row: draft.numbers[rows[row].start], reverse=rng.random() < 0.5)
    return layout.with_rows(draft, [kinds[place * count // size] for place in range(size)])


def mutate_blocks(layout: Layout, draft: Draft, rng: random.Random) -> Draft:
    """A copy in which the rows of a block have changed together, or a row has gone over to another block."""
    rows = layout.cells(draft.size).rows
    by_content = groupby(range(draft.size), lambda row: draft.numbers[rows[row].start : rows[row].stop])
    blocks = [list(block) for _, block in by_content]
    lengths, kind = [len(block) for block in blocks], rng.random()
    if kind < _CHANCE_OF_SPLITTING and len(blocks) < _most_blocks(draft.size):
        return mutate(layout, draft, rng)
    one_of_each = layout.with_rows(draft, [block[0] for block in blocks])
    if kind < _CHANCE_OF_RECOUNTING:
        lengths[rng.randrange(len(blocks))] -= 1
        lengths[rng.randrange(len(blocks))] += 1
    else:
        one_of_each = mutate(layout, one_of_each, rng)
    return layout.with_rows(one_of_each, [block for block, length in enumerate(lengths) for _ in range(length)])


def _most_blocks(size: int) -> int:
    return min(size, size // 3 + 2)
