"""A column that says how many copies there are of each row's item or note."""

import re

from bench.formats.remarks import assume
from bench.formats.tables import headings
from bench.formats.tables.sheet import Sheet, counts_up, numeric
from bench.limits import MAX_NUMBERS, require_size

_MASS = re.compile(r"[_(\[](kg|g|lbs?|t|l)[)\]]?$")


def find_copies(table: Sheet) -> int | None:
    """The column copies; or else a quantity or a count, unless that plainly is something else."""
    if (position := headings.find(table, headings.COPIES)) is not None:
        return position
    if any(_may_be_copies(table, column) for column in headings.matches(table.keys, headings.QUANTITY)):
        return headings.find(table, headings.QUANTITY)
    return None


def unless_settled(table: Sheet, *, reads_copies: bool) -> headings.Suspect | None:
    """The headings that may be for the copies; or None, if the table or the user has settled which column has them."""
    named = [column for known in (headings.COPIES, headings.QUANTITY) for column in headings.matches(table.keys, known)]
    is_settled = any(column in table.used or _is_no_count(table, column) for column in named)
    return headings.MORE_COPIES if reads_copies and not is_settled else None


def _may_be_copies(table: Sheet, column: int) -> bool:
    """A count that goes up from row to row may only number the rows, so the user has to say what it is."""
    numbers = [cell for cell in table.cells(column) if numeric(cell)]
    may_number_the_rows = "count" in table.keys[column] and len(numbers) > 2 and counts_up(numbers)
    return not may_number_the_rows and not _is_no_count(table, column)


def _is_no_count(table: Sheet, column: int) -> bool:
    """Whether a column gives a mass, or has only words or zeros. A spreadsheet's solver is to replace the zeros."""
    numbers = {str(cell) for cell in table.cells(column) if numeric(cell)}
    return numbers <= {"0"} or bool(_MASS.search(table.keys[column]))


def with_copies(table: Sheet, position: int | None, rows: list[int], numbers_a_row: int) -> list[int]:
    """The rows, each as many times as the column at `position` says. An empty cell stands for one copy."""
    if position is None:
        return rows
    (given,) = table.numbers([position])
    counts = []
    for row in rows:
        count = given[row]
        if count is not None and (not 0 <= count <= MAX_NUMBERS or count != int(count)):
            cause = f"expected a whole number of copies up to {MAX_NUMBERS:,}, not {count}"
            raise table.error(row, position, f"{cause}. The format table:copies=none ignores the column")
        counts.append(1 if count is None else int(count))
    require_size(sum(counts) * numbers_a_row, f"the {sum(counts):,} copies")
    assume(f"the column {table.header[position]} gives the number of copies of each row")
    return [row for row, count in zip(rows, counts) for _ in range(count)]
