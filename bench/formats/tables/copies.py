"""A column that says how many copies there are of each row's item or note."""

from bench.formats.noted import assume
from bench.formats.tables import headings
from bench.formats.tables.sheet import Sheet, numeric
from bench.limits import MAX_NUMBERS, require_size


def find_copies(table: Sheet) -> int | None:
    """The column copies; or else a quantity or a count, if that holds numbers."""
    if (position := headings.find(table, headings.COPIES)) is not None:
        return position
    cells = (cell for column in headings.loose_matches(table, headings.QUANTITY) for cell in table.cells(column))
    return headings.find(table, headings.QUANTITY) if any(map(numeric, cells)) else None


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
