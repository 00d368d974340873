"""Draws random encoded instances, in styles that make zeros, ties, near ties and exact fits common."""

import random
from collections.abc import Mapping
from itertools import combinations, pairwise
from typing import TypeVar

import numpy as np

from bench.model.problem import Problem
from bench.model.solutions.kinds import Assignment, Partition
from bench.search import settings
from bench.search.space.encoding import CellDomain, EncodedInstance, Shape
from bench.search.space.layout import Layout

Option = TypeVar("Option")

_LARGEST_PRODUCT = 10**17  # the bound on rate times amount, summed over the rows

# The styles of a column of amounts, with their weights.
_ALONE = {"uniform": 4, "near multiples": 2, "any magnitude": 2}
_AFTER_ANOTHER = {**_ALONE, "tied": 4, "nearly tied": 1, "opposed": 2, "below": 2}
_BETWEEN_ROWS = {**_ALONE, "on a grid": 3, "upper half": 1, "sparse": 2}  # the first two of these are metric


def pick(rng: random.Random, weights: Mapping[Option, int]) -> Option:
    """Return a random key of the table, with a probability proportional to its weight."""
    return rng.choices(list(weights), list(weights.values()))[0]


def toss(rng: random.Random) -> bool:
    """Return True or False with equal probability."""
    return bool(rng.getrandbits(1))


def random_scale(layout: Layout, rng: random.Random) -> int:
    """Return a random order of magnitude for the numbers of a new instance."""
    scales = [scale for scale in settings.SCALES if scale < layout.largest] or [layout.largest]
    return rng.choice(scales[: settings.SMALL_SCALES] if toss(rng) else scales)


def random_instance(layout: Layout, rng: random.Random, size: int) -> Problem | None:
    """Draw an instance with `size` rows at a random scale. Return None if it is invalid."""
    return layout.decode_if_valid(random_encoded(layout, rng, size, random_scale(layout, rng)))


