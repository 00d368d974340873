"""Find and apply a column that gives the number of copies of each row."""

import re

from bench.formats.remarks import assume
from bench.formats.tables import headings
from bench.formats.tables.sheet import Column, Sheet, counts_up, numeric
from bench.limits import MAX_NUMBERS, require_size

POSSIBLE_COPIES = headings.SuspectHeading(
    "cop(y|ies)|quantity|qty|count|stock|available|units|pieces|pcs|multiplicity|demand",
    "may be the number of copies: name the format table:copies={}, or table:copies=none to ignore it",
)
_QUANTITY = headings.heading(
    "copies", synonyms=["quantity", "qty", "count", "item quantity", "item count", "number of items"]
)
_MASS = re.compile(r"[_(\[](kg|g|lbs?|t|l)[)\]]?$")


def find_column(table: Sheet, *, or_quantity: bool) -> int | None:
    """Return the column of copies, or None. With `or_quantity`, a plausible column such as Qty or Count is one too."""
    found = headings.matches(table.keys, headings.COPIES)
    if not found and or_quantity:
        quantities = headings.matches(table.keys, _QUANTITY)
        found = quantities if any(_may_be_copies(table, column) for column in quantities) else []
    return headings.claim(table, headings.COPIES, found) if found else None


def is_settled(table: Sheet) -> bool:
    """Return whether the table has a column of copies or quantities that was either read, or plainly is no count."""
    named = [column for known in (headings.COPIES, _QUANTITY) for column in headings.matches(table.keys, known)]
    return any(column in table.used or _is_no_count(table, column) for column in named)


def _may_be_copies(table: Sheet, column: int) -> bool:
    """Return whether a column can be taken for copies without asking. A count of 1, 2, 3 may only number the rows."""
    numbers = [cell for cell in table.cells(column) if numeric(cell)]
    may_number_the_rows = "count" in table.keys[column] and len(numbers) > 2 and counts_up(numbers)
    return not may_number_the_rows and not _is_no_count(table, column)


def _is_no_count(table: Sheet, column: int) -> bool:
    """Return whether a column gives a mass, or has only words or zeros, which a spreadsheet's solver is to fill in."""
    numbers = {str(cell) for cell in table.cells(column) if numeric(cell)}
    return numbers <= {"0"} or bool(_MASS.search(table.keys[column]))


def with_copies(table: Sheet, position: int, given: Column, rows: list[int], numbers_a_row: int) -> list[int]:
    """Repeat each row as often as the column of copies says, whose numbers are `given`. An empty cell is one copy."""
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
