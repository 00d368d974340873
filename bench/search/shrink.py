"""The shrinker, which makes a draft small enough to check by hand while it keeps its score."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from bench.model.problem import Problem
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.climb import Judge, Peak, Search, climb, random_start
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.space.moves import mutate

Pass = Callable[[Layout, EncodedInstance], Iterator[EncodedInstance]]  # it proposes simpler drafts, the boldest first
Complexity = Callable[[EncodedInstance], tuple[int, ...]]


def without_entries(layout: Layout, draft: EncodedInstance) -> Iterator[EncodedInstance]:
    """Without a half, a quarter or one of the entries along an axis, such as its rows or its edges."""
    for axis in layout.free_axes:
        length = layout.shape(draft).lengths[axis]
        for count in dict.fromkeys(filter(None, (length // 2, length // 4, min(length, 1)))):
            for start in range(0, length, count):
                dropped = range(start, min(start + count, length))
                yield layout.take(draft, axis, [entry for entry in range(length) if entry not in dropped])


def without_rows_and_their_share(layout: Layout, draft: EncodedInstance) -> Iterator[EncodedInstance]:
    """Without a row and the part of a limit that it took, or with a count such as that of the machines one less."""
    shape = layout.shape(draft)
    for dropped, row in enumerate(shape.rows):
        shares = {limit: draft.numbers[row[place]] for limit, place in shape.comparisons.items()}
        counts = [{limit: 1} for limit in shape.limits if shape.cells[limit].is_count]
        for amounts in (shares, *({limit: share} for limit, share in shares.items() if len(shares) > 1), *counts):
            if amounts:
                others = [other for other in range(draft.size) if other != dropped]
                yield layout.with_rows(_nearer_to_zero(layout, draft, amounts), others)


def with_rows_merged(layout: Layout, draft: EncodedInstance) -> Iterator[EncodedInstance]:
    """With a row's amounts added to those of one of the two rows before it, as two jobs become one."""
    shape = layout.shape(draft)
    for dropped, row in enumerate(shape.rows):
        for taker in shape.rows[max(dropped - 2, 0) : dropped]:
            pairs = [(own, other) for own, other in zip(taker, row) if not shape.cells[own].is_choice]
            if sums := {own: draft.numbers[own] + draft.numbers[other] for own, other in pairs}:
                others = [other for other in range(draft.size) if other != dropped]
                yield layout.with_rows(layout.changed(draft, sums), others)


