"""The shrinker, which makes an instance small enough to check by hand while it keeps its score.

It consists of passes. Each pass is a function that yields simpler variants of an instance, the boldest first.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from bench.model.problem import Problem
from bench.search import settings
from bench.search.budget import SearchBudget
from bench.search.climbing import Change, InstanceSearch, Objective, ScoredInstance, climb, random_start
from bench.search.space.encoding import EncodedInstance
from bench.search.space.layout import Layout
from bench.search.space.moves import mutate

Pass = Callable[[Layout, EncodedInstance], Iterator[EncodedInstance]]
Complexity = Callable[[EncodedInstance], tuple[int, ...]]


def without_entries(layout: Layout, encoded: EncodedInstance) -> Iterator[EncodedInstance]:
    """Yield copies that lack a half, a quarter or one of the entries along an axis, such as rows or edges."""
    for axis in layout.free_axes:
        length = layout.shape(encoded).lengths[axis]
        for count in dict.fromkeys(filter(None, (length // 2, length // 4, min(length, 1)))):
            for start in range(0, length, count):
                dropped = range(start, min(start + count, length))
                yield layout.take(encoded, axis, [entry for entry in range(length) if entry not in dropped])


def without_row_and_its_load(layout: Layout, encoded: EncodedInstance) -> Iterator[EncodedInstance]:
    """Yield copies that lack a row, with a limit lowered by that row's amount or a count lowered by 1."""
    shape = layout.shape(encoded)
    for dropped, row in enumerate(shape.rows):
        loads = {limit: encoded.numbers[row[place]] for limit, place in shape.comparisons.items()}
        counts = [{limit: 1} for limit in shape.limits if shape.cells[limit].is_count]
        for amounts in (loads, *({limit: load} for limit, load in loads.items() if len(loads) > 1), *counts):
            if amounts:
                others = [other for other in range(encoded.size) if other != dropped]
                yield layout.with_rows(_nearer_to_zero(layout, encoded, amounts), others)


def with_rows_merged(layout: Layout, encoded: EncodedInstance) -> Iterator[EncodedInstance]:
    """Yield copies in which a row is added to one of the two rows before it, as when two jobs become one."""
    shape = layout.shape(encoded)
    for dropped, row in enumerate(shape.rows):
        for taker in shape.rows[max(dropped - 2, 0) : dropped]:
            pairs = [(own, other) for own, other in zip(taker, row) if not shape.cells[own].is_choice]
            if sums := {own: encoded.numbers[own] + encoded.numbers[other] for own, other in pairs}:
                others = [other for other in range(encoded.size) if other != dropped]
                yield layout.with_rows(layout.changed(encoded, sums), others)


