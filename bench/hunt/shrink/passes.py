"""Making a counter-example small enough to check by hand."""

import contextlib
import random
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from bench.clock import Deadline
from bench.errors import InputError
from bench.hunt.search.climbing import climb
from bench.hunt.space.drafts import Draft
from bench.hunt.space.layout import Layout
from bench.hunt.space.layouts import layout_around, layout_of
from bench.hunt.space.mutations import mutate
from bench.hunt.target import Assessment
from bench.problems.amounts.numbers import frozen
from bench.problems.problem import Problem

Fails = Callable[[Problem], bool]

MOST_TRIALS = 100_000
_SMALL_NUMBER = 15
_SMALL_CLIMBS, _TRIES_A_SMALL_CLIMB = 24, 500
_WANDERING_SHARE = 0.02  # of the trials, for random changes that may lead out of a local minimum
_CLOSE = 2  # numbers this near each other are lowered together, which keeps their near tie


def shrink(layout: Layout, draft: Draft, fails: Fails, trials: int = MOST_TRIALS) -> Draft:
    """A draft that still fails, with no row that can be removed and no number that can be lowered.

    It stops short of that only when the `trials` are spent.
    """
    shrinker = _Shrinker(layout, draft, fails, trials)
    shrinker.descend()
    if shrinker.draft.size:
        shrinker.wander(int(trials * _WANDERING_SHARE))
        shrinker.descend()
    return shrinker.draft


def shrink_instance(instance: Problem, fails: Fails, trials: int = MOST_TRIALS) -> Problem:
    layout = layout_around(instance)
    draft = layout.draft_of(instance)
    smaller = shrink(layout, draft, fails, trials)
    return with_shorter_axes(instance if smaller == draft else layout.built(smaller), (), fails)


def with_shorter_axes(instance: Problem, kept_axes: Collection[str], fails: Fails) -> Problem:
    """Without the entries along its other axes that the fault does not need."""
    lengths = {} if layout_of(type(instance)).keeps_its_shape else instance.axis_lengths()
    for axis in (axis for axis in lengths if axis != instance.size_axis and axis not in kept_axes):
        for index in reversed(range(lengths[axis])):
            with contextlib.suppress(InputError):
                shorter = _without_entry(instance, axis, index)
                if shorter.axis_lengths()[axis] and fails(shorter):
                    instance = shorter
    return instance


def _without_entry(instance: Problem, axis: str, index: int) -> Problem:
    """Indices of the entry go to the one before it. Raises InputError if what is left is no instance."""
    fields = instance.fields()
    for name, declared in instance.declared_fields.items():
        if declared.length_of == axis:
            fields[name] -= 1
        if declared.of == axis:
            moved = np.maximum(fields[name] - (np.asarray(fields[name]) >= index), 0)
            fields[name] = frozen(moved) if declared.axes else int(moved)
        for position, own in enumerate(declared.axes):
            if own == axis and fields[name] is not None:
                fields[name] = frozen(np.delete(fields[name], index, position))
    shorter = instance.trusted(fields, instance.units)
    shorter.require_valid()
    return shorter


def start_small(
    layout: Layout, draft: Draft, assess: Callable[[Problem], Assessment], fault: str, deadline: Deadline
) -> Draft:
    """A simpler draft with the same fault, if climbs on small numbers find one.

    Large numbers can lock each other in place, so that none of them can be lowered.
    """
    best, rng = draft, random.Random(0)
    small_layout = replace(layout, largest=max([_SMALL_NUMBER, *map(abs, layout.fixed.values())]))

    def score(candidate: Draft, instance: Problem, _: float) -> float | None:
        nonlocal best
        assessment = assess(instance)
        if assessment.fault == fault:
            best = min(best, candidate, key=Draft.complexity)
        return assessment.score

    for turn in range(_SMALL_CLIMBS):
        size = best.size - turn % 2  # in turn with as many rows as the best, and with one fewer

        def could_improve(size: int = size) -> bool:
            rows, largest, _ = best.complexity()
            return not deadline.has_passed() and (rows, largest) > (size, _SMALL_NUMBER)

        if size > 0:
            climb(score, small_layout, rng, size, _TRIES_A_SMALL_CLIMB, keep_going=could_improve)
    return best


