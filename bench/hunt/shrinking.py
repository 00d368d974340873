"""Making a counter-example small enough to check by hand."""

import random
from collections.abc import Callable, Iterator
from dataclasses import replace

from bench.hunt.climbing import climb
from bench.hunt.mutations import mutate
from bench.hunt.target import Assessment
from bench.problems.instance import Instance
from bench.problems.layouts import LAYOUTS, Draft, Layout

_SMALL, _SMALL_CLIMBS, _SMALL_TRIES = 15, 24, 500


def shrink(instance: Instance, fails: Callable[[Instance], bool], budget: int = 100_000) -> Instance:
    """An instance that still fails, with no row that can be removed and no number that can be lowered.

    It stops short of that only after `budget` trials.
    """
    shrinker = _Shrinker(instance, fails, budget)
    shrinker.descend()
    if shrinker.draft.rows and shrinker.draft.limits:
        shrinker.wander()
        shrinker.descend()
    return shrinker.layout.built(shrinker.draft)


def start_small(instance: Instance, assess: Callable[[Instance], Assessment], fault: str) -> Instance:
    """A smaller instance with the same fault, if climbs on small numbers find one.

    Large numbers can lock each other in place, so that none of them can be lowered.
    """
    layout, best = LAYOUTS[instance.problem].of(instance)
    rng = random.Random(0)

    def score(draft: Draft, candidate: Instance) -> float | None:
        nonlocal best
        value, found, _ = assess(candidate)
        best = min(best, draft, key=bulk) if found == fault else best
        return value

    for turn in range(_SMALL_CLIMBS if best.limits else 0):
        size = len(best.rows) - turn % 2

        def wanted(size: int = size) -> bool:
            return bulk(best)[:2] > (size, _SMALL)

        if size > 0:
            climb(score, replace(layout, largest=_SMALL), rng, size, _SMALL_TRIES, going=wanted)
    return layout.built(best)


def bulk(draft: Draft) -> tuple[int, int, int]:
    numbers = [*draft.limits, *(number for row in draft.rows for number in row)]
    return len(draft.rows), max(numbers, default=0), sum(numbers)


class _Shrinker:
    def __init__(self, instance: Instance, fails: Callable[[Instance], bool], budget: int) -> None:
        self.layout, self.draft = LAYOUTS[instance.problem].of(instance)
        self._fails, self._budget = fails, budget
        self._wandering = budget // 50  # random changes that are tried for a way out of a local minimum

    def fails(self, draft: Draft) -> bool:
        self._budget -= 1
        return self._budget >= 0 and (instance := self.layout.build(draft)) is not None and self._fails(instance)

    def take(self, draft: Draft) -> bool:
        if taken := draft != self.draft and self.fails(draft):
            self.draft = draft
        return taken

    def descend(self) -> None:
        before = None
        while self.draft != before and self._budget > 0:
            before = self.draft
            for simpler in (_shorter, _scaled):
                while any(map(self.take, simpler(self.layout, self.draft))):
                    pass
            for index in range(len(self.layout.cells(self.draft))):
                self._lower(index)

    def wander(self) -> None:
        rng, current = random.Random(0), self.draft
        for _ in range(self._wandering):
            changed = mutate(self.layout, current, rng)
            if len(changed.rows) > 1 and rng.random() < 0.15:
                changed.rows.pop(rng.randrange(len(changed.rows)))
            modest = len(changed.rows) < len(current.rows) or bulk(changed)[1] <= 1.5 * bulk(self.draft)[1]
            if modest and self.fails(changed):
                current, self.draft = changed, min(self.draft, changed, key=bulk)

    def _lower(self, index: int) -> None:
        """One number: with all that are larger or close, with the limits that it counts towards, and alone."""
        cells = self.layout.cells(self.draft)
        holder, place, unit = cells[index]
        larger = [k for k, (h, p, u) in enumerate(cells) if u == unit and h[p] >= holder[place]]
        close = [k for k in larger if cells[k][0][cells[k][1]] <= holder[place] + 2]
        own = [k for k in close if cells[k][0] is holder]
        limits = [k for k in range(len(self.draft.limits)) if cells[k][2] == unit and k not in own]
        groups = [larger, close, own + limits, *([*own, k] for k in limits), own, [index]]
        for group in dict.fromkeys(tuple(sorted(group)) for group in groups):
            holder, place, _ = self.layout.cells(self.draft)[index]
            value = holder[place]
            for step in (value, *(1 << power for power in reversed(range(value.bit_length())))):
                if 0 < step <= value and self.take(self._less(group, step)):
                    value -= step

    def _less(self, group: tuple[int, ...], step: int) -> Draft:
        smaller = self.draft.copy()
        cells = self.layout.cells(smaller)
        for holder, place, _ in (cells[k] for k in group):
            holder[place] = max(0, holder[place] - step)
        return smaller


def _shorter(layout: Layout, draft: Draft) -> Iterator[Draft]:
    rows, limits = draft
    for length in dict.fromkeys(filter(None, (len(rows) // 2, len(rows) // 4, 1))):
        for start in range(0, len(rows), length):
            kept, gone = rows[:start] + rows[start + length :], rows[start : start + length]
            yield Draft(kept, limits)
            # Also without the part of the limits that these rows took up.
            less = [max(0, limit - sum(row[layout.measured_by(k)] for row in gone)) for k, limit in enumerate(limits)]
            yield Draft(kept, less)
            if len(limits) > 1:
                yield from (Draft(kept, [*limits[:k], less[k], *limits[k + 1 :]]) for k in range(len(limits)))


def _scaled(layout: Layout, draft: Draft) -> Iterator[Draft]:
    """All numbers of one unit, or of all, made smaller together."""
    for units in (set(layout.units), *({unit} for unit in dict.fromkeys(layout.units))):
        top = max((holder[place] for holder, place, unit in layout.cells(draft) if unit in units), default=0)
        for new_top in sorted({*range(1, min(top, 20)), top // 1000, top // 10, top // 2} - {0, top}):
            for rounding in (top // 2, 0, top - 1):
                smaller = draft.copy()
                for holder, place, unit in layout.cells(smaller):
                    holder[place] = (holder[place] * new_top + rounding) // top if unit in units else holder[place]
                yield smaller