def scaled_down(layout: Layout, draft: EncodedInstance) -> Iterator[EncodedInstance]:
    """With all amounts, or those of one unit, made smaller by one factor and rounded in each of three ways."""
    shape = layout.shape(draft)
    for group in dict.fromkeys(map(tuple, (shape.amounts, *shape.by_unit.values()))):
        top = max((abs(draft.numbers[cell]) for cell in group), default=0)
        for new_top in sorted({*range(1, min(top, settings.SMALL + 1)), top // 1000, top // 10, top // 2} - {0, top}):
            for rounding in (top // 2, 0, top - 1):  # to the nearest, down, and up
                yield layout.changed(draft, {cell: (draft.numbers[cell] * new_top + rounding) // top for cell in group})


def lowered(layout: Layout, draft: EncodedInstance) -> Iterator[EncodedInstance]:
    """With one number nearer to 0, by all of it or by a power of 2, alone or with others that may have to follow."""
    shape = layout.shape(draft)
    excesses = [abs(number - cell.simplest) for number, cell in zip(draft.numbers, shape.cells)]
    for halvings in range(max(excesses, default=0).bit_length() + 1):
        for cell, excess in enumerate(excesses):
            step = min(excess, 2 ** excess.bit_length() >> halvings)
            if step:
                groups = _followers(layout, draft, cell)
                yield from (_nearer_to_zero(layout, draft, dict.fromkeys(group, step)) for group in groups)


PASSES: Sequence[Pass] = (without_entries, without_rows_and_their_share, with_rows_merged, scaled_down, lowered)


def _followers(layout: Layout, draft: EncodedInstance, cell: int) -> list[tuple[int, ...]]:
    """The sets of cells that may have to fall with this one for the score to stay. The last is this one alone."""
    shape, sizes = layout.shape(draft), list(map(abs, draft.numbers))
    if shape.cells[cell].is_choice:
        return [(cell,)]
    alike = shape.by_unit[shape.cells[cell].unit]
    larger = [other for other in alike if sizes[other] >= sizes[cell]]
    close = [other for other in larger if sizes[other] <= sizes[cell] + settings.CLOSE]
    neighbours = shape.limits if cell in shape.limits else shape.row_of.get(cell, [cell])
    beside = [other for other in close if other in neighbours]
    limits = [limit for limit in shape.comparisons if limit in alike and limit not in beside]
    groups = [larger, close, beside + limits, *([*beside, limit] for limit in limits), beside, [cell]]
    return list(dict.fromkeys(tuple(sorted(group)) for group in groups))


def _nearer_to_zero(layout: Layout, draft: EncodedInstance, amounts: dict[int, int]) -> EncodedInstance:
    changes = {}
    for cell, amount in amounts.items():
        number = draft.numbers[cell]
        changes[cell] = max(number - amount, 0) if number > 0 else min(number + amount, 0)
    return layout.changed(draft, changes)


def shrink(
    search: Search,
    start: Peak,
    least: float,
    passes: Sequence[Pass] = PASSES,
    complexity: Complexity = EncodedInstance.complexity,
) -> Peak:
    """Take simpler drafts with a score of at `least`, until no pass has one or the budget is spent."""
    best, before = start, None
    while best is not before:
        before = best
        for proposals in passes:
            place = 0  # a pass goes on where it was, as what failed before mostly fails again
            while found := _first_simpler(search, best.draft, least, proposals, complexity, place):
                place, best = found
    return best


def _first_simpler(
    search: Search, draft: EncodedInstance, least: float, proposals: Pass, complexity: Complexity, first: int
) -> tuple[int, Peak] | None:
    """The first of a pass's drafts from some place on that is simpler and keeps the score, after its place."""
    now = complexity(draft)
    for place, proposal in enumerate(proposals(search.layout, draft)):
        if search.budget.is_spent():
            break
        if place >= first and complexity(proposal) < now and (peak := search.attempt(proposal, least)):
            return place, peak
    return None


def wander(
    search: Search,
    start: Peak,
    least: float,
    change: Callable[[Layout, EncodedInstance, random.Random], EncodedInstance] = mutate,
    complexity: Complexity = EncodedInstance.complexity,
) -> Peak:
    """Climb towards simpler drafts among those that keep the score, which leads out of a local minimum."""
    simplest = start

    def simplicity(draft: EncodedInstance, instance: Problem, floor: float) -> Peak | None:
        nonlocal simplest
        score = -complexity(draft)[-1]
        if score < floor or (peak := search.judge(draft, instance, least)) is None or peak.score < least:
            return None
        simplest = min(simplest, peak, key=lambda each: complexity(each.draft))
        return Peak(score, peak.draft)

    first = Peak(-complexity(start.draft)[-1], start.draft)
    climb(replace(search, judge=simplicity), first, change, settings.SHRINKING_HEAT)
    return simplest


def simplest(search: Search, start: Peak, least: float) -> Peak:
    """Shrink a draft, try to reach its score again on small numbers or with a row less, and sort its rows."""
    best = shrink(search.part(0.3), start, least)
    for largest, fewer_rows in ((settings.SMALL, 0), (settings.READABLE, 0), (settings.SMALL, 1)):
        if best.draft.size > fewer_rows and (fewer_rows or best.draft.largest > largest):
            small = _among_small_numbers(search.part(0.25), best.draft, least, largest, fewer_rows)
            best = best if small is None else shrink(search.part(0.2), small, least)
    if best.draft.size:
        best = shrink(search, wander(search.part(0.1), best, least), least)
    return in_order(replace(search, budget=SearchBudget()), best, least)


def _among_small_numbers(
    search: Search, draft: EncodedInstance, least: float, largest: int, fewer_rows: int
) -> Peak | None:
    """Large numbers can lock each other in place. So climb from a copy that is scaled down, or else from afresh."""
    search = replace(search, layout=search.layout.up_to(largest))
    layout, size = search.layout, draft.size - fewer_rows
    sources = [draft, without_rates(layout, draft)]
    while not search.budget.is_spent():
        turn = search.part(1 / 3, min(settings.CLIMB_TRIES))
        if sources:
            rows = sorted(search.rng.sample(range(draft.size), size))
            start = turn.attempt(_squeezed(layout, layout.with_rows(sources.pop(), rows), largest // 2))
        else:
            start = random_start(turn, size)
        if start is not None and (peak := climb(turn, start, enough=least)).score >= least:
            return peak
    return None


def _squeezed(layout: Layout, draft: EncodedInstance, top: int) -> EncodedInstance:
    """With the numbers of each unit brought down to about `top`. Their order and their ties are kept."""
    changes: dict[int, int] = {}
    for group in layout.shape(draft).by_unit.values():
        sizes, new = sorted({0, *(abs(draft.numbers[cell]) for cell in group)}), {0: 0}
        for before, size in pairwise(sizes):
            new[size] = max(size * top // max(sizes[-1], top), new[before] + 1)
            new[-size] = -new[size]
        changes |= {cell: new[draft.numbers[cell]] for cell in group}
    return layout.changed(draft, changes)


def without_rates(layout: Layout, draft: EncodedInstance) -> EncodedInstance:
    """With each rate, such as a cost for each unit, moved into its row's total, as if for the row's largest amount.

    A rate ties two units together, so that neither can be scaled down alone.
    """
    shape, numbers = layout.shape(draft), draft.numbers.copy()
    for row in shape.rows:
        for rate in (cell for cell in row if shape.cells[cell].is_rate):
            total_unit, _, amount_unit = shape.cells[rate].unit.partition("/")
            totals = [cell for cell in row if shape.cells[cell].unit == total_unit]
            amounts = [numbers[cell] for cell in row if shape.cells[cell].unit == amount_unit]
            if totals and amounts:
                numbers[totals[0]] += numbers[rate] * max(amounts)
                numbers[rate] = 0
    return layout.changed(draft, dict(enumerate(numbers)))


def in_order(search: Search, start: Peak, least: float) -> Peak:
    """With the rows falling, or else rising, if that keeps the score."""
    draft = start.draft
    rows = [[draft.numbers[cell] for cell in row] for row in search.layout.shape(draft).rows]
    for is_falling in (True, False):
        order = sorted(range(draft.size), key=rows.__getitem__, reverse=is_falling)
        if order == sorted(order):
            break
        if peak := search.attempt(search.layout.with_rows(draft, order), least):
            return peak
    return start


def while_it_fails(fails: Callable[[Problem], bool]) -> Judge:
    """A judge for shrinking a counter-example: every one has the score 0."""
    return lambda draft, instance, _: Peak(0, draft) if fails(instance) else None


def shrink_instance(instance: Problem, fails: Callable[[Problem], bool], seconds: float = math.inf) -> Problem:
    """A smaller instance that still fails."""
    layout = Layout.around(instance)
    search = Search(layout, while_it_fails(fails), SearchBudget(settings.FAULT_TRIES, seconds), random.Random(0))
    start = Peak(0, layout.draft_of(instance))
    best = shrink(search, start, 0)
    if best.draft.size:
        best = shrink(search, wander(search.part(0.05), best, 0), 0)
    return instance if best is start else layout.built(best.draft)
