"""Set cover and multidimensional knapsack files, where they are banknote instances."""

from collections.abc import Callable

import numpy as np

from bench.errors import InputError, located
from bench.formats.lines import Lines
from bench.formats.text import Number
from bench.limits import require_size
from bench.problems import Banknote
from bench.problems.instance import Instance


def set_cover(text: str) -> dict[str, Instance]:
    """OR-Library: rows and columns; a cost for each column; for each row a count and the columns that cover it."""
    lines = Lines(text)
    rows, columns = (lines.count(value, "a dimension") for value in lines.stream(2, "dimensions"))
    require_size(rows * columns, f"{rows:,} rows with {columns:,} columns")
    costs = set(lines.stream(columns, "column costs"))

    def covering(row: int) -> list[Number]:
        count = lines.count(lines.stream(1, f"counts for row {row}")[0], "the number of covering columns")
        return lines.stream(count, f"columns that cover row {row}")

    instance = _cover(lines, rows, columns, covering)
    if len(costs) > 1 or 0 in costs:
        raise InputError("its columns have different or zero costs, but the banknote problem only counts the notes")
    return {"": instance}


def steiner(text: str) -> dict[str, Instance]:
    """Columns and rows; for each row the three columns that cover it."""
    lines = Lines(text)
    columns, rows = lines.counts("the number of columns", "the number of rows")
    require_size(rows * columns, f"{rows:,} rows with {columns:,} columns")
    return {"": _cover(lines, rows, columns, lambda row: lines.row(3, f"row {row} of {rows}"))}


def _cover(lines: Lines, rows: int, columns: int, covering: Callable[[int], list[Number]]) -> Banknote:
    """A column is a note and a row is a currency. The table is made only once the file has shown that it is whole."""
    covers = []
    for row in range(1, rows + 1):
        covers.append([lines.count(column, "a column") - 1 for column in covering(row)])
        if not all(0 <= column < columns for column in covers[-1]):
            raise lines.error(f"row {row} names a column outside 1 to {columns}")
    lines.end()
    notes = np.zeros((columns, rows), dtype=np.int8)
    for row, indices in enumerate(covers):
        notes[indices, row] = 1
    return Banknote(notes, [1] * rows)


def multidimensional(text: str) -> dict[str, Instance]:
    """OR-Library: a count; for each instance n, m and an optimum, n profits, m rows of n weights, and m capacities.

    With equal profits it is the loading problem. Its banknote form counts the items that are left out.
    """
    lines, blocks = Lines(text), []
    for _ in range(lines.count(lines.stream(1, "counts of instances")[0], "the number of instances")):
        items, limits = (lines.count(value, "a dimension") for value in lines.stream(3, "numbers of a header")[:2])
        profits, weights = lines.stream(items, "profits"), lines.stream(items * limits, "weights")
        blocks.append((profits, [weights[item::items] for item in range(items)], lines.stream(limits, "capacities")))
    lines.end()
    instances: dict[str, Instance] = {}
    for position, (profits, parcels, capacities) in enumerate(blocks, 1):
        with located(f"instance {position}"):
            if len(set(profits)) > 1 or 0 in profits:
                raise InputError(
                    "its items have different or zero profits, so this multidimensional knapsack is not a banknote "
                    "problem, which only counts items. Nor is it a multiple knapsack: each item loads every "
                    "limit at once"
                )
            instances[str(position)] = Banknote.from_loading(parcels, capacities)
    if not instances:
        raise InputError("it announces no instance")
    return instances
