"""Set cover and multidimensional knapsack files, where they are banknote instances."""

from collections import defaultdict
from collections.abc import Callable
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from bench.errors import Ambiguous, InputError, located
from bench.formats.lines import Lines, first_index, only_fitting
from bench.formats.remarks import assume, is_named
from bench.formats.text import Number
from bench.limits import require_size
from bench.model.registry.decorators import reader
from bench.problems import Banknote


class _Sets(NamedTuple):
    """A table of sets and elements can take gigabytes, so it is made only once the file is known to fit."""

    elements: int
    members: list[list[int]]  # of each set, from 0

    def as_notes(self) -> Banknote:
        notes = np.zeros((len(self.members), self.elements), dtype=np.int8)
        for note, covered in enumerate(self.members):
            notes[note, covered] = 1
        return Banknote(notes, [1] * self.elements)


class _Listing(NamedTuple):
    cost: Number  # of every set
    sets: _Sets
    layout: str  # in words


@reader("banknote")
def steiner(text: str) -> Banknote:
    """Columns and rows; for each row the three columns that cover it."""
    lines = Lines(text)
    columns, rows = lines.counts("the number of columns", "the number of rows")
    require_size(rows * columns, f"{rows:,} rows with {columns:,} columns")

    def triple(row: int) -> list[Number]:
        covering = lines.row(3, f"row {row} of {rows}")
        if len(set(covering)) < 3:
            raise lines.error(f"row {row} names a column twice")
        return covering

    instance = _cover(lines, rows, columns, triple).as_notes()
    assume("each row lists the three columns that cover it; a column is a note, and a row a currency")
    return instance


@reader("banknote", name="setcover")
def set_cover(
    text: str,
    layout: Literal["elements", "sets"] | None = None,
    counts: bool | None = None,
    count_from: Literal[0, 1] | None = None,
    costs: Literal["ignore"] | None = None,
) -> Banknote:
    """The numbers of elements and of sets, and then a listing by elements or by sets."""
    layouts = {"elements": lambda: _by_elements(text), "sets": lambda: _by_sets(text, counts, count_from)}
    listing = only_fitting("setcover", layouts, layout)
    if listing.cost != 1 and costs is None:
        raise Ambiguous(
            f"every set costs {listing.cost}, but a value of the banknote problem counts the sets. "
            "Name the format setcover:costs=ignore to count them"
        )
    assume(f"{listing.layout}; a set is a note, and an element a currency")
    return listing.sets.as_notes()


def _common_cost(costs: list[Number]) -> Number:
    if len(set(costs)) > 1 or 0 in costs:
        raise InputError("its columns have different or zero costs, but the banknote problem only counts the notes")
    return costs[0] if costs else 1


def _by_elements(text: str) -> _Listing:
    """OR-Library: rows and columns; a cost for each column; for each row a count and the columns that cover it."""
    lines = Lines(text)
    rows, columns = (lines.count(value, "a dimension") for value in lines.stream(2, "dimensions"))
    require_size(rows * columns, f"{rows:,} rows with {columns:,} columns")
    cost = _common_cost(lines.stream(columns, "column costs"))

    def covering(row: int) -> list[Number]:
        count = lines.count(lines.stream(1, f"counts for row {row}")[0], "the number of covering columns")
        return lines.stream(count, f"columns that cover row {row}")

    return _Listing(cost, _cover(lines, rows, columns, covering), "each element lists the sets that cover it")


def _by_sets(text: str, has_counts: bool | None, count_from: int | None) -> _Listing:
    """Elements and sets; a line for each set, with its cost, perhaps a count, and its elements from 0 or from 1."""
    lines = Lines(text)
    elements, sets = lines.counts("the number of elements", "the number of sets")
    require_size(elements * sets, f"{elements:,} elements with {sets:,} sets")
    costs, members = list[Number](), []
    for cost, *listed in islice(lines.rows_left(), sets):
        costs = [_common_cost([*costs, cost])]
        members.append([lines.count(element, "an element") for element in listed])
        if max(members[-1], default=0) > elements:
            raise lines.error(f"a set names an element beyond the {elements} that the file announces")
    if len(members) < sets:
        raise InputError(f"the file is cut short: it ends after {len(members)} of {sets} sets")
    lines.end()
    may_have_counts = bool(members) and all(listed[:1] == [len(listed) - 1] for listed in members)
    if has_counts and not may_have_counts:
        raise InputError("counts=true, but the second number of a set is not the count of its elements")
    if has_counts is None and may_have_counts and all(len(set(listed)) == len(listed) for listed in members):
        raise Ambiguous(
            "the second number of each set may be the count of its elements, or one of them: "
            "name the format setcover:counts=true or setcover:counts=false"
        )
    if counted := may_have_counts and has_counts is not False:
        members = [listed[1:] for listed in members]
    indices = {"element": ([element for listed in members for element in listed], elements)}
    start = first_index("setcover", indices, count_from)
    parts = "its cost, a count and its elements" if counted else "its cost and its elements"
    from_zero = _Sets(elements, [[element - start for element in listed] for listed in members])
    return _Listing(_common_cost(costs), from_zero, f"each set lists {parts}, counted from {start}")


def _cover(lines: Lines, rows: int, columns: int, covering: Callable[[int], list[Number]]) -> _Sets:
    """A column is a set, and a row is an element."""
    members = defaultdict(list)
    for row in range(1, rows + 1):
        for column in [lines.count(number, "a column") for number in covering(row)]:
            if not 1 <= column <= columns:
                raise lines.error(f"row {row} names a column outside 1 to {columns}")
            members[column].append(row - 1)
    lines.end()
    return _Sets(rows, [members[column] for column in range(1, columns + 1)])


@reader("banknote", name="multidim")
def multidimensional(text: str) -> dict[str, Banknote]:
    """OR-Library: a count; for each instance n, m and an optimum, n profits, m rows of n weights, and m capacities.

    With equal profits it is the loading problem. Its banknote form counts the items that are left out.
    """
    lines, blocks = Lines(text), []
    for _ in range(lines.count(lines.stream(1, "counts of instances")[0], "the number of instances")):
        # The index, profit and weight of a knapsack's item would pass for a header too, if lines could break anywhere.
        header = lines.stream(3, "numbers of a header") if is_named() else lines.row(3, "a header")
        items, limits = (lines.count(value, "a dimension") for value in header[:2])
        if not items and not is_named():
            raise lines.error("it announces no item")
        profits, weights = lines.stream(items, "profits"), lines.stream(items * limits, "weights")
        blocks.append((profits, [weights[item::items] for item in range(items)], lines.stream(limits, "capacities")))
    lines.end()
    instances: dict[str, Banknote] = {}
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
    assume("the chosen notes are the items left out, so a value counts those, and not the items that are packed")
    return instances