def scaled_down(layout: Layout, encoded: EncodedInstance) -> Iterator[EncodedInstance]:
    """Yield copies in which all amounts, or those of one unit, are scaled down and rounded in one of three ways."""
    shape = layout.shape(encoded)
    for group in dict.fromkeys(map(tuple, (shape.amounts, *shape.by_unit.values()))):
        top = max((abs(encoded.numbers[cell]) for cell in group), default=0)
        for new_top in sorted({*range(1, min(top, settings.SMALL + 1)), top // 1000, top // 10, top // 2} - {0, top}):
            for rounding in (top // 2, 0, top - 1):  # to the nearest, down, and up
                changes = {cell: (encoded.numbers[cell] * new_top + rounding) // top for cell in group}
                yield layout.changed(encoded, changes)


def lowered(layout: Layout, encoded: EncodedInstance) -> Iterator[EncodedInstance]:
    """Yield copies in which one number moves to 0 or towards it by a power of 2, alone or with related numbers."""
    shape = layout.shape(encoded)
    excesses = [abs(number - cell.simplest) for number, cell in zip(encoded.numbers, shape.cells)]
    for halvings in range(max(excesses, default=0).bit_length() + 1):
        for cell, excess in enumerate(excesses):
            step = min(excess, 2 ** excess.bit_length() >> halvings)
            if step:
                groups = _followers(layout, encoded, cell)
                yield from (_nearer_to_zero(layout, encoded, dict.fromkeys(group, step)) for group in groups)


PASSES: Sequence[Pass] = (without_entries, without_row_and_its_load, with_rows_merged, scaled_down, lowered)


def _followers(layout: Layout, encoded: EncodedInstance, cell: int) -> list[tuple[int, ...]]:
    """Return the groups of cells that may have to fall together with `cell`. The last group is `cell` alone."""
    shape, sizes = layout.shape(encoded), list(map(abs, encoded.numbers))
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


def _nearer_to_zero(layout: Layout, encoded: EncodedInstance, amounts: dict[int, int]) -> EncodedInstance:
    changes = {}
    for cell, amount in amounts.items():
        number = encoded.numbers[cell]
        changes[cell] = max(number - amount, 0) if number > 0 else min(number + amount, 0)
    return layout.changed(encoded, changes)


def shrink(
    search: InstanceSearch,
    start: ScoredInstance,
    least: float,
    passes: Sequence[Pass] = PASSES,
    complexity: Complexity = EncodedInstance.complexity,
) -> ScoredInstance:
    """Apply the passes until none finds a simpler instance that scores at least `least`, or the budget is spent."""
    best, before = start, None
    while best is not before:
        before = best
        for proposals in passes:
            place = 0  # a pass resumes where it stopped, because proposals that failed mostly fail again
            while found := _first_simpler(search, best.encoded, least, proposals, complexity, place):
                place, best = found
    return best


def _first_simpler(
    search: InstanceSearch, encoded: EncodedInstance, least: float, proposals: Pass, complexity: Complexity, first: int
) -> tuple[int, ScoredInstance] | None:
    """Return the index and the result of a pass's first simpler proposal that keeps the score.

    Proposals before the index `first` are skipped.
    """
    now = complexity(encoded)
    for place, proposal in enumerate(proposals(search.layout, encoded)):
        if search.budget.is_spent():
            break
        if place >= first and complexity(proposal) < now and (scored := search.evaluate(proposal, least)):
            return place, scored
    return None


def anneal_simpler(
    search: InstanceSearch,
    start: ScoredInstance,
    least: float,
    change: Change = mutate,
    complexity: Complexity = EncodedInstance.complexity,
) -> ScoredInstance:
    """Anneal towards lower complexity among the instances that keep the score, to leave a local minimum."""
    simplest = start

    def simplicity(encoded: EncodedInstance, instance: Problem, threshold: float) -> ScoredInstance | None:
        nonlocal simplest
        score = -complexity(encoded)[-1]
        if score < threshold or (scored := search.objective(encoded, instance, least)) is None or scored.score < least:
            return None
        simplest = min(simplest, scored, key=lambda each: complexity(each.encoded))
        return ScoredInstance(score, scored.encoded)

    first = ScoredInstance(-complexity(start.encoded)[-1], start.encoded)
    climb(replace(search, objective=simplicity), first, change, settings.SHRINKING_HEAT)
    return simplest


def simplest(search: InstanceSearch, start: ScoredInstance, least: float) -> ScoredInstance:
    """Shrink an instance thoroughly, and sort its rows.

    Beyond the passes of `shrink`, this tries to reach the score `least` again with small numbers or with one row less.
    """
    best = shrink(search.part(0.3), start, least)
    for largest, fewer_rows in ((settings.SMALL, 0), (settings.READABLE, 0), (settings.SMALL, 1)):
        if best.encoded.size > fewer_rows and (fewer_rows or best.encoded.largest > largest):
            small = _among_small_numbers(search.part(0.25), best.encoded, least, largest, fewer_rows)
            best = best if small is None else shrink(search.part(0.2), small, least)
    if best.encoded.size:
        best = shrink(search, anneal_simpler(search.part(0.1), best, least), least)
    return in_order(replace(search, budget=SearchBudget()), best, least)


def _among_small_numbers(
    search: InstanceSearch, encoded: EncodedInstance, least: float, largest: int, fewer_rows: int
) -> ScoredInstance | None:
    """Climb to the score `least` using only numbers up to `largest`, or return None.

    Large numbers can lock each other in place, so that no single one can be lowered. The climbs therefore start from
    scaled-down copies of the instance, and then from random instances.
    """
    search = replace(search, layout=search.layout.up_to(largest))
    layout, size = search.layout, encoded.size - fewer_rows
    sources = [encoded, without_rates(layout, encoded)]
    while not search.budget.is_spent():
        turn = search.part(1 / 3, min(settings.CLIMB_EVALUATIONS))
        if sources:
            rows = sorted(search.rng.sample(range(encoded.size), size))
            start = turn.evaluate(_squeezed(layout, layout.with_rows(sources.pop(), rows), largest // 2))
        else:
            start = random_start(turn, size)
        if start is not None and (scored := climb(turn, start, enough=least)).score >= least:
            return scored
    return None


def _squeezed(layout: Layout, encoded: EncodedInstance, top: int) -> EncodedInstance:
    """Return a copy in which the numbers of each unit go up to about `top`, keeping their order and their ties."""
    changes: dict[int, int] = {}
    for group in layout.shape(encoded).by_unit.values():
        sizes, new = sorted({0, *(abs(encoded.numbers[cell]) for cell in group)}), {0: 0}
        for before, size in pairwise(sizes):
            new[size] = max(size * top // max(sizes[-1], top), new[before] + 1)
            new[-size] = -new[size]
        changes |= {cell: new[encoded.numbers[cell]] for cell in group}
    return layout.changed(encoded, changes)


def without_rates(layout: Layout, encoded: EncodedInstance) -> EncodedInstance:
    """Return a copy in which each rate, such as a cost per unit, is folded into its row's total.

    The rate is multiplied by the row's largest amount. A rate ties two units together, so that neither can be scaled
    down alone.
    """
    shape, numbers = layout.shape(encoded), encoded.numbers.copy()
    for row in shape.rows:
        for rate in (cell for cell in row if shape.cells[cell].is_rate):
            total_unit, _, amount_unit = shape.cells[rate].unit.partition("/")
            totals = [cell for cell in row if shape.cells[cell].unit == total_unit]
            amounts = [numbers[cell] for cell in row if shape.cells[cell].unit == amount_unit]
            if totals and amounts:
                numbers[totals[0]] += numbers[rate] * max(amounts)
                numbers[rate] = 0
    return layout.changed(encoded, dict(enumerate(numbers)))


def in_order(search: InstanceSearch, start: ScoredInstance, least: float) -> ScoredInstance:
    """Sort the rows in descending order, or else in ascending order, if that keeps the score."""
    encoded = start.encoded
    rows = [[encoded.numbers[cell] for cell in row] for row in search.layout.shape(encoded).rows]
    for is_falling in (True, False):
        order = sorted(range(encoded.size), key=rows.__getitem__, reverse=is_falling)
        if order == sorted(order):
            break
        if scored := search.evaluate(search.layout.with_rows(encoded, order), least):
            return scored
    return start


def while_it_fails(fails: Callable[[Problem], bool]) -> Objective:
    """Return an objective for shrinking a counter-example. It scores 0 if `fails` is true, and None otherwise."""
    return lambda encoded, instance, _: ScoredInstance(0, encoded) if fails(instance) else None


def shrink_instance(instance: Problem, fails: Callable[[Problem], bool], seconds: float = math.inf) -> Problem:
    """Return the smallest instance found for which `fails` is still true. That may be `instance` itself."""
    layout, budget = Layout.around(instance), SearchBudget(settings.FAULT_EVALUATIONS, seconds)
    search = InstanceSearch(layout, while_it_fails(fails), budget)
    start = ScoredInstance(0, layout.encode(instance))
    best = shrink(search, start, 0)
    if best.encoded.size:
        best = shrink(search, anneal_simpler(search.part(0.05), best, 0), 0)
    return instance if best is start else layout.decode(best.encoded)
