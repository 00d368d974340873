"""A table of items, with the knapsacks' capacities in a column beside them."""

from collections.abc import Sequence
from typing import Literal

from bench.errors import Ambiguous, InputError, warn
from bench.formats.remarks import assume
from bench.formats.tables import headings
from bench.formats.tables.copies import find_copies, with_copies
from bench.formats.tables.sheet import Column, Sheet
from bench.formats.tables.totals import without_totals
from bench.problems import Mkp

Capacity = int | float | list[int | float] | None
Knapsacks = Literal["one", "each"] | None

NEEDED = (headings.WEIGHT, headings.PROFIT)


def by_items(table: Sheet, capacity: Capacity, knapsacks: Knapsacks, *, reads_copies: bool) -> Mkp:
    """`capacity` and `knapsacks` are the options of the format `table`."""
    weight, profit = (headings.require(table, heading) for heading in NEEDED)
    limit, copies = headings.find(table, headings.CAPACITY), find_copies(table) if reads_copies else None
    headings.require_one_unit(table, [weight, limit])
    of_items = [weight, profit] if copies is None else [weight, profit, copies]
    weights, profits, *beside = without_totals(table, of_items, [] if limit is None else [limit])
    capacities: Column = [] if limit is None else beside[-1]
    items = table.complete([weight, profit], [weights, profits])
    ones: Column = [1] * len(weights)
    counts = [ones] if copies is None else [ones, beside[0]]
    if len(items) > 2 and any(_ends_in_the_sum(items, [weights, profits], times) for times in counts):
        raise Ambiguous(
            f"line {table.rows[items[-1]][0]} equals the sum of the others. "
            "Delete it if it is a total, and move it above another item if not"
        )

    item_names, knapsack_names = table.texts(table.position("item", "name")), table.texts(table.position("knapsack"))
    rows = [row for row, value in enumerate(capacities) if value is not None]
    if capacity is None:
        rows = _knapsack_rows(rows, items, capacities, knapsack_names, knapsacks)
        chosen: Sequence[object] = [capacities[row] for row in rows]
    elif rows:
        raise InputError("the table has a column of capacities, so leave out the option capacity")
    elif knapsacks == "each":
        raise InputError("knapsacks=each is for a column of capacities. Give several as in table:capacity=[10,10]")
    else:
        chosen = capacity if isinstance(capacity, list) else [capacity]
        assume(f"the capacity is {capacity} (as asked)")
    if copies is not None:
        _require_no_copied_knapsacks(table, copies, set(rows) - set(items))
    items = with_copies(table, copies, items, len(NEEDED))
    instance = Mkp(chosen, [weights[row] for row in items], [profits[row] for row in items])
    return instance.named(item=[item_names[row] for row in items], knapsack=[knapsack_names[row] for row in rows])


def _ends_in_the_sum(rows: list[int], columns: list[Column], times: Column) -> bool:
    """Whether the last row has the sum of the others, each taken so many times."""
    *above, last = rows
    return all(column[last] == sum((column[row] or 0) * (times[row] or 0) for row in above) for column in columns)


def _knapsack_rows(
    rows: list[int], items: list[int], capacities: Column, names: list[str], knapsacks: Knapsacks
) -> list[int]:
    """Of the rows that have a capacity, those that stand for a knapsack. A capacity is often just filled down."""
    if not rows:
        raise InputError(
            "the table has no column capacity, or it is empty: add one, give it as in table:capacity=10, "
            "or name its column as in table:capacity=HEADING"
        )
    values = {capacities[row] for row in rows}
    if knapsacks == "one" and len(values) > 1:
        raise InputError("the capacities differ, so they cannot be those of one knapsack")
    if knapsacks is not None:
        return rows if knapsacks == "each" else rows[:1]
    if len(rows) == 1 or not items or not set(items) <= set(rows):
        return rows

    first_rows: dict[object, int] = {}
    for row in rows:
        first_rows.setdefault((names[row], capacities[row]), row)
    if len(first_rows) == len(rows):
        return rows
    if len(values) == 1 and len({names[row] for row in rows} - {""}) <= 1:
        # The other reading gives each item a knapsack of its own, which leaves nothing to choose.
        warn(
            f"the capacity is {capacities[rows[0]]} on every row, and is read as one knapsack. Name the format "
            f"table:knapsacks=each for {len(rows)} knapsacks, or table:knapsacks=one to confirm"
        )
        return rows[:1]
    if all(names[row] for row in rows):
        warn(
            f"the rows name {len(first_rows)} knapsacks, and each is read once. Any item may go into any of them. "
            f"Name the format table:knapsacks=each for {len(rows)} knapsacks"
        )
        return list(first_rows.values())
    raise Ambiguous(
        "every row has a capacity, and some repeat. If they were filled down, give each knapsack's once. "
        f"If there are {len(rows)} knapsacks, name the format table:knapsacks=each"
    )


def _require_no_copied_knapsacks(table: Sheet, copies: int, rows: set[int]) -> None:
    """`rows` have a knapsack and no item."""
    cells = table.cells(copies)
    if counted := [row for row in sorted(rows) if cells[row] != ""]:
        raise Ambiguous(f"line {table.rows[counted[0]][0]} has copies, but no item: list each knapsack on its own row")