class _Shrinker:
    def __init__(self, layout: Layout, draft: Draft, fails: Fails, trials: int) -> None:
        self.draft = draft  # the simplest that is known to fail
        self._layout, self._fails, self._trials_left = layout, fails, trials

    def descend(self) -> None:
        """Remove rows, scale numbers down and lower them, until none of that helps."""
        before = None
        while self.draft != before and self._trials_left > 0:
            before = self.draft
            while self._take_first(self._with_fewer_rows()):
                pass
            while self._take_first(self._scaled_down()):
                pass
            for cell in range(len(self.draft.numbers)):
                self._lower(cell)

    def wander(self, steps: int) -> None:
        """Walk at random among the drafts that fail and are not much larger, and keep the simplest."""
        rng, current = random.Random(0), self.draft
        for _ in range(steps):
            changed = mutate(self._layout, current, rng)
            if changed.size > 1 and rng.random() < 0.15:
                dropped = rng.randrange(changed.size)
                changed = self._layout.with_rows(changed, [row for row in range(changed.size) if row != dropped])
            is_modest = max(changed.numbers, default=0) <= 1.5 * max(self.draft.numbers, default=0)
            if (changed.size < current.size or is_modest) and self._still_fails(changed):
                current, self.draft = changed, min(self.draft, changed, key=Draft.complexity)

    def _still_fails(self, draft: Draft) -> bool:
        self._trials_left -= 1
        if self._trials_left < 0:
            return False
        instance = self._layout.build(draft)
        return instance is not None and self._fails(instance)

    def _take_first(self, drafts: Iterable[Draft]) -> bool:
        """Go on from the first of these drafts that is simpler and fails. Says whether there was one."""
        for draft in drafts:
            self._layout.cells(draft.size).clamp(draft)
            if draft.complexity() < self.draft.complexity() and self._still_fails(draft):
                self.draft = draft
                return True
        return False

    def _with_fewer_rows(self) -> Iterator[Draft]:
        """Without a half of the rows, a quarter or one; and then also without the part of the limits that they took."""
        draft, cells = self.draft, self._layout.cells(self.draft.size)
        rows, limits = cells.rows, cells.limits
        for length in dict.fromkeys(filter(None, (draft.size // 2, draft.size // 4, min(draft.size, 1)))):
            for start in range(0, draft.size, length):
                kept = [row for row in range(draft.size) if not start <= row < start + length]
                shorter = self._layout.with_rows(draft, kept)
                yield shorter
                taken = {
                    limit: sum(draft.numbers[row[place]] for row in rows[start : start + length])
                    for limit, place in self._layout.comparisons.items()
                }
                if taken:
                    yield _lowered(shorter, taken)
                if len(taken) > 1:
                    yield from (_lowered(shorter, {limit: amount}) for limit, amount in taken.items())
                # A count, such as that of the machines, may have to fall with the rows.
                yield from (_lowered(shorter, {limit: length}) for limit in limits if limit not in taken)

    def _scaled_down(self) -> Iterator[Draft]:
        """With all amounts, or those of one unit, made smaller by one factor and rounded in each of three ways."""
        draft, cells = self.draft, self._layout.cells(self.draft.size)
        for group in dict.fromkeys(map(tuple, (cells.amounts, *cells.by_unit.values()))):
            top = max((draft.numbers[cell] for cell in group), default=0)
            for new_top in sorted({*range(1, min(top, 20)), top // 1000, top // 10, top // 2} - {0, top}):
                for rounding in (top // 2, 0, top - 1):  # to the nearest, down, and up
                    smaller = draft.copy()
                    for cell in group:
                        smaller.numbers[cell] = (draft.numbers[cell] * new_top + rounding) // top
                    yield smaller

    def _lower(self, cell: int) -> None:
        """Lower one number as far as it goes, by halving steps, together with each of its groups in turn."""
        for group in self._groups(cell):
            excess = self.draft.numbers[cell] - self._layout.cells(self.draft.size).columns[cell].low
            for step in (excess, *(2**power for power in reversed(range(excess.bit_length())))):
                if 0 < step <= excess and self._take_first([_lowered(self.draft, dict.fromkeys(group, step))]):
                    excess -= step

    def _groups(self, cell: int) -> list[tuple[int, ...]]:
        """The sets of cells that may have to fall with this one for the fault to stay. The last is this one alone."""
        cells, numbers = self._layout.cells(self.draft.size), self.draft.numbers
        if cells.columns[cell].is_choice:
            return [(cell,)]
        alike = cells.by_unit[cells.columns[cell].unit]
        larger = [other for other in alike if numbers[other] >= numbers[cell]]
        close = [other for other in larger if numbers[other] <= numbers[cell] + _CLOSE]
        neighbours = cells.limits if cell in cells.limits else cells.row_of.get(cell, (cell,))
        close_beside = [other for other in close if other in neighbours]
        limits = [limit for limit in alike if limit in cells.limits and limit not in close_beside]
        with_each_limit = [[*close_beside, limit] for limit in limits]
        groups = [larger, close, close_beside + limits, *with_each_limit, close_beside, [cell]]
        return list(dict.fromkeys(tuple(sorted(group)) for group in groups))


def _lowered(draft: Draft, amounts: dict[int, int]) -> Draft:
    smaller = draft.copy()
    for cell, amount in amounts.items():
        smaller.numbers[cell] = max(0, smaller.numbers[cell] - amount)
    return smaller
