"""Recognise the totals and averages among a table's rows, so that they are not read as data."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.errors import Ambiguous, InputError, warn
from bench.formats.tables.sheet import Column, Sheet, numeric

_MOST_GROUPS = 100  # the most subtotals that a higher subtotal may cover
_SUM = "totals?|sum|summe|gesamt|ergebnis|totale|totaal|somme|suma|итого?|всего"
_ALONE = re.compile(rf"((grand|sub|gesamt|zwischen|sous|общий)[ _-]?)?({_SUM}|(?P<mean>average|avg|mean)):?", re.I)
_IN_NAME = re.compile(rf"(?P<group>.+) (sub-?)?({_SUM}|(?P<mean>average)):?|(sub-?)?({_SUM}):? .+", re.I)


class _Label(NamedTuple):
    """A cell such as Total, Average or Food Total."""

    column: int
    is_mean: bool
    starts_row: bool
    is_alone: bool  # the cell holds only the word. If it holds more, it may be an ordinary name, such as Total Gym
    least_rows: int  # the fewest rows that it must summarise to be taken for a total


def without_totals(
    table: Sheet,
    lists: Sequence[Sequence[int]],
    *,
    copies: int | None = None,
    other_names: Collection[int] = (),
    stop: int | None = None,
) -> dict[int, Column]:
    """Return the numbers in some columns, by position, with None in place of each total or average.

    Each of the `lists` is a group of columns that end on the same row. The first is the main list, to which the column
    `copies` belongs, and the columns `other_names` name the entries of the others. Rows from `stop` on are in no list.
    The word Total alone does not make a row a total, as it may be a name: the numbers must agree with it.
    Raises Ambiguous for a row that is named as a total and does not add up, or that adds up and has no name.
    """
    positions = [position for columns in lists for position in columns]
    labels = dict(_labels(table, positions))
    numbers = dict(zip(positions, table.numbers(positions)))
    counts = None if copies is None else numbers[copies].copy()
    found: set[int] = set()
    for columns in filter(None, lists) if labels else ():
        found.update(_blank_totals([numbers[position] for position in columns], counts, labels, stop))
    has_groups = any(not labels[row].is_alone for row in found)
    for row, label in labels.items():
        line, cells = table.rows[row]
        left = {position for position in positions if numbers[position][row] is not None}
        names_an_entry = left.intersection(lists[0]) and label.column not in other_names
        if label.starts_row and (label.is_alone or has_groups) and left and (names_an_entry or row not in found):
            raise Ambiguous(
                f"line {line} is named as a total, but does not add up. "
                "Delete it if it is a total, and give it another name if not"
            )
        if row in found or (label.starts_row and label.is_alone):
            warn(f"line {line} is taken for a total, and left out")
            if not left:
                cells.clear()
    _require_no_nameless_total(table, [numbers[position][:stop] for position in lists[0]], [*positions, *other_names])
    return numbers


def _labels(table: Sheet, positions: list[int]) -> Iterator[tuple[int, _Label]]:
    """Yield each row that has a label. Cells that would keep a total from being read as numbers are emptied."""
    for row, (_, cells) in enumerate(table.rows):
        for place, cell in enumerate(cells):
            if not isinstance(cell, str) or cell.isdigit():
                continue
            leading = not any(cells[:place])
            if (word := _ALONE.fullmatch(cell)) and (leading or not word["mean"]):
                cells[place] = "" if place in positions else cell
                if leading and not _holds_only_numbers(table, row, positions):
                    cells.clear()
                yield row, _Label(place, bool(word["mean"]), leading, True, 1)
                break
            if " " in cell and (word := _IN_NAME.fullmatch(cell)):
                yield row, _Label(place, bool(word["mean"]), leading, False, 1 if leading and word["group"] else 2)
                break


def _holds_only_numbers(table: Sheet, row: int, positions: list[int]) -> bool:
    try:
        replace(table, rows=[table.rows[row]]).numbers(positions)
    except InputError:
        return False
    return True


def _blank_totals(
    columns: list[Column], counts: Column | None, labels: dict[int, _Label], stop: int | None
) -> list[int]:
    """Blank the labelled rows of a list that summarise other rows, and return those rows.

    A total may cover the rows since any earlier total, the rows down to the next label, or the whole list.
    """
    rows = _filled_rows([column[:stop] for column in columns])
    unlabelled = [row for row in rows if row not in labels]
    whole = _sums(columns, counts, unlabelled)
    labelled = [row for row in rows if row in labels]
    next_label = dict(zip(labelled, [*labelled[1:], len(columns[0])]))
    above = _sums(columns, counts, [])
    starts, found, done = [above], [], 0  # `starts` has the running sums at the top and at each total
    for row in labelled:
        above, done = above + _sums(columns, counts, range(done, row)), row
        spans = above - np.array(starts)
        if labels[row].starts_row:
            spans = np.array([*spans, _sums(columns, counts, range(row + 1, next_label[row])), whole])
        if _agrees([column[row] for column in columns], spans, labels[row]):
            found.append(row)
            starts = [starts[0], *starts[1:][-_MOST_GROUPS:], above]
            for column in columns:
                column[row] = None
    return found


def _sums(columns: list[Column], counts: Column | None, rows: Sequence[int]) -> NDArray[np.float64]:
    """Return for each column how many numbers it has in these rows, their sum, and their sum with all copies."""
    sums = []
    for column in columns:
        values = {row: float(value) for row in rows if (value := column[row]) is not None}
        copied = (value * float(1 if not counts or (n := counts[row]) is None else n) for row, value in values.items())
        sums.append([len(values), sum(values.values()), sum(copied)])
    return np.array(sums, dtype=float)


def _agrees(values: Column, spans: NDArray[np.float64], label: _Label) -> bool:
    """Return whether all the numbers of a row summarise one span of rows. `spans` has the `_sums` of each.

    They may be rounded, as a spreadsheet saves numbers the way it shows them.
    """
    given = [column for column, value in enumerate(values) if value is not None]
    shown = np.array([[values[column]] for column in given], dtype=float)
    sizes, sums = spans[:, given, :1], spans[:, given, 1:]
    true = sums / np.maximum(sizes, 1) if label.is_mean else sums
    is_close = abs(shown - true) <= np.maximum(abs(shown) / 100, 0.5 * label.is_mean)
    return bool((is_close & (sizes >= label.least_rows)).any(axis=2).all(axis=1).any())


def _filled_rows(columns: list[Column]) -> list[int]:
    return [row for row, values in enumerate(zip(*columns)) if any(value is not None for value in values)]


def _require_no_nameless_total(table: Sheet, columns: list[Column], taken: Collection[int]) -> None:
    """Refuse a row that lacks the name which most rows have, and that has the sum of the rows above in some column.

    The names may be in any column that is not `taken`.
    """
    if not (free := [position for position in range(len(table.header)) if position not in taken]):
        return
    rows = _filled_rows(columns)
    texts = [[cells[row] for row in rows] for cells in map(table.texts, free)]
    names = [own for own in texts if 2 * own.count("") < len(own)]
    if not any("" in own for own in names):
        return
    sums = [list(accumulate(column[row] or 0 for row in rows)) for column in columns]
    for place, row in enumerate(rows[2:], 2):
        cells = [own[place] for own in names]
        is_nameless = "" in cells and all(cell == "" or numeric(cell) for cell in cells)
        if is_nameless and any(column[row] and column[row] == own[place - 1] for column, own in zip(columns, sums)):
            raise Ambiguous(
                f"line {table.rows[row][0]} equals the sum of the rows above, and has no name. "
                "Delete it if it is a total, and give it a name if not"
            )
