"""Making a counter-example small enough to check by hand."""

from collections.abc import Callable, Iterator

from bench.problems.instance import Instance
from bench.problems.layouts import LAYOUTS, Draft, Layout


def shrink(instance: Instance, fails: Callable[[Instance], bool]) -> Instance:
    """An instance that still fails, and from which no row can be removed and in which no number can be lowered."""
    layout, draft = LAYOUTS[instance.problem].of(instance)
    while True:
        before = draft
        for simpler in (_shorter, _scaled, _lower):
            while found := next(
                (d for d in simpler(layout, draft) if (i := layout.build(d)) is not None and fails(i)), None
            ):
                draft = found
        if draft is before:
            smallest = layout.build(draft)
            assert smallest is not None
            return smallest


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
    if layout.free_width and len(limits) > 1:
        yield from (Draft(rows, limits[:k] + limits[k + 1 :]) for k in range(len(limits)))


def _cells(layout: Layout, draft: Draft) -> list[tuple[list[int], int, str]]:
    """Every number's list, its place there, and its unit."""
    cells = [(draft.limits, k, layout.units[layout.measured_by(k)]) for k in range(len(draft.limits))]
    return cells + [(row, column, unit) for row in draft.rows for column, unit in enumerate(layout.units)]


def _scaled(layout: Layout, draft: Draft) -> Iterator[Draft]:
    """All numbers of one unit, or of all, made smaller together."""
    for units in (set(layout.units), *({unit} for unit in dict.fromkeys(layout.units))):
        top = max((holder[place] for holder, place, unit in _cells(layout, draft) if unit in units), default=0)
        for new_top in sorted({*range(1, min(top, 40)), top // 1000, top // 10, top // 2, top * 9 // 10} - {0, top}):
            for rounding in (top // 2, 0, top - 1):
                smaller = draft.copy()
                for holder, place, unit in _cells(layout, smaller):
                    holder[place] = (holder[place] * new_top + rounding) // top if unit in units else holder[place]
                yield smaller


def _lower(layout: Layout, draft: Draft) -> Iterator[Draft]:
    """One number made smaller: alone, with all that are close to it, or with the limits that it counts towards."""
    cells = _cells(layout, draft)
    for index, (holder, place, unit) in enumerate(cells):
        value = holder[place]
        alike = [k for k, (h, p, u) in enumerate(cells) if u == unit and value <= h[p] <= value + 2]
        own = [k for k in alike if cells[k][0] is holder]
        limits = [k for k in range(len(draft.limits)) if cells[k][2] == unit and k not in own]
        larger = [k for k, (h, p, u) in enumerate(cells) if u == unit and h[p] >= value]
        groups = [larger, alike, own + limits, *([*own, k] for k in limits), own, [index]]
        for group in dict.fromkeys(tuple(sorted(group)) for group in groups):
            for step in dict.fromkeys(
                filter(None, (value, value - 1, value // 2, value // 8, value // 64, value // 4096, 2, 1))
            ):
                if step <= value and step > 0:
                    smaller = draft.copy()
                    targets = _cells(layout, smaller)
                    for k in group:
                        targets[k][0][targets[k][1]] = max(0, targets[k][0][targets[k][1]] - step)
                    yield smaller
