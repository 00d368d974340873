"""Recognise the totals and averages among a table's rows, so that they are not read as data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bench.errors import Ambiguous, InputError, warn
from bench.formats.tables.sheet import Column, Sheet

_LABEL = re.compile(r"(?P<certain>(grand|sub)[ _-]?)?(totals?|sum|(?P<mean>average|avg|mean)):?", re.IGNORECASE)


class _TotalLabel(NamedTuple):
    """A word such as Total or Average in a row."""

    is_mean: bool
    starts_row: bool


def without_totals(table: Sheet, lists: Sequence[Sequence[int]], stop: int | None = None) -> dict[int, Column]:
    """Return the numbers in some columns, by position, with None in place of each total or average.

    Each of the `lists` is a group of columns that end on the same row. The rows from `stop` on belong to no list.
    The word Total alone does not make a row a total, as it may be a name: the numbers must agree with it.
    Raises Ambiguous for a row that starts with such a word and does not add up.
    """
    positions = [position for columns in lists for position in columns]
    labels, found = {}, set()
    for row, (_, cells) in enumerate(table.rows):
        for place, cell in enumerate(cells):
            if isinstance(cell, str) and cell[:1].isalpha() and (word := _LABEL.fullmatch(cell)):
                if (leading := not any(cells[:place])) or not word["mean"]:
                    labels[row] = _TotalLabel(bool(word["mean"]), leading)
                    cells[place] = "" if place in positions else cell
                if leading and (word["certain"] or not _holds_only_numbers(table, row, positions)):
                    cells.clear()
                    found.add(row)
                break
    numbers = dict(zip(positions, table.numbers(positions)))
    for columns in lists:
        found.update(_blank_final_totals([numbers[position] for position in columns], labels, stop))
    for row, label in labels.items():
        if row in found:
            warn(f"line {table.rows[row][0]} is taken for a total, and left out")
        elif label.starts_row and any(column[row] is not None for column in numbers.values()):
            raise Ambiguous(
                f"line {table.rows[row][0]} is named as a total, but does not add up. "
                "Delete it if it is a total, and give it another name if not"
            )
    return numbers


def _holds_only_numbers(table: Sheet, row: int, positions: list[int]) -> bool:
    try:
        replace(table, rows=[table.rows[row]]).numbers(positions)
    except InputError:
        return False
    return True


def _blank_final_totals(columns: list[Column], labels: dict[int, _TotalLabel], stop: int | None) -> list[int]:
    """Blank the labelled rows at the end of a list whose numbers agree with the rows above, and return those rows.

    In a row that starts with Total one agreeing number is enough, because people sum only some of the columns.
    """
    if not labels:
        return []
    filled = [
        row for row, values in enumerate(list(zip(*columns))[:stop]) if any(value is not None for value in values)
    ]
    end = max((row for row in filled if row not in labels), default=-1) + 1
    above = [[float(value) for value in column[:end] if value is not None] for column in columns]
    sums, found = list(map(sum, above)), []
    for row in (row for row in filled if row >= end):
        mean, leading = labels[row]
        agreeing = [
            bool(own) and _close(float(value), whole / (len(own) if mean else 1), mean)
            for value, own, whole in zip((column[row] for column in columns), above, sums)
            if value
        ]
        lenient = leading and not mean and max(map(len, above)) > 1
        if agreeing and (any if lenient else all)(agreeing):
            found.append(row)
            for column in columns:
                column[row] = None
    return found


def _close(shown: float, true: float, mean: bool) -> bool:
    """Return whether two numbers agree up to rounding, as a spreadsheet saves numbers the way it shows them."""
    return abs(shown - true) <= max(shown / 100, 0.5 * mean)
