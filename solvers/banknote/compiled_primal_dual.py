"""The compiled form of the method in `primal_dual`, in integers. It chooses the same notes as the readable form.

The amount taken of a line is measured by the first currency that it brings, which trades keep an integer. Between
trades only one line is taken in part, so rounding its second currency down changes no comparison with the target. Only
the last trade, which stops exactly where that target is met, needs fractions.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bench.model.amounts.numbers import IntArray
from bench.problems import Banknote

from ..jit import compiled
from ..wide_integers import scale
from .arrangement import Arrangement, arrange

_NO_LINE = -1


class _Groups(NamedTuple):
    """The notes other than (0, 0), in groups of equal ones. Each group is one line."""

    ranked: IntArray  # the notes' indices, by falling a, then falling b
    starts: IntArray  # where each group starts in `ranked`
    sizes: IntArray


class _NoteLines(NamedTuple):
    """The note (a, b) of each line, and how much of the line is taken. The last two fields are updated in place."""

    a: IntArray
    b: IntArray
    stock: IntArray  # how many such notes there are
    unit: IntArray  # what one note counts for in `held`: a, or 1 if that is 0
    held: IntArray  # the notes taken, which may be a fraction, times `unit`
    second: IntArray  # the second currency that they bring, rounded down


def rounded_vertex(instance: Banknote) -> IntArray:
    """Solve the relaxation, and return the notes that are taken wholly or in part. The instance must be feasible."""
    first_target, second_target = instance.targets.tolist()
    groups = _group_equal_notes(instance.notes)
    lines, basic = _along_first_axis(instance.notes, groups, first_target)
    gainer = loser = _NO_LINE
    if basic != _NO_LINE and _shortfall(lines, second_target) > 0:
        gainer, loser = _along_lines(lines, arrange(lines.a, lines.b), basic, second_target)

    counts = _divide_up(lines.held, lines.unit)  # the notes to take of each line
    if gainer != _NO_LINE:
        counts[gainer], counts[loser] = _last_trade(lines, gainer, loser, second_target)
    elif (short := _shortfall(lines, second_target)) > 0:
        _along_second_axis(lines, groups, short, counts)
    return _first_notes(groups, counts)


def _group_equal_notes(notes: IntArray) -> _Groups:
    nonzero = np.count_nonzero(notes.any(axis=1))
    ranked = np.lexsort((-notes[:, 1], -notes[:, 0]))[:nonzero]
    differs_from_previous = np.diff(notes[ranked], axis=0, prepend=-1).any(axis=1)
    starts = np.flatnonzero(differs_from_previous)
    return _Groups(ranked, starts, np.diff(starts, append=len(ranked)))


def _first_notes(groups: _Groups, counts: IntArray) -> IntArray:
    """Return the indices of the first `counts` notes of each group, in increasing order."""
    ends = np.repeat(groups.starts + counts, groups.sizes)  # for each note, where the taken part of its group ends
    return np.sort(groups.ranked[np.arange(len(groups.ranked)) < ends])


def _along_first_axis(notes: IntArray, groups: _Groups, target: int) -> tuple[_NoteLines, int]:
    """Take lines by decreasing a until the first target is met exactly. Return all lines, and the last one taken."""
    a, b = notes[groups.ranked[groups.starts]].T.copy()
    unit, held = np.maximum(a, 1), _fill_in_turn(a * groups.sizes, target)
    lines = _NoteLines(a, b, groups.sizes, unit, held, second=b * (held // unit))
    if target == 0:
        return lines, _NO_LINE
    basic = int(np.count_nonzero(held)) - 1
    lines.second[basic] = int(b[basic]) * int(held[basic]) // int(a[basic])  # it alone may be taken in part
    return lines, basic


def _along_second_axis(lines: _NoteLines, groups: _Groups, short: int, counts: IntArray) -> None:
    """Raise the `counts` of lines, by falling b, until they bring `short` more of the second currency."""
    # Ties go to the line of which more is taken, and then to the earlier note, as in the readable form.
    floor_plus_ceiling = lines.held // lines.unit + counts  # this orders the amounts taken, as only one is a fraction
    order = np.lexsort((groups.ranked[groups.starts], -floor_plus_ceiling, -lines.b))
    untaken = lines.b * lines.stock - lines.second
    added = _fill_in_turn(untaken[order], short)
    raised = order[added > 0]
    counts[raised] = _divide_up(lines.second[raised] + added[added > 0], lines.b[raised])


def _last_trade(lines: _NoteLines, gainer: int, loser: int, second_target: int) -> tuple[int, int]:
    """Trade just enough, in fractions, to meet the second target. Return how many notes to take of the two lines."""
    gainer_b, loser_b = int(lines.b[gainer]), int(lines.b[loser])
    gainer_taken = Fraction(int(lines.held[gainer]), int(lines.unit[gainer]))
    loser_taken = Fraction(int(lines.held[loser]), int(lines.unit[loser]))
    short_without_them = _shortfall(lines, second_target) + int(lines.second[gainer]) + int(lines.second[loser])
    short = short_without_them - gainer_taken * gainer_b - loser_taken * loser_b
    exchange = Fraction(int(lines.a[gainer]), int(lines.a[loser]))  # notes of the loser, for each of the gainer
    amount = short / (gainer_b - exchange * loser_b)
    return math.ceil(gainer_taken + amount), math.ceil(loser_taken - amount * exchange)


def _shortfall(lines: _NoteLines, second_target: int) -> int:
    return second_target - int(lines.second.sum())


def _fill_in_turn(capacities: IntArray, amount: int) -> IntArray:
    """Distribute an amount over capacities, filling each before the next, and return what each gets.

    >>> _fill_in_turn(np.array([3, 4, 5]), 5).tolist()
    [3, 2, 0]
    """
    before = np.cumsum(capacities) - capacities
    return np.minimum(np.maximum(amount - before, 0), capacities)


def _divide_up(dividends: IntArray, divisors: IntArray) -> IntArray:
    return -(-dividends // divisors)


@compiled
def _along_lines(lines: _NoteLines, arrangement: Arrangement, basic: int, second_target: int) -> tuple[int, int]:
    """Follow the basic line from crossing to crossing, and at each move the first currency to the steeper lines.

    Returns the gainer and the loser of the trade that would meet the second target, and leaves that trade undone. Both
    are _NO_LINE if the second axis is reached first.
    """
    a, b, stock, unit, held, second = lines
    line, following, steeper, _ = arrangement
    crossing = np.empty(len(a), dtype=np.int64)  # the nodes at the current point, from the flattest to the steepest
    short = second_target - second.sum()
    node = following[basic]  # a line starts at the node with its own number
    while node >= 0:
        gainer_place = _list_crossing(node, line, steeper, b, crossing) - 1
        loser_place = gainer_place
        while line[crossing[loser_place]] != basic:
            loser_place -= 1

        # The steepest line that is not full gains, at the cost of the basic line and then of flatter ones.
        while loser_place >= 0:
            gainer, loser = line[crossing[gainer_place]], line[crossing[loser_place]]
            untaken = unit[gainer] * stock[gainer] - held[gainer]
            if gainer == loser or held[loser] == 0:
                loser_place -= 1
            elif untaken == 0:
                gainer_place -= 1
            else:
                if a[gainer] == 0:  # it brings none of the first currency, so nothing is given up for it
                    gain, loss = untaken, 0
                else:
                    gain = loss = min(untaken, held[loser])
                gainer_second = _second_currency(held[gainer] + gain, b[gainer], unit[gainer], stock[gainer])
                loser_second = _second_currency(held[loser] - loss, b[loser], unit[loser], stock[loser])
                short -= (gainer_second - second[gainer]) + (loser_second - second[loser])
                if short <= 0:
                    return gainer, loser
                held[gainer], second[gainer] = held[gainer] + gain, gainer_second
                held[loser], second[loser] = held[loser] - loss, loser_second

        # Leave the point along the flattest line of which anything is taken.
        place = 0
        while held[line[crossing[place]]] == 0:
            place += 1
        basic, node = line[crossing[place]], following[crossing[place]]
    return _NO_LINE, _NO_LINE


@compiled
def _list_crossing(node: int, line: IntArray, steeper: IntArray, b: IntArray, crossing: IntArray) -> int:
    """Write the nodes at the same point as `node` into `crossing`, flattest first, and return their number."""
    steepest = node
    while b[line[steeper[steepest]]] > b[line[steepest]]:
        steepest = steeper[steepest]
    crossing[0], count = steeper[steepest], 1  # the links form a ring, so the flattest follows the steepest
    while crossing[count - 1] != steepest:
        crossing[count] = steeper[crossing[count - 1]]
        count += 1
    return count


@compiled
def _second_currency(held: int, b: int, unit: int, stock: int) -> int:
    """Return the amount of the second currency that the taken part of a line brings, rounded down."""
    quotient, _ = scale(b * stock, held, unit * stock)
    return quotient
