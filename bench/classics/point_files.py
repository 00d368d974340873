"""Cities as people list them outside TSPLIB: rows of coordinates, or a table of distances."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import numpy as np

from bench.classics.places import EUC_2D, EXACT_2D, Distances, are_fractional
from bench.errors import InputError
from bench.formats.lines import SAMPLED_ROWS, filled_lines, is_comment
from bench.formats.remarks import assume, new_fit, require_named
from bench.formats.tables import headings, ignored, sheet
from bench.formats.tables.sheet import Column, Row, Sheet
from bench.limits import require_size

_SEARCHED_CHARACTERS = 4096  # for the headings
_KEPT_DIGITS = 10  # of the longest distance
_BARRED = re.compile(r"9{4,}|10{4,}|inf", re.IGNORECASE)  # on the diagonal, to keep a tour from using it


def _rows(text: str) -> tuple[Iterator[Row], str]:
    """The rows that hold more than a remark, and the separator of their cells. It is empty for white space."""
    separator = next(iter(sheet.separators(re.sub(r"(?m)^\s*[#%].*", "", text[:_SEARCHED_CHARACTERS]))), "")
    if separator == "\t" and not re.search(r"[^\W\d] \w", text[:_SEARCHED_CHARACTERS]):  # no name has a space
        separator = ""
    rows: Iterator[tuple[int, Any]] = sheet.filled(sheet.split(text, separator)) if separator else filled_lines(text)
    return (row for row in rows if not _is_comment(row) and row[1] != ["EOF"]), separator


def _is_comment(row: tuple[int, list[str]]) -> bool:
    line, cells = row
    if not is_comment(cells):
        return False
    if len(cells) > 2 and re.fullmatch(r"#\w+", cells[0]) and all(map(sheet.numeric, cells[1:])):
        raise InputError(f"line {line} may be a comment, or a city named {cells[0]}: delete the line, or its #")
    return True


def _is_header(keys: list[str]) -> bool:
    return not headings.missing((headings.X, headings.Y), keys)


def has_xy_headings(text: str) -> bool:
    rows, _ = _rows(text[:_SEARCHED_CHARACTERS])
    try:
        return '":' not in text[:_SEARCHED_CHARACTERS] and any(
            _is_header(list(map(sheet.key, cells))) for _, cells in islice(rows, sheet.HEADER_WITHIN)
        )
    except InputError:
        return False


def coordinates_in(text: str, distances: Distances) -> dict[str, Any]:
    """The fields of `Places`. Unless `distances` says otherwise, they are rounded just if all coordinates are whole."""
    rows, separator = _rows(text)
    if has_xy_headings(text):
        table = sheet.from_rows(rows, _is_header, separator)
        assert table is not None
        if not separator:  # a heading of two words would shift the columns
            _require_width(table.rows, len(table.header))
        columns = [headings.require(table, heading) for heading in (headings.X, headings.Y)]
        if others := ignored.columns_of_numbers(table):
            require_named("tsp", f"beside x and y it has the column {others[0]}, so it may be for another problem")
        ignored.account_for(table, headings.THIRD_AXIS)
    else:
        table, columns = _without_headings(rows, separator)
    if not table.rows:
        raise InputError("it lists no city")
    table.signed = True
    numbers = table.numbers(columns)
    points = np.array([[column[row] for column in numbers] for row in table.complete(columns, numbers)], dtype=float)
    if distances is not None:
        assume(f"distances are {distances} (as asked)")
        return {"coordinates": points, "rule": EXACT_2D if distances == "exact" else EUC_2D}
    if are_fractional(points):
        assume("distances are not rounded (coordinates:distances=rounded rounds them as TSPLIB does)")
    else:
        assume("distances are rounded as TSPLIB's are (coordinates:distances=exact leaves them unrounded)")
    return {"coordinates": points}


def _without_headings(rows: Iterator[Row], separator: str) -> tuple[Sheet, list[int]]:
    """The table, and the positions of x and y. They may follow a column that numbers or names the cities."""
    count, top = _count_and_top(rows)
    width = len(top[0][1])
    if width not in (2, 3) or not all(map(sheet.numeric, top[0][1][-2:])):
        raise InputError(
            f"line {top[0][0]}: expected x and y, perhaps after a number or a name; or the headings x and y"
        )
    top += islice(rows, SAMPLED_ROWS)
    _require_width(top, width)
    labels = [cells[0] for _, cells in top]
    if width == 3 and not sheet.counts_up(labels) and any(map(sheet.numeric, labels)):
        raise InputError("its rows have three numbers, and the first does not count the cities. There can be no z")
    if count is None or width == 3:
        require_named("tsp", "it may be a list of coordinates without headings")
    if any(" " in str(cells[-2]) for _, cells in top):
        raise InputError(f"its rows mix spaces and {separator!r} as separators, so put the headings x and y on top")
    table = Sheet(["name", "x", "y"][-width:], [*top, *rows], separator)
    new_fit(len(table.rows) / 2)
    _require_width(table.rows, width)
    if count not in (None, len(table.rows)):
        raise InputError(f"it announces {count:,} cities, and lists {len(table.rows):,}")
    if count is None and top[0][1] in (["0", "1"], [str(len(table.rows) - 1), "2"]):
        raise InputError(
            f"line {top[0][0]} may be a city, or may only number or count the columns. "
            "Delete it if it is no city, and put the headings x and y above it if it is one"
        )
    return table, [width - 2, width - 1]


def matrix_in(text: str) -> list[Column]:
    """The distances in a square table. An empty cell on the diagonal is 0."""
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
    if width > size and any(map(sheet.numeric, labels)) and not sheet.counts_up(labels):
        raise InputError(f"expected a square table, but it has {size:,} rows of {width:,} numbers")
    columns = list(range(width - size, width))
    diagonal = {str(cells[column]) for (_, cells), column in zip(body, columns)}
    if is_barred := len(diagonal) == 1 and _BARRED.fullmatch(min(diagonal)):
        assume(f"the diagonal, {min(diagonal)}, is ignored")
    for (_, cells), column in zip(body, columns):
        if cells[column] in ("", "-") or is_barred:
            cells[column] = "0"
    table = Sheet([f"#{position}" for position in range(1, width + 1)], body, separator)
    by_column = table.numbers(columns)
    table.complete(columns, by_column)
    if any(by_column[city][city] != 0 for city in range(size)):
        raise InputError("a table of distances has zeros on its diagonal")
    new_fit(size)
    if size <= 2 or sum(column.count(0) for column in by_column) > size:
        require_named("tsp", "it may be a table of distances, but is tiny or has zeros as an adjacency matrix does")
    return _without_float_noise([list(row) for row in zip(*by_column)])


def _without_float_noise(rows: list[Column]) -> list[Column]:
    """Distances that were saved with all the digits of a float would not fit 63 bits, so they are rounded."""
    fractional = [cell for row in rows for cell in row if isinstance(cell, Decimal)]
    if not fractional:
        return rows
    places = max(_KEPT_DIGITS - 1 - max(fractional).adjusted(), 0)
    if all(cell == round(cell, places) for cell in fractional):
        return rows
    assume(f"the distances are rounded to {places} decimals")
    return [[round(cell, places) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]


def _starts_with_labels(rows: list[Row]) -> bool:
    """Whether the first row names the columns. If it numbers them, its corner is empty or it is a row too many."""
    _, cells = rows[0]
    if cells[0] == "" and sheet.counts_up(cells[1:]):
        return True
    return not all(map(sheet.numeric, cells[1:])) or (len(rows) > len(cells) and sheet.counts_up(cells))


def _count_and_top(rows: Iterator[Row]) -> tuple[int | None, list[Row]]:
    """The number of cities, if the first line gives it; and the first row or two after that."""
    top = list(islice(rows, 2))
    filled = [str(cell) for cell in top[0][1] if cell != ""] if top else []
    is_a_shape = len(filled) == 2 and filled[0] == filled[1] and len(top[-1][1]) > 3  # of a square table
    count = int(filled[0]) if (len(filled) == 1 or is_a_shape) and filled[0].isdecimal() else None
    if not (top := top if count is None else top[1:]):
        raise InputError("it lists no city")
    return count, top


def _require_width(rows: list[Row], width: int) -> None:
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {line}: expected {width} cells, found {len(cells)}")
