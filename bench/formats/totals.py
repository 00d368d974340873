"""Totals and averages below a table's rows, which are not more items."""

import re
from collections.abc import Sequence

from bench.errors import warn
from bench.formats.sheet import Column, Sheet

_LABEL = re.compile(r"(?:(?:grand|sub)[ _-]?)?(?:(totals?|sum)|average|avg|mean)\b[:.]?(.{0,30})", re.IGNORECASE)


def without_totals(table: Sheet, *lists: Sequence[int]) -> list[Column]:
    """The numbers in these columns, with None for a total. Each of the `lists` may end on a row of its own.

    The label alone does not decide, as Total is also a name: the numbers must add up too.
    """
    positions = [position for columns in lists for position in columns]
    labels = {}
    for row, (_, cells) in enumerate(table.rows):
        for place, cell in enumerate(cells):
            if isinstance(cell, str) and cell[:1].isalpha() and (label := _LABEL.fullmatch(cell)):
                labels[row] = bool(label[1]), not label[2] and not any(cells[:place])
                cells[place] = "" if place in positions else cell
    numbers = dict(zip(positions, table.numbers(positions)))
    sums = {row: summed for row, (summed, _) in labels.items()}
    found = {row for columns in lists for row in _remove([numbers[position] for position in columns], sums)}
    for row, (_, leading) in labels.items():
        if row in found or (leading and any(column[row] is not None for column in numbers.values())):
            what = "is taken for a total, and left out" if row in found else "does not add up, so it is read as data"
            warn(f"line {table.rows[row][0]} {what}")
    return list(numbers.values())


def _remove(columns: list[Column], labelled: dict[int, bool]) -> list[int]:
    """Those of the rows in which most cells are the sum (or else the mean) of all above, or of all since the last."""
    whole, recent = ([[0.0, 0] for _ in columns] for _ in range(2))
    found = []
    for row in range(max(labelled, default=-1) + 1):
        filled = [(k, float(value)) for k, column in enumerate(columns) if (value := column[row]) is not None]
        if row in labelled and any(_agrees(filled, tally, labelled[row]) for tally in (whole, recent)):
            found.append(row)
            recent = [[0.0, 0] for _ in columns]
            for column in columns:
                column[row] = None
            continue
        for k, number in filled:
            for tally in (whole, recent):
                tally[k] = [tally[k][0] + number, tally[k][1] + 1]
    return found


def _agrees(filled: list[tuple[int, float]], tally: list[list[float]], summed: bool) -> bool:
    """A spreadsheet saves numbers as it shows them, rounded."""
    misses = [
        abs(number - tally[k][0] / (1 if summed else tally[k][1])) - max(number / 100, 0 if summed else 0.5)
        for k, number in filled
        if tally[k][1]
    ]
    return 2 * sum(miss <= 0 for miss in misses) > len(filled)
