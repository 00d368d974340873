"""Random drafts, in styles that make zeros, ties, near ties and exact fits common."""

import random
from collections.abc import Iterator, Sequence

from bench.problems.instance import Instance
from bench.problems.layouts import LAYOUTS, Draft, Layout

SCALES = (5, 20, 100, 1000, 10**4, 10**6, 10**9, 10**12, 10**15, 10**17)


def random_draft(layout: Layout, rng: random.Random, size: int, top: int) -> Draft:
    """`size` rows of numbers up to about `top`."""
    columns: list[list[int]] = []
    for index, unit in enumerate(layout.units):
        style, base = rng.random(), rng.randint(1, max(1, top // 3))
        if unit == "price":  # it multiplies a quantity
            highest = rng.choice((0, 0, 3, min(top, 10**17 // top // (size + 1))))
            column = [rng.randint(0, highest) for _ in range(size)]
        elif index and style < 0.3:  # tied, or nearly, to the first column
            spread = rng.choice((0, 0, 2, top // 10)) if unit != layout.units[0] or rng.random() < 0.3 else 0
            column = [max(0, value + rng.randint(-spread, spread)) for value in columns[0]]
        elif index and style < 0.4:
            column = [max(columns[0]) - value for value in columns[0]]
        elif index and style < 0.5:
            column = [rng.randint(0, value) for value in columns[0]]
        elif style > 0.8:
            column = [max(0, base * rng.randint(1, 3) + rng.randint(-2, 2)) for _ in range(size)]
        elif style > 0.65:
            column = [int((top + 1) ** rng.random()) - (rng.random() < 0.1) for _ in range(size)]
        else:
            column = [rng.getrandbits(80) % (top + 1) for _ in range(size)]
        columns.append(column)
    rows = [list(row) for row in zip(*columns)]
    return Draft(rows, [near_a_sum(layout, rows, limit, rng) for limit in range(layout.width)])


def near_a_sum(layout: Layout, rows: Sequence[Sequence[int]], limit: int, rng: random.Random) -> int:
    """A limit that some of the rows meet exactly, or just miss, or that falls anywhere below their sum."""
    column = layout.measured_by(limit)
    sharing = sum(layout.measured_by(other) == column for other in range(layout.width))
    chance = rng.uniform(0.2, 0.8) / sharing
    total = sum(row[column] for row in rows if rng.random() < chance) or (rng.choice(rows)[column] if rows else 0)
    return max(0, total + rng.choice((-1, 0, 0, 1))) if rng.random() < 0.6 else rng.randint(total // 2, total)


def random_instances(
    problem: str, rng: random.Random, count: int, size: int, scales: Sequence[int] = SCALES
) -> Iterator[Instance]:
    """Of every usual shape, with up to `size` rows."""
    kind = LAYOUTS[problem]
    for _ in range(count):
        layout = kind.usual(rng)
        rows = rng.randint(1, max(1, size // layout.cells_per_row))
        if (instance := layout.build(random_draft(layout, rng, rows, rng.choice(scales)))) is not None:
            yield instance


def edge_cases(problem: str) -> Iterator[tuple[str, Instance]]:
    """Named instances on which heuristics tend to slip."""
    kind, huge = LAYOUTS[problem], 10**17
    for width in dict.fromkeys(kind.usual_widths):
        layout = kind(width)

        def row(value: int, units: Sequence[str] = layout.units) -> list[int]:
            return [min(value, 1) if unit == "price" else value for unit in units]

        drafts = {
            "an empty instance": Draft([], [5] * width),
            "an instance of one row": Draft([row(3)], [3] * width),
            "an instance of zeros": Draft([row(0)] * 3, [0] * width),
            "an instance with zeros": Draft([row(0), row(2), [0, *row(4)[1:]], [4, *row(0)[1:]]], [4] * width),
            "ties and an exact fit": Draft([row(2)] * 5, [4] * width),
            "limits below every row": Draft([row(7), row(9)], [1] * width),
            "limits of zero": Draft([row(1), row(2)], [0] * width),
            "limits above all rows together": Draft([row(1), row(2)], [100] * width),
            "huge numbers": Draft([row(huge + 1), row(huge), row(huge - 1), row(huge + 2)], [2 * huge + 1] * width),
        }
        yield from ((name, layout.built(draft)) for name, draft in drafts.items())
    if kind.free_width:
        yield f"an instance with no {kind.key}", kind(0).built(Draft([[1] * len(kind(0).units)], []))
