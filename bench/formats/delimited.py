"""Reading rows of cells that commas, tabs or spaces separate, for readers that have a layout of their own."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bench.formats.lines import numbered_lines
from bench.formats.tables import headings, ignored, sheet
from bench.formats.text import Number

TextRow = tuple[int, list[str]]  # a line's number, and its cells


def split_rows(text: str, separator: str = "") -> Iterator[TextRow]:
    """Yield the line number and the cells of each row that is not blank.

    Without a `separator`, white space separates the cells. With one, cells may be empty or quoted, as in CSV.

    >>> list(split_rows('a, "b, c"\\n,\\n1,', ","))
    [(1, ['a', 'b, c']), (3, ['1', ''])]
    """
    if not separator:
        return ((index, words) for index, line in numbered_lines(text) if (words := line.split()))
    rows: Any = sheet.split(text, separator)
    return (row for row in rows if any(row[1]))


def numbers_in(
    rows: Iterable[TextRow], header: Sequence[str], columns: list[int], separator: str, *, signed: bool = False
) -> list[list[Number]]:
    """Return the numbers that each row has in some columns, whose positions count from 0.

    Numbers may be written as spreadsheets save them, with decimal commas or grouped thousands. A row that leaves all
    the columns empty is skipped. Any other fault raises an InputError that names the column by its `header`.
    """
    cells: Any = list(rows)
    table = sheet.Sheet(list(header), cells, separator, signed=signed)
    numbers: Any = table.numbers(columns)
    return [[column[row] for column in numbers] for row in table.complete(columns, numbers)]


def is_xy_header(cells: Sequence[str]) -> bool:
    """Return whether a row has headings for the coordinates x and y, in any usual spelling such as "X coord."."""
    return not headings.missing((headings.X, headings.Y), [sheet.key(cell) for cell in cells])


def read_xy_table(header: list[str], rows: Iterable[TextRow], separator: str) -> tuple[list[list[Number]], list[str]]:
    """Return the x and y of each row below a header, and the headings of the other columns that hold numbers.

    Those other columns are ignored with a warning, but a third coordinate is refused.
    """
    cells: Any = list(rows)
    table = sheet.Sheet(header, cells, separator)
    columns = [headings.require(table, heading) for heading in (headings.X, headings.Y)]
    ignored.account_for(table, headings.THIRD_AXIS)
    return numbers_in(cells, header, columns, separator, signed=True), ignored.columns_of_numbers(table)
