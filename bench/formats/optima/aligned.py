"""Tables whose columns are aligned with spaces or tabs, in which only the order of the cells tells their columns."""

import re

from bench.errors import InputError
from bench.formats.tables import sheet
from bench.formats.tables.sheet import Cell, Row, Sheet

_WIDE_GAP = re.compile(r"\s{2,}|\t")


def split_at_wide_gaps(lines: list[tuple[int, str]]) -> list[Row]:
    """Split lines at tabs and at runs of spaces, so that a heading such as Best known stays in one cell."""
    return [(number, list(_WIDE_GAP.split(line.strip()))) for number, line in lines]


def without_padding(table: Sheet) -> Sheet:
    """Return a table that was cut at tabs, without its empty cells if further tabs only serve to align it."""
    width, widths = _width(table.header), {_width(cells) for _, cells in table.rows}
    has_gaps = "" in table.header[1:width]
    if not any(_has_number(cells[width:]) for _, cells in table.rows) and not (has_gaps and len(widths) > 1):
        return table
    if len({len(cells) for _, cells in table.rows} | {len(table.header)}) == 1:  # as a spreadsheet saves it
        return table
    rows = [(line, [cell for cell in cells if cell != ""]) for line, cells in table.rows]
    return checked(Sheet([table.header[0], *filter(None, table.header[1:])], rows, table.separator))


def first_misfit(table: Sheet) -> Row | None:
    """Return the first row that has more numbers than there are headings, or too few to tell their columns."""
    width = len(table.header)
    if all(len(cells) <= 2 for _, cells in table.rows):  # a name and a value, under a heading of several words
        return None
    with_numbers = [row for row in table.rows if _has_number(row[1][1:]) and not str(row[1][0]).startswith("#")]
    return next((row for row in with_numbers if len(row[1]) < width or _has_number(row[1][width:])), None)


def checked(table: Sheet) -> Sheet:
    """Return an aligned table, or raise InputError if it is unclear which column one of its numbers is in."""
    if (row := first_misfit(table)) is not None:
        raise InputError(
            f"line {row[0]} has {len(row[1])} cells under {len(table.header)} headings, so its columns are unclear. "
            "Write - in an empty cell, and leave out spaces within a number or a heading; or save the table as CSV"
        )
    return table


def _width(cells: list[str] | list[Cell]) -> int:
    return max((place + 1 for place, cell in enumerate(cells) if cell != ""), default=0)


def _has_number(cells: list[Cell]) -> bool:
    return any(map(sheet.numeric, cells))
