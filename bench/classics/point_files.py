"""Parsing cities as people list them outside TSPLIB: as rows of coordinates, or as a table of distances."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import numpy as np

from bench import InputError
from bench.classics.places import EUC_2D, EXACT_2D, Distances, are_fractional
from bench.reading import (
    Number,
    assume,
    counts_up,
    is_comment,
    is_xy_header,
    numbers_in,
    numeric,
    read_xy_table,
    require_named,
    require_size,
    separators,
    split_rows,
)

Row = tuple[int, list[str]]  # a line's number, and its cells
Table = list[list[Number]]  # by rows

_SEARCHED_CHARACTERS, _SEARCHED_ROWS = 4096, 50  # for the headings
_SAMPLED_ROWS = 100  # enough to tell the layout
_KEPT_DIGITS = 10  # of the longest distance
_BARRED = re.compile(r"9{4,}|10{4,}|inf", re.IGNORECASE)  # on the diagonal, to keep a tour from using it


def _rows(text: str) -> tuple[Iterator[Row], str]:
    """Return the rows that are not comments, and the separator of their cells, which is "" for white space."""
    separator = next(iter(separators(re.sub(r"(?m)^\s*[#%].*", "", text[:_SEARCHED_CHARACTERS]))), "")
    if separator == "\t" and not re.search(r"[^\W\d] \w", text[:_SEARCHED_CHARACTERS]):  # no name has a space
        separator = ""
    return (row for row in split_rows(text, separator) if not _is_comment(row) and row[1] != ["EOF"]), separator


def _is_comment(row: Row) -> bool:
    """Return whether a row is a comment. Raises InputError if it may as well be a city with a name like #1."""
    line, cells = row
    if not is_comment(cells):
        return False
    if len(cells) > 2 and re.fullmatch(r"#\w+", cells[0]) and all(map(numeric, cells[1:])):
        raise InputError(f"line {line} may be a comment, or a city named {cells[0]}: delete the line, or its #")
    return True


def has_xy_headings(text: str) -> bool:
    """Return whether a row near the top has the headings x and y. The keys of JSON do not count."""
    rows, _ = _rows(text[:_SEARCHED_CHARACTERS])
    try:
        return '":' not in text[:_SEARCHED_CHARACTERS] and any(
            is_xy_header(cells) for _, cells in islice(rows, _SEARCHED_ROWS)
        )
    except InputError:
        return False


def coordinates_in(text: str, distances: Distances) -> dict[str, Any]:
    """Parse rows of coordinates, and return the fields of `Places`.

    Unless the option `distances` says otherwise, distances are rounded only if all coordinates are whole.
    """
    rows, separator = _rows(text)
    listed = _below_headings(rows, separator) if has_xy_headings(text) else _without_headings(rows, separator)
    if not listed:
        raise InputError("it lists no city")
    points = np.array(listed, dtype=float)
    if distances is not None:
        assume(f"distances are {distances} (as asked)")
        return {"coordinates": points, "rule": EXACT_2D if distances == "exact" else EUC_2D}
    if are_fractional(points):
        assume("distances are not rounded (coordinates:distances=rounded rounds them as TSPLIB does)")
    else:
        assume("distances are rounded as TSPLIB's are (coordinates:distances=exact leaves them unrounded)")
    return {"coordinates": points}


def _below_headings(rows: Iterator[Row], separator: str) -> Table:
    """Return each city's x and y from a table that has headings for them."""
    header = next(cells for _, cells in rows if is_xy_header(cells))
    body = list(rows)
    if not separator:  # a heading of two words would shift the columns
        _require_width(body, len(header))
    points, others = read_xy_table(header, body, separator)
    if others:
        require_named("tsp", f"beside x and y it has the column {others[0]}, so it may be for another problem")
    return points


