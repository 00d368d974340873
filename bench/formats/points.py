"""Reading points as people list them in a text or a spreadsheet: as rows of coordinates, or as a table of distances."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from bench.errors import InputError
from bench.formats.lines import TextRow, is_comment, split_rows
from bench.formats.remarks import assume, require_named
from bench.formats.tables import headings, ignored
from bench.formats.tables.sheet import Sheet, counts_up, key, numeric, separators
from bench.formats.text import Number
from bench.limits import require_size

Table = list[list[Number]]  # by rows

_SEARCHED_CHARACTERS, _SEARCHED_ROWS = 4096, 50  # for the headings
_SAMPLED_ROWS = 100  # enough to tell the layout
_KEPT_DIGITS = 10  # of the longest distance
_BARRED = re.compile(r"9{4,}|10{4,}|inf", re.IGNORECASE)  # on the diagonal, to keep a tour from using it


def _rows(text: str) -> tuple[Iterator[TextRow], str]:
    """Return the rows that are not comments, and the separator of their cells, which is "" for white space."""
    separator = next(iter(separators(re.sub(r"(?m)^\s*[#%].*", "", text[:_SEARCHED_CHARACTERS]))), "")
    if separator == "\t" and not re.search(r"[^\W\d] \w", text[:_SEARCHED_CHARACTERS]):  # no name has a space
        separator = ""
    return (row for row in split_rows(text, separator) if not _is_comment(row) and row[1] != ["EOF"]), separator


def _is_comment(row: TextRow) -> bool:
    """Return whether a row is a comment. Raises InputError if it may as well be a point with a name like #1."""
    line, cells = row
    if not is_comment(cells):
        return False
    if len(cells) > 2 and re.fullmatch(r"#\w+", cells[0]) and all(map(numeric, cells[1:])):
        raise InputError(f"line {line} may be a comment, or a point named {cells[0]}: delete the line, or its #")
    return True


def has_xy_headings(text: str) -> bool:
    """Return whether a row near the top has the headings x and y. The keys of JSON do not count."""
    top = text[:_SEARCHED_CHARACTERS]
    rows, _ = _rows(top)
    try:
        return '":' not in top and any(_is_header(cells) for _, cells in islice(rows, _SEARCHED_ROWS))
    except InputError:
        return False


def _is_header(cells: list[str]) -> bool:
    return headings.has_x_and_y([key(cell) for cell in cells])


def read_points(text: str) -> Table:
    """Return the x and y of each point in a text that has a row for each, perhaps after a number or a name.

    The headings x and y, or the number of points, may stand above. The cells may be separated by spaces, or be saved by
    a spreadsheet. Rows that could be anything else are read only if the user has named the problem or the format.

    >>> read_points("name;x;y\\nUlm;0;1,5\\nEms;3;4\\n")
    [[0, Decimal('1.5')], [3, 4]]
    """
    rows, separator = _rows(text)
    points = _below_headings(rows, separator) if has_xy_headings(text) else _without_headings(rows, separator)
    if not points:
        raise InputError("it lists no point")
    return points


def _below_headings(rows: Iterator[TextRow], separator: str) -> Table:
    """Return each point's x and y from a table that has headings for them. A third coordinate is refused."""
    header = next(cells for _, cells in rows if _is_header(cells))
    body: list[Any] = list(rows)
    if not separator:  # a heading of two words would shift the columns
        _require_width(body, len(header))
    table = Sheet(header, body, separator, signed=True)
    columns = [headings.claim(table, axis, headings.matches(table.keys, axis)) for axis in (headings.X, headings.Y)]
    others = ignored.account_for(table, headings.THIRD_AXIS)
    points = _numbers_in(table, columns)
    if others:
        require_named(f"beside x and y it has the column {others[0]}, so it may be for another problem")
    return points


def _without_headings(rows: Iterator[TextRow], separator: str) -> Table:
    """Return each point's x and y from rows without headings. A first column may number or name the points."""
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
            "its rows have three numbers, and the first does not count the points. A third coordinate is not modelled"
        )
    if count is None or width == 3:
        require_named("it may be a list of coordinates without headings")
    if any(" " in cells[-2] for _, cells in top):
        raise InputError(f"its rows mix spaces and {separator!r} as separators, so put the headings x and y on top")
    body: list[Any] = [*top, *rows]
    _require_width(body, width)
    if count not in (None, len(body)):
        raise InputError(f"it announces {count:,} points, and lists {len(body):,}")
    if count is None and top[0][1] in (["0", "1"], [str(len(body) - 1), "2"]):
        raise InputError(
            f"line {top[0][0]} may be a point, or may only number or count the columns. "
            "Delete it if it is not a point, and put the headings x and y above it if it is one"
        )
    return _numbers_in(Sheet(["name", "x", "y"][-width:], body, separator, signed=True), [width - 2, width - 1])


def read_distances(text: str) -> Table:
    """Return the rows of a square table of distances, which may have labels, or the number of points above it.

    The diagonal must be 0 or empty, or have one large number such as 9999 throughout, which is read as 0.
    """
    rows, separator = _rows(text)
    count, top = _count_and_top(rows)
    top += islice(rows, 1)  # the first row may be shorter, if it has the labels
    width = len(top[-1][1])
    require_size(width**2, f"a table of {width:,} columns")
    body: list[Any] = list(islice(chain(top, rows), width + 2))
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
    table = _numbers_in(Sheet([f"#{position}" for position in range(1, width + 1)], body, separator), columns)
    if any(table[point][point] != 0 for point in range(size)):
        raise InputError("a table of distances must have zeros on its diagonal")
    if size <= 2 or sum(row.count(0) for row in table) > size:
        require_named("it may be a table of distances, but is tiny or has zeros as an adjacency matrix does")
    return _without_float_noise(table)


def _numbers_in(table: Sheet, columns: list[int]) -> Table:
    """Return the numbers that each row has in some columns. A row that leaves all of them empty is skipped."""
    numbers: Any = table.numbers(columns)
    return [[column[row] for column in numbers] for row in table.complete(columns, numbers)]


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


def _starts_with_labels(rows: list[TextRow]) -> bool:
    """Return whether the first row labels the columns.

    A row that counts up does so only if its first cell is empty, or if the table would have a row too many.
    """
    _, cells = rows[0]
    if cells[0] == "" and counts_up(cells[1:]):
        return True
    return not all(map(numeric, cells[1:])) or (len(rows) > len(cells) and counts_up(cells))


def _count_and_top(rows: Iterator[TextRow]) -> tuple[int | None, list[TextRow]]:
    """Return the number of points if the first line states it, and the first one or two rows after that."""
    top = list(islice(rows, 2))
    filled = [cell for cell in top[0][1] if cell] if top else []
    is_a_shape = len(filled) == 2 and filled[0] == filled[1] and len(top[-1][1]) > 3  # of a square table
    count = int(filled[0]) if (len(filled) == 1 or is_a_shape) and filled[0].isdecimal() else None
    if not (top := top if count is None else top[1:]):
        raise InputError("it lists no point")
    return count, top


def _require_width(rows: list[TextRow], width: int) -> None:
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {line}: expected {width} cells, found {len(cells)}")
