"""Read a table that has a row for each pair of entries along two axes, and a column of names for each axis.

A field along just one of the axes may stand once, or on every row of its entry. If the table names at most one entry
of the second axis, each row is an entry of the first, and needs no name.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from bench.errors import Ambiguous, InputError, warn
from bench.formats.tables.columns import Fields, Names, ParsedTable
from bench.formats.tables.layout import RowPerPair
from bench.formats.tables.sheet import Sheet, plain_spelling
from bench.limits import require_size

Entry = str | int  # an entry along an axis is known by its name, or else by its row


def read_pairs(parsed: ParsedTable, pairs: RowPerPair) -> tuple[Fields, Names]:
    """Return the fields that have axes, and the names of the entries along each axis. An absent pair holds None."""
    table, numbers = parsed.table, parsed.numbers
    columns = _columns_along(parsed, *pairs.axes)
    rows = table.complete(list(columns.values()), [numbers[column] for column in columns.values()])
    first_on, second_on = _entries_by_row(parsed, pairs.axes, rows)
    firsts, first_fields = _read_axis(parsed, pairs.axes[0], first_on, rows)
    seconds, second_fields = _read_axis(parsed, pairs.axes[1], second_on, rows)
    if not seconds:
        raise InputError(f"the table gives no {pairs.axes[1]}")
    counted = f"{len(firsts):,} {pairs.axes[0]}s with {len(seconds):,} {pairs.axes[1]}s"
    require_size((len(columns) + len(parsed.layout.defaults)) * len(firsts) * len(seconds), counted)
    row_of: dict[tuple[Entry, Entry], int] = {}
    for row in rows:
        if row_of.setdefault((first_on[row], second_on[row]), row) != row:
            raise InputError(f"line {table.rows[row][0]}: {first_on[row]} and {second_on[row]} have a row already")

    fields = first_fields | second_fields
    for name, column in columns.items():
        fields[name] = [[numbers[column][row_of[i, j]] if (i, j) in row_of else None for j in seconds] for i in firsts]
    for name, parse in pairs.parsers.items():
        fields[name] = _read_ragged(table, name, parse, first_on, firsts)
    first_names = [parsed.names[pairs.axes[0]][entry] if isinstance(entry, int) else entry for entry in firsts]
    return fields, dict(zip(pairs.axes, (first_names, list(map(str, seconds)))))


def _columns_along(parsed: ParsedTable, *axes: str) -> dict[str, int]:
    """Return the column of each field that has exactly these axes."""
    return {name: own[0] for name, own in parsed.columns.items() if parsed.layout.axes(name) == axes}


def _entries_by_row(parsed: ParsedTable, axes: tuple[str, str], rows: list[int]) -> Sequence[Sequence[Entry]]:
    """Return, for each of the two axes, the entry that each row of the table is about. `rows` hold the pairs."""
    first, second = axes
    names = [parsed.names[axis] for axis in axes]
    if len(set(names[1]) - {""}) > 1:
        names = _merge_spellings(parsed, axes, [_fill_down(parsed.table, own, rows) for own in names])
    if len(set(names[1]) - {""}) <= 1:
        for name, count in Counter(names[0][row] for row in rows if names[0][row]).most_common(1):
            if count > 1:
                raise Ambiguous(
                    f"{name} has {count} rows. If they are for different {second}s, name that column, as in "
                    f"table:{second}=HEADING. If each row is a {first}, give each a name of its own"
                )
        return [range(len(names[0])), [max(names[1], default="")] * len(names[1])]
    if not any(names[0]):
        raise InputError(f"there are several {second}s, so a {first} column is needed")
    for axis, own in zip(axes, names):
        for column in (*_columns_along(parsed, axis).values(), *_columns_along(parsed, *axes).values()):
            for row, (name, number) in enumerate(zip(own, parsed.numbers[column])):
                if number is not None and not name:
                    raise parsed.table.error(row, column, f"the row names no {axis}")
    return names


def _read_axis(
    parsed: ParsedTable, axis: str, entry_on: Sequence[Entry], pair_rows: list[int]
) -> tuple[list[Entry], Fields]:
    """Return the entries along one axis, in the order of their first rows, and the fields that have only this axis."""
    table, columns = parsed.table, _columns_along(parsed, axis)
    values = {name: table.one_value_each(column, entry_on, parsed.numbers[column]) for name, column in columns.items()}
    present = {entry_on[row] for row in pair_rows}.union(*values.values())
    entries = [entry for entry in dict.fromkeys(entry_on) if entry in present]
    for name, column in columns.items():
        for entry in entries:
            if entry not in values[name]:
                raise table.error(entry_on.index(entry), column, "the cell is empty")
    return entries, {name: [own[entry] for entry in entries] for name, own in values.items()}


def _read_ragged(
    table: Sheet, name: str, parse: Callable[[str], object], entry_on: Sequence[Entry], entries: list[Entry]
) -> list[object]:
    """Return a ragged field's value for each entry. It is an empty list where the table gives none."""
    column = table.position(name)
    if column is None:
        return [[] for _ in entries]
    values, known = [], set(entries)
    for row, text in enumerate(table.texts(column)):
        try:
            values.append(parse(text))
        except InputError as error:
            raise table.error(row, column, error) from None
        if values[-1] is not None and entry_on[row] not in known:
            raise table.error(row, column, "the rest of the row is missing")
    found = table.one_value_each(column, entry_on, values)
    return [found.get(entry, []) for entry in entries]


def _fill_down(table: Sheet, names: list[str], rows: list[int]) -> list[str]:
    """Return the names with each empty one replaced by the name above, because that is how merged cells are saved."""
    names, gaps = names.copy(), []
    for above, row in pairwise(rows):
        if names[above] and not names[row]:
            names[row] = names[above]
            gaps.append(row)
    if gaps:
        warn(f"line {table.rows[gaps[0]][0]}: here and below, an empty name is taken for the one above it")
    return names


def _merge_spellings(parsed: ParsedTable, axes: tuple[str, str], names: list[list[str]]) -> list[list[str]]:
    """Give names that differ only in case, spacing or a final full stop their first spelling.

    The names stay as typed if merging would give one pair two rows, or one entry two values of a field.
    """

    def first_spellings(typed: list[str]) -> list[str]:
        first: dict[str, str] = {}
        plain = {name: plain_spelling(name) for name in set(typed)}
        return [first.setdefault(plain[name] or name, name) for name in typed]

    merged = list(map(first_spellings, names))
    stated = [
        {(name, number) for name, number in zip(own, parsed.numbers[column]) if number is not None}
        for axis, own in zip(axes, merged)
        for column in _columns_along(parsed, axis).values()
    ]
    if len(set(zip(*merged))) < len(set(zip(*names))) or any(len(dict(own)) < len(own) for own in stated):
        return names
    for typed, meant in dict.fromkeys(pair for both in zip(names, merged) for pair in zip(*both)):
        if typed != meant:
            warn(f"{typed!r} is taken for the same name as {meant!r}")
    return merged