def _without_headings(rows: Iterator[Row], separator: str) -> Table:
    """Return each city's x and y from rows without headings. A first column may number or name the cities."""
    count, top = _count_and_top(rows)
    width = len(top[0][1])
    if width not in (2, 3) or not all(map(numeric, top[0][1][-2:])):
        raise InputError(
            f"line {top[0][0]}: expected x and y, perhaps after a number or a name; or the headings x and y"
        )
    top += islice(rows, _SAMPLED_ROWS)
    _require_width(top, width)
    labels = [cells[0] for _, cells in top]
    if width == 3 and not counts_up(labels) and any(map(numeric, labels)):
        raise InputError(
            "its rows have three numbers, and the first does not count the cities. A third coordinate is not modelled"
        )
    if count is None or width == 3:
        require_named("tsp", "it may be a list of coordinates without headings")
    if any(" " in cells[-2] for _, cells in top):
        raise InputError(f"its rows mix spaces and {separator!r} as separators, so put the headings x and y on top")
    body = [*top, *rows]
    _require_width(body, width)
    if count not in (None, len(body)):
        raise InputError(f"it announces {count:,} cities, and lists {len(body):,}")
    if count is None and top[0][1] in (["0", "1"], [str(len(body) - 1), "2"]):
        raise InputError(
            f"line {top[0][0]} may be a city, or may only number or count the columns. "
            "Delete it if it is not a city, and put the headings x and y above it if it is one"
        )
    return numbers_in(body, ["name", "x", "y"][-width:], [width - 2, width - 1], separator, signed=True)


def matrix_in(text: str) -> Table:
    """Parse a square table of distances. An empty cell on the diagonal counts as 0."""
    rows, separator = _rows(text)
    count, top = _count_and_top(rows)
    top += islice(rows, 1)  # the first row may be shorter, if it has the labels
    width = len(top[-1][1])
    require_size(width**2, f"a table of {width:,} columns")
    body = list(islice(chain(top, rows), width + 2))
    body = body[1:] if _starts_with_labels(body) else body
    size = len(body)
    if not body or width - size not in (0, 1) or count not in (None, size):
        raise InputError(f"expected a square table, but its rows have {width:,} cells")
    _require_width(body, width)
    labels = [cells[0] for _, cells in body]
    if width > size and any(map(numeric, labels)) and not counts_up(labels):
        raise InputError(f"expected a square table, but it has {size:,} rows of {width:,} numbers")
    columns = list(range(width - size, width))
    diagonal = {cells[column] for (_, cells), column in zip(body, columns)}
    if is_barred := len(diagonal) == 1 and _BARRED.fullmatch(min(diagonal)):
        assume(f"the diagonal, {min(diagonal)}, is ignored")
    for (_, cells), column in zip(body, columns):
        if cells[column] in ("", "-") or is_barred:
            cells[column] = "0"
    table = numbers_in(body, [f"#{position}" for position in range(1, width + 1)], columns, separator)
    if any(table[city][city] != 0 for city in range(size)):
        raise InputError("a table of distances must have zeros on its diagonal")
    if size <= 2 or sum(row.count(0) for row in table) > size:
        require_named("tsp", "it may be a table of distances, but is tiny or has zeros as an adjacency matrix does")
    return _without_float_noise(table)


def _without_float_noise(rows: Table) -> Table:
    """Round distances that were saved with all the digits of a float, since those would not fit 63 bits."""
    fractional = [cell for row in rows for cell in row if isinstance(cell, Decimal)]
    if not fractional:
        return rows
    places = max(_KEPT_DIGITS - 1 - max(fractional).adjusted(), 0)
    if all(cell == round(cell, places) for cell in fractional):
        return rows
    assume(f"the distances are rounded to {places} decimals")
    return [[round(cell, places) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]


def _starts_with_labels(rows: list[Row]) -> bool:
    """Return whether the first row labels the columns.

    A row that counts up does so only if its first cell is empty, or if the table would have a row too many.
    """
    _, cells = rows[0]
    if cells[0] == "" and counts_up(cells[1:]):
        return True
    return not all(map(numeric, cells[1:])) or (len(rows) > len(cells) and counts_up(cells))


def _count_and_top(rows: Iterator[Row]) -> tuple[int | None, list[Row]]:
    """Return the number of cities if the first line states it, and the first one or two rows after that."""
    top = list(islice(rows, 2))
    filled = [cell for cell in top[0][1] if cell] if top else []
    is_a_shape = len(filled) == 2 and filled[0] == filled[1] and len(top[-1][1]) > 3  # of a square table
    count = int(filled[0]) if (len(filled) == 1 or is_a_shape) and filled[0].isdecimal() else None
    if not (top := top if count is None else top[1:]):
        raise InputError("it lists no city")
    return count, top


def _require_width(rows: list[Row], width: int) -> None:
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {line}: expected {width} cells, found {len(cells)}")
