"""An exact search for a cover of a given size, for numbers of any size."""

from collections.abc import Sequence

import numpy as np

from bench.execution.calls.progress import Progress
from bench.model.amounts.numbers import IntArray
from bench.problems import Banknote

from ...jit import compiled
from ..rates import worth_at

_NODES_AT_ONCE = 200_000  # between two checks of the clock
_MOST_CELLS = 20_000_000  # in the table of `_reach`
_LARGEST_SUM = 2**62  # worths are scaled down to this, so that their sums cannot overflow


def deepen(instance: Banknote, rates: Sequence[float] | None, progress: Progress, nodes: float = np.inf) -> None:
    """Search for a cover of each size in turn, from the lower bound upwards, for at most `nodes` nodes in all.

    Good exchange rates, if `rates` gives them, decide most notes in advance and prune the search.
    """
    if progress.out_of_time or not progress.keep_going():
        return
    columns, needs = instance.notes.clip(max=instance.targets), instance.targets
    if rates is not None:
        worth, wanted = worth_at(columns, needs, rates)
        unit = max(worth.sum(), wanted) // _LARGEST_SUM + 1  # rounding each note up keeps every cover a cover
        columns = np.column_stack([columns, (-(-worth // unit)).astype(np.int64)])
        needs = np.append(needs, -(-wanted // unit))
    order = np.argsort(-columns[:, -1], kind="stable")
    columns, last = columns[order], np.append(columns[order, -1], 0)
    while progress.keep_going() and nodes > 0:
        # No cover of this size can lose more than `spare` against the dearest notes.
        size = int(progress.bound)
        spare = max(int(last[:size].sum()) - int(needs[-1]), 0)
        start = int((last[:size] - last[size] > spare).sum())  # the notes before it are in every such cover
        end = int((last[size - 1] - last[:-1] <= spare).sum())  # and those from here on are in none
        core, count = columns[start:end], size - start
        if core.size * (count + 1) > _MOST_CELLS:
            return
        reach, left = _reach(core, count), np.tile(needs - columns[:start].sum(axis=0), (count + 1, 1))
        path, depth = np.full(count + 1, -1), 0
        while 0 <= depth <= count and nodes > 0 and progress.keep_going():
            depth, nodes = _descend(core, reach, left, path, depth), nodes - _NODES_AT_ONCE
        if depth < 0:
            progress.prove(size + 1, "enumeration", exact=True)
        elif depth > count:
            progress.offer(order[np.concatenate([np.arange(start), start + path[:count]])])


@compiled
def _reach(columns: IntArray, size: int) -> IntArray:
    """Return a table in which [i, r, c] is the largest sum in column c of r of the notes from i onwards."""
    reach = np.zeros((len(columns) + 1, size + 1, columns.shape[1]), dtype=np.int64)
    for note in range(len(columns) - 1, -1, -1):
        for count in range(1, size + 1):
            for c in range(columns.shape[1]):
                reach[note, count, c] = max(reach[note + 1, count, c], reach[note + 1, count - 1, c] + columns[note, c])
    return reach


@compiled
def _descend(columns: IntArray, reach: IntArray, left: IntArray, path: IntArray, depth: int) -> int:
    """Continue the depth-first search for a while, and return its depth.

    The depth is negative if the search is exhausted, and greater than the size of a cover if one has been found.
    """
    size = len(path) - 1
    for _ in range(_NODES_AT_ONCE):
        tried, note = path[depth], path[depth] + 1
        if tried > (path[depth - 1] if depth else -1):  # a copy of a note that failed here would fail too
            while note < len(columns) and _equal_notes(columns, note, tried):
                note += 1
        possible = note + size - depth <= len(columns)
        for c in range(columns.shape[1] - 1, -1, -1):
            possible = possible and left[depth, c] <= reach[note, size - depth, c]
        if not possible:
            depth -= 1
            if depth < 0:
                break
        elif depth == size:
            return size + 1
        else:
            for c in range(columns.shape[1]):
                left[depth + 1, c] = left[depth, c] - columns[note, c]
            path[depth], path[depth + 1], depth = note, note, depth + 1
    return depth


@compiled
def _equal_notes(columns: IntArray, first: int, second: int) -> bool:
    c = 0
    while c < columns.shape[1] and columns[first, c] == columns[second, c]:
        c += 1
    return c >= len(columns[first])