def random_encoded(layout: Layout, rng: random.Random, size: int, top: int) -> EncodedInstance:
    """Draw an instance with `size` rows, whose numbers go up to about `top`."""
    most = dict(zip(layout.axes, layout.lengths_at(size)))
    if layout.edge_axis:
        most[layout.edge_axis] = rng.randint(0, min(most[layout.edge_axis], size * (size - 1) // 2))
    shape = layout.shape_of(lengths := tuple(most.values()))
    numbers = [0] * len(shape.cells)
    first: list[int] = []  # the rows' first column of amounts, which others may follow
    for column in shape.columns:
        cell, is_of_rows = shape.cells[column[0]], column[0] in shape.row_of
        if cell.is_choice:
            drawn = _random_choices(cell, rng, len(column))
        else:
            is_of_pairs = len(cell.axes) == 2 and cell.axes[0] == cell.axes[1] and not is_of_rows
            styles = _BETWEEN_ROWS if is_of_pairs else _AFTER_ANOTHER if is_of_rows and first else _ALONE
            own_top = settings.FEW_VALUES if not cell.axes and not cell.unit and toss(rng) else top  # it may be a count
            drawn = _random_amounts(shape, column, pick(rng, styles), first, rng, own_top)
            first = first or (drawn if is_of_rows else [])
        for place, number in zip(column, drawn):
            numbers[place] = number
    encoded = EncodedInstance(lengths, shape.clamped(numbers))
    compared = [limit for limit in shape.comparisons if shape.cells[limit].unit or toss(rng)]
    changes = {limit: near_a_sum(shape, encoded.numbers, limit, rng) for limit in compared}
    if layout.edge_axis and all(len(cells) == 2 for cells in layout.edge_cells(encoded)):  # no loop, and no edge twice
        edges = rng.sample(list(combinations(range(size), 2)), most[layout.edge_axis])
        for cells, ends in zip(layout.edge_cells(encoded), edges):
            changes |= zip(cells, ends)
    return layout.changed(encoded, changes)


def _random_choices(cell: CellDomain, rng: random.Random, count: int) -> list[int]:
    """Draw `count` values of a choice. Flags get a random density, and indices are sometimes all different."""
    values = range(cell.low, cell.high + 1)
    if len(values) == 2:
        density = rng.betavariate(2, 2)
        return rng.choices(values, (1 - density, density), k=count)
    return rng.sample(values, count) if cell.of and count <= len(values) and toss(rng) else rng.choices(values, k=count)


def _random_amounts(
    shape: Shape, column: list[int], style: str, first: list[int], rng: random.Random, top: int
) -> list[int]:
    """Draw a column of amounts in the given style. Some styles derive it from the column `first`."""
    cell = shape.cells[column[0]]
    top = min(max(top, 2 * cell.low), max(cell.high, -cell.low))
    if cell.is_rate:
        style, top = "uniform", rng.choice((0, 0, 3, min(top, _LARGEST_PRODUCT // top // (len(column) + 1))))
    match style:
        case "tied":
            numbers = first
        case "nearly tied":
            spread = rng.choice((2, top // 10))
            numbers = [number + rng.randint(-spread, spread) for number in first]
        case "opposed":
            numbers = [max(first) - number for number in first]
        case "below":
            numbers = [rng.randint(0, abs(number)) for number in first]
        case "near multiples":
            base = rng.randint(1, max(1, top // 3))
            numbers = [base * rng.randint(1, 3) + rng.randint(-2, 2) for _ in column]
        case "any magnitude":
            numbers = [int((top + 2) ** rng.random()) - 1 for _ in column]
        case "on a grid":
            places = shape.places[cell.field]
            points = [(rng.randint(0, top // 2), rng.randint(0, top // 2)) for _ in places]
            pairs = {int(place): (points[one], points[other]) for (one, other), place in np.ndenumerate(places)}
            numbers = [max(cell.low, 0) + sum(abs(a - b) for a, b in zip(*pairs[place])) for place in column]
        case "upper half":
            numbers = [rng.randint((top + 1) // 2, top) for _ in column]
        case "sparse":
            numbers = [rng.randint(0, top) if toss(rng) else 0 for _ in column]
        case _:
            numbers = [rng.randint(0, top) for _ in column]
    negative_fraction = rng.choice((0, rng.random())) if cell.low < 0 else 0
    return [-number if negative_fraction and rng.random() < negative_fraction else number for number in numbers]


def near_a_sum(shape: Shape, numbers: list[int], limit: int, rng: random.Random) -> int:
    """Draw a value for a limit, based on the sum of a random subset of the rows.

    The value equals that sum, misses it by 1, or lies anywhere between half of it and all of it.
    """
    place = shape.comparisons[limit]
    amounts = [abs(numbers[row[place]]) for row in shape.rows]
    chance = rng.betavariate(3, 3) / list(shape.comparisons.values()).count(place)
    total = sum(amount for amount in amounts if rng.random() < chance) or rng.choice(amounts)
    return total + rng.choice((-1, 0, 0, 1)) if toss(rng) else rng.randint(total // 2, total)


def balanced_encoded(layout: Layout, rng: random.Random, size: int, top: int) -> EncodedInstance:
    """Draw an instance whose rows fall into groups of equal sum, with the limits set to that sum.

    The groups become the incumbent. In most known worst cases of packing and scheduling the optimum wastes no capacity,
    and a climb seldom reaches such an instance by itself.
    """
    encoded, kind = random_encoded(layout, rng, size, top), layout.problem.solution_kind
    shape = layout.shape(encoded)
    amounts = [place for place, cell in enumerate(shape.rows[0]) if not shape.cells[cell].is_choice]
    if not amounts or not isinstance(kind, Assignment | Partition | None):
        return encoded
    counts = [encoded.numbers[limit] for limit in shape.limits if shape.cells[limit].is_count]
    count = counts[0] if counts else rng.randint(2, max(size // 2, 2))
    if isinstance(kind, Assignment):
        count = shape.lengths.get(kind.to, count)
    count, place = min(max(count, 1), size), next(iter(shape.comparisons.values()), amounts[0])
    groups = [row % count for row in range(size)]
    style = rng.choice(("alike", "of one length", "of any length"))
    if style == "of any length":
        groups[count:] = rng.choices(range(count), k=size - count)
    total = max(rng.randint(top // 2, top), *map(groups.count, groups))
    changes = {limit: total for limit, compared in shape.comparisons.items() if compared == place}
    cuts: list[int] = []
    for group in range(count):
        cells = [row[place] for row, own in zip(shape.rows, groups) if own == group]
        if style != "alike" or len(cuts) != len(cells) - 1:
            cuts = sorted(rng.sample(range(1, total), len(cells) - 1))
        changes |= {cell: end - start for cell, (start, end) in zip(cells, pairwise([0, *cuts, total]))}
    encoded = layout.changed(encoded, changes)._replace(incumbent=np.array(groups))
    rising = sorted(range(size), key=lambda row: encoded.numbers[shape.rows[row][place]])
    return layout.with_rows(encoded, rng.choice((rising, rising[::-1], rng.sample(rising, size))))


def resized(layout: Layout, encoded: EncodedInstance, size: int, rng: random.Random) -> EncodedInstance:
    """Return a copy with `size` rows, made by dropping or duplicating random rows.

    The other axes are filled up in the same way.
    """
    for axis, length, wanted in zip(layout.axes, encoded.lengths, layout.lengths_at(size)):
        if length not in (0, wanted) and axis != layout.edge_axis:
            kept = rng.sample(range(length), min(wanted, length))
            encoded = layout.take(encoded, axis, sorted(kept + rng.choices(kept, k=wanted - len(kept))))
    return encoded
