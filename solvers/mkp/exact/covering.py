"""A depth-first search for options that cover each row exactly once, within two budgets."""

from typing import NamedTuple

import numpy as np

from bench.problems.numbers import IntArray

from ...jit import compiled
from .patterns import Mask

_SHARES_OF_WORK = (0.05, 0.1, 0.2, 0.65)  # for each of the searches, which start afresh


class Options(NamedTuple):
    """Option i covers rows[starts[i]:starts[i + 1]]. Its loss and its waste are never negative."""

    starts: IntArray
    rows: IntArray
    losses: IntArray
    wastes: IntArray
    profits: IntArray


def exact_cover(
    options: Options, row_count: int, most_loss: int, most_waste: int, profit: int, work: int
) -> tuple[bool, IntArray]:
    """Look for a cover with at least this profit, for about this many looks at an option.

    Gives whether that was enough to decide, and the cover, which is empty if none was found. The search starts again
    a few times, as it learns which rows are hard to cover.
    """
    order = np.argsort(options.losses / (most_loss + 1) + options.wastes / (most_waste + 1), kind="stable")
    failures = np.ones(row_count, dtype=np.int64)
    for share in _SHARES_OF_WORK:
        is_decided, cover = _search(options, order, failures, most_loss, most_waste, profit, int(share * work))
        if is_decided:
            break
    return is_decided, cover


@compiled
def _search(
    options: Options, order: IntArray, failures: IntArray, loss_left: int, waste_left: int, missing: int, work: int
) -> tuple[bool, IntArray]:
    """One search. The options that are still possible at a depth are live[begin[depth]:begin[depth + 1]]."""
    row_count = len(failures)
    live = np.empty(2 * len(order) + work, dtype=np.int64)
    live[: len(order)] = order
    begin, chosen = np.zeros(row_count + 2, dtype=np.int64), np.zeros(row_count, dtype=np.int64)
    begin[1] = len(order)
    branch_row, position = np.zeros(row_count + 1, dtype=np.int64), np.zeros(row_count + 1, dtype=np.int64)
    covered = np.zeros(row_count, dtype=np.bool_)
    depth, is_new = 0, True
    while work > 0:
        first, end = begin[depth], begin[depth + 1]
        if is_new:
            if missing <= 0 and covered.all():
                return True, chosen[:depth]
            branch_row[depth] = _scarcest_row(options, live[first:end], covered, failures, loss_left)
            position[depth] = first if branch_row[depth] >= 0 else end
            work -= row_count // 4
        while position[depth] < end and not _covers(options, live[position[depth]], branch_row[depth]):
            position[depth] += 1
        is_new = position[depth] < end
        if is_new:
            option = chosen[depth] = live[position[depth]]
            position[depth] += 1
        elif depth:
            option = chosen[depth - 1]
        else:
            return True, chosen[:0]
        step = 1 if is_new else -1  # the option is taken, or taken back
        for index in range(options.starts[option], options.starts[option + 1]):
            covered[options.rows[index]] = is_new
        loss_left -= step * options.losses[option]
        waste_left -= step * options.wastes[option]
        missing -= step * options.profits[option]
        depth += step
        if is_new:
            begin[depth + 1] = end + _keep_possible(
                options, live[first:end], live[end:], covered, loss_left, waste_left
            )
            work -= end - first
    return False, chosen[:0]


@compiled
def _scarcest_row(options: Options, live: IntArray, covered: Mask, failures: IntArray, loss_left: int) -> int:
    """An open row that has few options and has often been left with none; or -1 if there is plainly no cover.

    Each option's loss is shared among its rows. A cover loses at least the smallest share of each row.
    """
    counts, least_share = np.zeros(len(covered), dtype=np.int64), np.full(len(covered), loss_left)
    for option in live:
        start, end = options.starts[option], options.starts[option + 1]
        share = options.losses[option] // (end - start)
        for index in range(start, end):
            row = options.rows[index]
            counts[row] += 1
            least_share[row] = min(least_share[row], share)
    scarcest = -1
    for row in range(len(covered)):
        if not covered[row]:
            loss_left = max(loss_left - least_share[row], -1)
            if counts[row] == 0:
                failures[row] += 1
                return -1
            if scarcest < 0 or (counts[row] - 1) * failures[scarcest] < (counts[scarcest] - 1) * failures[row]:
                scarcest = row
    return scarcest if loss_left >= 0 else -1


@compiled
def _covers(options: Options, option: int, row: int) -> bool:
    found = False
    for index in range(options.starts[option], options.starts[option + 1]):
        found |= options.rows[index] == row
    return found


@compiled
def _keep_possible(
    options: Options, live: IntArray, kept: IntArray, covered: Mask, loss_left: int, waste_left: int
) -> int:
    """Copy to `kept` the options that are within the budgets and cover only open rows. Gives their number."""
    count = 0
    for option in live:
        is_possible = (options.losses[option] <= loss_left) & (options.wastes[option] <= waste_left)
        for index in range(options.starts[option], options.starts[option + 1]):
            is_possible &= not covered[options.rows[index]]
        kept[count] = option
        count += is_possible
    return count
