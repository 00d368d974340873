"""Small changes to a draft. A problem's layout says which numbers can tie, and which sums a limit is compared with."""

import random

from bench.hunt.drawing import near_a_sum, random_draft
from bench.problems.layouts import Draft, Layout

Cell = tuple[list[int], int]


def mutate(layout: Layout, draft: Draft, rng: random.Random) -> Draft:
    changed = draft.copy()
    while True:
        _MOVES[int(rng.random() * len(_MOVES))](layout, changed, rng)
        if rng.random() < 0.55:
            return changed


def _pick(layout: Layout, draft: Draft, rng: random.Random) -> tuple[list[int], int, str]:
    units, limits = layout.units, len(draft.limits)
    index = int(rng.random() * (limits + len(draft.rows) * len(units) * (rng.random() < 0.9)))
    if index < limits:
        return draft.limits, index, units[layout.measured_by(index)]
    row, column = divmod(index - limits, len(units))
    return draft.rows[row], column, units[column]


def _set(layout: Layout, draft: Draft, cell: Cell, value: int, rng: random.Random) -> None:
    """Numbers of the row that were equal mostly stay so, as a lot does whose minimum is its maximum."""
    (holder, place), units = cell, layout.units
    old, holder[place] = holder[place], max(0, value)
    if holder is not draft.limits and rng.random() < 0.6:
        for column, unit in enumerate(units):
            if holder[column] == old and (unit == units[place] or (old and rng.random() < 0.5)):
                holder[column] = holder[place]


def _step(value: int, rng: random.Random) -> int:
    """Of any size from 1 to the value itself."""
    return rng.choice((-1, 1)) * int((value + 2) ** rng.random())


def _nudge(layout: Layout, draft: Draft, rng: random.Random) -> None:
    holder, place, _ = _pick(layout, draft, rng)
    _set(layout, draft, (holder, place), holder[place] + _step(holder[place], rng), rng)


def _stretch(layout: Layout, draft: Draft, rng: random.Random) -> None:
    holder, place, _ = _pick(layout, draft, rng)
    factor = 2 ** rng.gauss(0, rng.choice((0.01, 0.1, 1, 4))) if rng.random() < 0.8 else 0
    _set(layout, draft, (holder, place), round(holder[place] * factor) or rng.randint(0, 1), rng)


def _tie(layout: Layout, draft: Draft, rng: random.Random) -> None:
    """To another number, or to a half, a sum or a difference; or just beside that."""
    holder, place, unit = _pick(layout, draft, rng)
    (one, at, _), (other, other_at, _) = rng.choices(layout.cells(draft, unit), k=2)
    first, second = one[at], other[other_at]
    value = rng.choice((first, first, first // 2, first + second, abs(first - second)))
    _set(layout, draft, (holder, place), value + rng.choice((-1, 0, 0, 1)), rng)


def _tie_rates(layout: Layout, draft: Draft, rng: random.Random) -> None:
    """Give a row nearly the ratio of two numbers that another row has."""
    row, model = rng.choices(draft.rows, k=2)
    top, bottom = rng.choices(range(len(row)), k=2)
    if per := rng.choice((model[bottom], model[bottom], draft.limits[0])):
        row[top] = max(0, row[bottom] * model[top] // per + rng.choice((-1, 0, 1)))


def _fit(layout: Layout, draft: Draft, rng: random.Random) -> None:
    """Make some rows meet a limit exactly, or nearly, by moving the limit or one of them."""
    limit = rng.randrange(len(draft.limits))
    if rng.random() < 0.5:
        draft.limits[limit] = near_a_sum(layout, draft.rows, limit, rng)
        return
    row, column = rng.choice(draft.rows), layout.measured_by(limit)
    others = sum(other[column] for other in draft.rows if other is not row and rng.random() < 0.4)
    _set(layout, draft, (row, column), abs(draft.limits[limit] - others) + rng.choice((-1, 0, 0, 1)), rng)


def _scale_row(layout: Layout, draft: Draft, rng: random.Random) -> None:
    row, factor = rng.choice(draft.rows), 2 ** rng.gauss(0, rng.choice((0.02, 0.3, 2)))
    row[:] = [value if unit == "price" else round(value * factor) for value, unit in zip(row, layout.units)]


def _replace_row(layout: Layout, draft: Draft, rng: random.Random) -> None:
    fresh = rng.random() < 0.4
    source = random_draft(layout, rng, 1, max(3, *draft.limits, *rng.choice(draft.rows))) if fresh else draft
    draft.rows[rng.randrange(len(draft.rows))] = rng.choice(source.rows).copy()


def _swap_rows(_: Layout, draft: Draft, rng: random.Random) -> None:
    first, second = rng.choices(range(len(draft.rows)), k=2)
    draft.rows[first], draft.rows[second] = draft.rows[second], draft.rows[first]


def _shift_large(layout: Layout, draft: Draft, rng: random.Random) -> None:
    """Move all the numbers above some size together, which keeps their near ties."""
    holder, place, unit = _pick(layout, draft, rng)
    floor, step = holder[place], _step(holder[place], rng)
    for other, at, _ in layout.cells(draft, unit):
        other[at] = max(0, other[at] + step * (other[at] >= floor))


def _rescale(layout: Layout, draft: Draft, rng: random.Random) -> None:
    """A finer scale lets differences of 1 matter less, and a coarser one keeps the numbers in range."""
    unit, factor = rng.choice(layout.units), rng.choice((2, 3, 10, 1000))
    finer = rng.random() < 0.7
    for holder, place, _ in layout.cells(draft, unit):
        holder[place] = holder[place] * factor if finer else -(-holder[place] // factor)


def _magnify(layout: Layout, draft: Draft, rng: random.Random) -> None:
    """Blow up the multiples of one number and keep the remainders: 2k + 1 stays 2k + 1, for a larger k."""
    holder, place, unit = _pick(layout, draft, rng)
    if base := holder[place]:
        larger = base * rng.choice((2, 10, 1000, 10**6))
        for other, at, _ in layout.cells(draft, unit):
            times = (other[at] + base // 2) // base
            other[at] += times * (larger - base)


_MOVES = (
    *[_nudge] * 5,
    *[_stretch] * 3,
    *[_tie] * 3,
    *[_fit] * 2,
    *[_tie_rates] * 2,
    *[_scale_row] * 2,
    *(_replace_row, _swap_rows, _shift_large, _rescale, _magnify),
)
