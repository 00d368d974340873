"""Readers for set cover and multidimensional knapsack files, as far as those are banknote instances.

The classic `setcover` reads its files with the same parser.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bench import InputError, reader
from bench.problems.ambiguous_files import first_index, only_fitting
from bench.problems.banknote import Banknote
from bench.reading import Ambiguous, Lines, Number, assume, is_named, located, no_mark, require_size

Covers = NDArray[np.bool_]  # sets × elements

_AS_NOTES = "a set is a note, and an element a currency"


def read_dimensions(lines: Lines) -> tuple[int, int]:
    """Read the numbers of elements and of sets with which OR-Library's set cover files start."""
    elements, sets = (lines.count(number, "a dimension") for number in lines.stream(2, "dimensions"))
    require_size(sets * elements, f"a table of {sets:,} sets and {elements:,} elements")
    return elements, sets


def read_indices(lines: Lines, highest: int, what: str) -> list[int]:
    """Read a count and then that many indices from 1 to `highest`. Return the indices counted from 0."""
    count = lines.count(lines.stream(1, f"counts of the {what}")[0], f"the count of the {what}")
    return _from_zero(lines, lines.stream(count, what), highest, what)


def _from_zero(lines: Lines, indices: list[Number], highest: int, what: str) -> list[int]:
    if not all(1 <= index <= highest for index in indices):
        raise lines.error(f"one of the {what} is outside 1 to {highest}")
    return [lines.count(index, f"one of the {what}") - 1 for index in indices]


def incidence(rows: Iterable[list[int]], width: int) -> NDArray[np.bool_]:
    """Return a table with a row for each list, which is true in the columns that the list names."""
    listed = list(rows)  # first, since the table may take 100 MB and the file may turn out not to fit
    table = np.zeros((len(listed), width), dtype=bool)
    for row, columns in enumerate(listed):
        table[row, columns] = True
    return table


def parse_or_library(text: str) -> tuple[list[Number], Iterator[list[int]]]:
    """Parse OR-Library's set cover layout. Return the sets' costs, and for each element the sets that cover it.

    The elements are read only on iteration, so a caller that refuses the costs does not pay for the rest of the file.
    """
    lines = Lines(text)
    elements, sets = read_dimensions(lines)

    def covering_sets() -> Iterator[list[int]]:
        for element in range(1, elements + 1):
            yield read_indices(lines, sets, f"sets of element {element}")
        lines.end()

    return lines.stream(sets, "costs"), covering_sets()


def _as_notes(covers: Covers) -> Banknote:
    """Return the instance in which a set is a note, and an element is a currency with the target 1."""
    return Banknote(np.ascontiguousarray(covers, dtype=np.int8), [1] * covers.shape[1])


@reader("banknote", recognises=no_mark)
def steiner(text: str) -> Banknote:
    """Read a Steiner triple system: the numbers of columns and rows, then the three columns that cover each row."""
    lines, triples = Lines(text), []
    columns, rows = lines.counts("the number of columns", "the number of rows")
    require_size(rows * columns, f"{rows:,} rows with {columns:,} columns")
    for row in range(1, rows + 1):
        triple = lines.row(3, f"row {row} of {rows}")
        if len(set(triple)) < 3:
            raise lines.error(f"row {row} names a column twice")
        triples.append(_from_zero(lines, triple, columns, f"columns of row {row}"))
    lines.end()
    assume("each row lists the three columns that cover it; a column is a note, and a row a currency")
    return _as_notes(incidence(triples, columns).T)


@reader("banknote", name="setcover", recognises=no_mark)
def set_cover(
    text: str,
    layout: Literal["elements", "sets"] | None = None,
    counts: bool | None = None,
    count_from: Literal[0, 1] | None = None,
    costs: Literal["ignore"] | None = None,
) -> Banknote:
    """Read a set cover with equal costs: the numbers of elements and sets, then a listing by elements or by sets."""
    layouts = {"elements": lambda: _by_elements(text), "sets": lambda: _by_sets(text, counts, count_from)}
    cost, covers = only_fitting("setcover", layouts, layout)
    if cost != 1 and costs is None:
        raise Ambiguous(
            f"every set costs {cost}, but a value of the banknote problem counts the sets. "
            "Name the format setcover:costs=ignore to count them"
        )
    return _as_notes(covers)


def _common_cost(costs: list[Number]) -> Number:
    """Return the cost that all sets have. Raises InputError if the costs differ or are 0."""
    if len(set(costs)) > 1 or 0 in costs:
        raise InputError("its columns have different or zero costs, but the banknote problem only counts the notes")
    return costs[0] if costs else 1


def _by_elements(text: str) -> tuple[Number, Covers]:
    """Parse OR-Library's layout, in which each element lists the sets that cover it. Return the cost and the sets."""
    costs, covering_sets = parse_or_library(text)
    cost = _common_cost(costs)
    covers = incidence(covering_sets, len(costs)).T
    assume(f"each element lists the sets that cover it; {_AS_NOTES}")
    return cost, covers


def _by_sets(text: str, has_counts: bool | None, count_from: int | None) -> tuple[Number, Covers]:
    """Parse the layout with a line for each set: its cost, perhaps a count, and its elements from 0 or from 1.

    Returns the cost that all sets have, and the sets.
    """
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
    covers = incidence(([element - start for element in listed] for listed in members), elements)
    assume(f"each set lists {parts}, counted from {start}; {_AS_NOTES}")
    return _common_cost(costs), covers


@reader("banknote", name="multidim", recognises=no_mark)
def multidimensional(text: str) -> dict[str, Banknote]:
    """Read OR-Library's multidimensional knapsacks, if the items of each have equal profits.

    The file has the number of instances. Each instance has n, m and an optimum, then n profits, m rows of n weights,
    and m capacities. With equal profits this is the loading problem, whose banknote form counts the items that are left
    out.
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
