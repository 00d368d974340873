"""A column that says how many copies there are of each row's item or note."""

from bench.formats.assumptions import assume
from bench.formats.tables.sheet import Sheet
from bench.limits import MAX_NUMBERS, require_size


def with_copies(table: Sheet, position: int | None, rows: list[int], numbers_a_row: int) -> list[int]:
    """The rows, each as many times as the column at `position` says. An empty cell stands for one copy."""
    if position is None:
        return rows
    (given,) = table.numbers([position])
    counts = []
    for row in rows:
        count = given[row]
        if count is not None and (count > MAX_NUMBERS or count != int(count)):
            raise table.error(row, position, f"expected a whole number of copies up to {MAX_NUMBERS:,}, not {count}")
        counts.append(1 if count is None else int(count))
    require_size(sum(counts) * numbers_a_row, f"the {sum(counts):,} copies")
    assume(f"each row stands as often as its column {table.header[position]} says")
    return [row for row, count in zip(rows, counts) for _ in range(count)]
