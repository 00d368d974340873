"""Random drafts, in styles that make zeros, ties, near ties and exact fits common."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bench.hunt.space.drafts import Column, Draft
from bench.hunt.space.layout import Layout
from bench.hunt.space.layouts import layout_of
from bench.problems.problem import Problem

SCALES = (5, 20, 100, 1000, 10**4, 10**6, 10**9, 10**12, 10**15, 10**17)
_LARGEST_PRODUCT = 10**17  # of a rate and an amount, summed over the rows
_DRAWS_FOR_AN_INSTANCE = 50  # a problem's `validate` may refuse most of them


def scales_of(layout: Layout) -> list[int]:
    return [scale for scale in SCALES if scale < layout.largest] or [layout.largest]


def random_draft(layout: Layout, rng: random.Random, size: int, top: int) -> Draft:
    """`size` rows of numbers up to about `top`."""
    cells = layout.cells(size)
    draft = Draft(size, [0] * len(cells.columns))
    first: tuple[Column, list[int]] | None = None  # the first column of amounts, which others may follow
    for place, column in enumerate(layout.row_columns):
        numbers = _random_column(column, first, rng, size, top)
        if first is None and not column.is_choice:
            first = column, numbers
        for row, number in zip(cells.rows, numbers):
            draft.numbers[row[place]] = number
    for place, column in enumerate(layout.pair_columns):
        for pair, number in zip(cells.pairs, _random_pairs(column, list(cells.pairs), rng, size, top)):
            draft.numbers[cells.pairs[pair][place]] = number
    cells.clamp(draft)
    for limit, column in enumerate(layout.limit_columns):
        may_be_a_count = not column.unit and rng.random() < 0.5
        if limit in layout.comparisons and not may_be_a_count:
            draft.numbers[limit] = near_a_sum(layout, draft, limit, rng)
        else:
            (draft.numbers[limit],) = _random_column(column, None, rng, 1, SCALES[0] if may_be_a_count else top)
    for cell in cells.row_indices:
        draft.numbers[cell] = rng.randint(0, cells.columns[cell].high)
    return cells.clamp(draft)


def _random_column(
    column: Column, first: tuple[Column, list[int]] | None, rng: random.Random, size: int, top: int
) -> list[int]:
    if column.is_choice:
        density = rng.uniform(0.15, 0.85) if column.high == column.low + 1 else 1 - 1 / (column.high - column.low + 1)
        return [
            rng.randint(min(column.low + 1, column.high), column.high) if rng.random() < density else column.low
            for _ in range(size)
        ]
    top = min(max(top, 2 * column.low), column.high)
    style, base = rng.random(), rng.randint(1, max(1, top // 3))
    if column.is_rate:
        highest = rng.choice((0, 0, 3, min(top, _LARGEST_PRODUCT // top // (size + 1))))
        return [rng.randint(0, highest) for _ in range(size)]
    if column.is_diagonal and style < 0.7:
        return [0] * size
    if first is not None and style < 0.5:
        model, numbers = first
        if style < 0.3:  # tied, or nearly
            spread = rng.choice((0, 0, 2, top // 10)) if column.unit != model.unit or rng.random() < 0.3 else 0
            return [max(0, number + rng.randint(-spread, spread)) for number in numbers]
        if style < 0.4:  # opposed
            return [max(numbers) - number for number in numbers]
        return [rng.randint(0, number) for number in numbers]
    if style > 0.8:  # near the multiples of one number
        return [max(0, base * rng.randint(1, 3) + rng.randint(-2, 2)) for _ in range(size)]
    if style > 0.65:  # of every magnitude
        return [int((top + 1) ** rng.random()) - (1 if rng.random() < 0.1 else 0) for _ in range(size)]
    return [rng.getrandbits(80) % (top + 1) for _ in range(size)]


def _random_pairs(column: Column, pairs: list[tuple[int, int]], rng: random.Random, size: int, top: int) -> list[int]:
    """Also distances that obey the triangle inequality, which a problem may demand, and sparse weights."""
    style, top = rng.random(), min(top, column.high)
    if not column.is_choice and style < 0.25:
        points = [(rng.randint(0, top // 2), rng.randint(0, top // 2)) for _ in range(size)]
        return [column.low + sum(abs(a - b) for a, b in zip(points[i], points[j])) for i, j in pairs]
    if not column.is_choice and style < 0.4:
        return [rng.randint((top + 1) // 2, top) for _ in pairs]
    numbers = _random_column(column, None, rng, len(pairs), top)
    return [0 if style > 0.8 and rng.random() < 0.5 else number for number in numbers]


def near_a_sum(layout: Layout, draft: Draft, limit: int, rng: random.Random) -> int:
    """A limit that some of the rows meet exactly, or just miss, or that falls anywhere below their sum."""
    place = layout.comparisons[limit]
    numbers = [draft.numbers[row[place]] for row in layout.cells(draft.size).rows]
    chance = rng.uniform(0.2, 0.8) / list(layout.comparisons.values()).count(place)
    total = sum(number for number in numbers if rng.random() < chance) or (rng.choice(numbers) if numbers else 0)
    return max(0, total + rng.choice((-1, 0, 0, 1))) if rng.random() < 0.6 else rng.randint(total // 2, total)


def random_instances(problem: type[Problem], rng: random.Random, count: int, size: int) -> Iterator[Problem]:
    """Of every usual shape, with up to `size` rows."""
    for _ in range(count):
        layout = layout_of(problem).usual(problem, rng)
        rows = rng.randint(1, max(1, size // layout.decisions_per_row))
        for _ in range(_DRAWS_FOR_AN_INSTANCE):
            if (instance := layout.build(random_draft(layout, rng, rows, rng.choice(scales_of(layout))))) is not None:
                yield instance
                break


def edge_cases(problem: type[Problem]) -> Iterator[tuple[str, Problem]]:
    """Named instances on which heuristics tend to slip, as far as the problem allows them."""
    usual = layout_of(problem).shaped(problem, {})
    shapes = {tuple(dict.fromkeys(usual.lengths, length).items()): None for length in usual.usual_lengths}
    for lengths in shapes:
        layout = replace(usual, lengths=dict(lengths))
        for case in _edge_cases_for(layout.row_columns, layout.largest // 10):
            draft = layout.draft(case.rows, [case.limit] * len(layout.limit_columns))
            if (instance := layout.build(draft)) is not None:
                yield case.name_for(layout, draft), instance
    for axis in set(usual.may_be_empty) & set(usual.lengths):
        layout = replace(usual, lengths={**usual.lengths, axis: 0})
        draft = layout.draft([[1] * len(layout.row_columns)], [1] * len(layout.limit_columns))
        yield f"an instance with no {usual.keys.get(axis, axis)}", layout.built(draft)


class _EdgeCase(NamedTuple):
    name: str
    rows: list[list[int]]
    limit: int  # the value of every limit
    is_about_limits: bool = False

    def name_for(self, layout: Layout, draft: Draft) -> str:
        """Its name, unless the fields' ranges have changed its numbers, or the problem lacks what the name tells of."""
        wanted = [*[self.limit] * len(layout.limit_columns), *(number for row in self.rows for number in row)]
        is_unchanged = draft.numbers[: len(wanted)] == wanted
        has_the_fields = layout.row_columns and (layout.limit_columns or not self.is_about_limits)
        return self.name if not self.rows or (is_unchanged and has_the_fields) else "an edge case"


def _edge_cases_for(columns: Sequence[Column], huge: int) -> list[_EdgeCase]:
    def row(number: int, first: int | None = None) -> list[int]:
        numbers = [min(number, 1) if column.is_rate else number for column in columns]
        return numbers if first is None or not numbers else [first, *numbers[1:]]

    return [
        _EdgeCase("an empty instance", [], 5),
        _EdgeCase("an instance of one row", [row(3)], 3),
        _EdgeCase("an instance of zeros", [row(0)] * 3, 0),
        _EdgeCase("an instance with zeros", [row(0), row(2), row(4, first=0), row(0, first=4)], 4),
        _EdgeCase("ties and an exact fit", [row(2)] * 5, 4, is_about_limits=True),
        _EdgeCase("limits below every row", [row(7), row(9)], 1, is_about_limits=True),
        _EdgeCase("limits of zero", [row(1), row(2)], 0, is_about_limits=True),
        _EdgeCase("limits above all rows together", [row(1), row(2)], 100, is_about_limits=True),
        _EdgeCase("huge numbers", [row(huge + 1), row(huge), row(huge - 1), row(huge + 2)], 2 * huge + 1),
    ]
