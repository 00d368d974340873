"""The walk of `primal_dual`, compiled. It gives the same notes.

It counts what is taken of a line by the first currency that this brings, which trades keep whole. Between trades
only one line is taken in part, so rounding its second currency down changes no comparison with the target. Only the
last trade, which stops where that target is met, needs fractions.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bench.problems import Banknote
from bench.problems.numbers import IntArray

from ..jit import compiled
from ..wide import scale
from .arrangement import Arrangement, arrange


class _Lines(NamedTuple):
    a: IntArray
    b: IntArray
    stock: IntArray
    unit: IntArray  # what one note counts for in `held`: a, or 1 if that is 0
    held: IntArray
    second: IntArray  # the second currency in what is held, rounded down


def rounded_vertex(instance: Banknote) -> IntArray:
    """For a feasible instance."""
    notes, (first_target, target) = instance.notes, instance.targets.tolist()
    order = np.lexsort((-notes[:, 1], -notes[:, 0]))[: np.count_nonzero(notes.any(axis=1))]
    starts = np.flatnonzero(np.diff(notes[order], axis=0, prepend=-1).any(axis=1))
    (a, b), stock = notes[order[starts]].T.copy(), np.diff(starts, append=len(order))
    unit, held = np.maximum(a, 1), _filling(a * stock, first_target)
    lines, basic = _Lines(a, b, stock, unit, held, b * (held // unit)), np.count_nonzero(held) - 1
    up = down = -1
    if basic >= 0:
        lines.second[basic] = int(b[basic]) * int(held[basic]) // int(a[basic])
        if lines.second.sum() < target:
            up, down = _walk(lines, arrange(a, b), int(basic), target)

    counts = -(-held // unit)
    if up >= 0:
        counts[[up, down]] = _last_trade(lines, up, down, target)
    elif (short := target - int(lines.second.sum())) > 0:
        axis = np.lexsort((order[starts], -(held // unit + counts), -b))
        added = _filling((b * stock - lines.second)[axis], short)
        topped = axis[added > 0]
        counts[topped] = -(-(lines.second[topped] + added[added > 0]) // b[topped])
    return np.sort(order[np.arange(len(order)) < np.repeat(starts + counts, stock)])


def _filling(room: IntArray, amount: int) -> IntArray:
    """How an amount fills these places in turn."""
    return np.minimum(np.maximum(amount - (np.cumsum(room) - room), 0), room)


def _last_trade(lines: _Lines, up: int, down: int, target: int) -> list[int]:
    """The notes to take of each of the two lines."""
    a, b, _, unit, held, second = (column[[up, down]].tolist() for column in lines)
    taken, exchange = list(map(Fraction, held, unit)), Fraction(*a)
    short = target - int(lines.second.sum()) + sum(second) - taken[0] * b[0] - taken[1] * b[1]
    amount = short / (b[0] - exchange * b[1])
    return [math.ceil(taken[0] + amount), math.ceil(taken[1] - amount * exchange)]


@compiled
def _walk(lines: _Lines, arrangement: Arrangement, basic: int, target: int) -> tuple[int, int]:
    """Trade at each crossing. Gives the two lines of the trade that would meet the target, or -1 at the second axis."""
    a, b, stock, unit, held, second = lines
    line, following, steeper, _ = arrangement
    ring, total, node = np.empty(len(a), dtype=np.int64), second.sum(), following[basic]
    while node >= 0:
        while b[line[steeper[node]]] > b[line[node]]:
            node = steeper[node]
        count = 0  # the ring is filled from the flattest, and read from the steepest
        while count == 0 or ring[count - 1] != node:
            ring[count] = steeper[ring[count - 1] if count else node]
            count += 1
        gainer = loser = count - 1
        while line[ring[loser]] != basic:
            loser -= 1
        while loser >= 0:
            up, down = line[ring[gainer]], line[ring[loser]]
            room = unit[up] * stock[up] - held[up]
            if gainer == loser or held[down] == 0:
                loser -= 1
            elif room == 0:
                gainer -= 1
            else:
                loss = min(room, held[down]) if a[up] else 0
                gain = loss if a[up] else room
                more = scale(b[up] * stock[up], held[up] + gain, unit[up] * stock[up])[0]
                less = scale(b[down] * stock[down], held[down] - loss, unit[down] * stock[down])[0]
                total += (more - second[up]) + (less - second[down])
                if total >= target:
                    return up, down
                held[up], held[down], second[up], second[down] = held[up] + gain, held[down] - loss, more, less
        flattest = 0
        while held[line[ring[flattest]]] == 0:
            flattest += 1
        basic, node = line[ring[flattest]], following[ring[flattest]]
    return -1, -1
