"""Read a table in which each axis is a list of rows. The lists may stand side by side, or one below another."""

from collections import defaultdict

from bench.errors import Ambiguous, InputError, warn
from bench.formats.tables.columns import Fields, Names, ParsedTable
from bench.formats.tables.copies import with_copies
from bench.formats.tables.sheet import Column


def read_lists(parsed: ParsedTable) -> tuple[Fields, Names]:
    """Return the fields that have axes, and the names of the entries along each axis."""
    layout, options, table, _, copies_column, numbers, names = parsed
    columns = {name: own for name, own in parsed.columns.items() if layout.axes(name) and name not in options.values}
    by_axis: dict[str, list[int]] = defaultdict(list)
    for name, own in columns.items():
        by_axis[layout.axes(name)[0]] += own
    rows = {axis: table.complete(own, [numbers[column] for column in own]) for axis, own in by_axis.items()}
    size_axis = layout.problem.size_axis
    main_rows = rows.get(size_axis, [])
    if not layout.allows_gaps:
        for axis, own in by_axis.items():
            start = min(rows[axis], default=0) if len(by_axis) > 1 else 0  # one list may stand below another
            _require_no_gaps(parsed, start, rows[axis], own[0])
    if layout.may_end_in_total:
        _require_no_unnamed_total(parsed, main_rows, by_axis[size_axis])
    if layout.filled_down in columns:
        axis = layout.axes(layout.filled_down)[0]
        rows[axis] = _without_repeats(parsed, rows[axis], main_rows)
    if copies_column is not None:
        for row in sorted(set().union(*rows.values()) - set(main_rows)):
            if numbers[copies_column][row] is not None:
                raise Ambiguous(
                    f"line {table.rows[row][0]} has copies, but no {size_axis}: list each copy on a row of its own"
                )
        rows[size_axis] = with_copies(table, copies_column, numbers[copies_column], main_rows, len(by_axis[size_axis]))

    fields: Fields = {}
    for name, own in columns.items():
        own_rows = rows[layout.axes(name)[0]]
        if layout.has_numbered_columns(name):
            fields[name] = [[numbers[column][row] for column in own] for row in own_rows]
        else:
            fields[name] = [numbers[own[0]][row] for row in own_rows]
    return fields, {axis: [names[axis][row] if axis in names else "" for row in own] for axis, own in rows.items()}


def _require_no_gaps(parsed: ParsedTable, start: int, rows: list[int], column: int) -> None:
    """Refuse an empty cell between row `start` and the end of a list, because a number may have been forgotten.

    A row above the list's first number is no gap if it gives a field without axes.
    """
    table = parsed.table
    singles = [parsed.numbers[own[0]] for name, own in parsed.columns.items() if not parsed.layout.axes(name)]
    for row in sorted(set(range(start, max(rows, default=0))) - set(rows)):
        line, cells = table.rows[row]  # a subtotal has no cells left
        if cells and (row > rows[0] or all(single[row] is None for single in singles)):
            raise Ambiguous(
                f"line {line}, column {table.header[column]}: the cell is empty. Fill it, or delete the row"
            )


def _require_no_unnamed_total(parsed: ParsedTable, rows: list[int], positions: list[int]) -> None:
    """Refuse a last row that is the sum of the others in every column, with or without their copies."""
    if len(rows) <= 2:
        return
    *above, last = rows
    ones: Column = [1] * len(parsed.table.rows)
    columns = [parsed.numbers[position] for position in positions]
    for counts in [ones] if parsed.copies_column is None else [ones, parsed.numbers[parsed.copies_column]]:
        if all(column[last] == sum((column[row] or 0) * (counts[row] or 0) for row in above) for column in columns):
            raise Ambiguous(
                f"line {parsed.table.rows[last][0]} equals the sum of the others. "
                f"Delete it if it is a total, and move it above another {parsed.layout.problem.size_axis} if not"
            )


def _without_repeats(parsed: ParsedTable, rows: list[int], main_rows: list[int]) -> list[int]:
    """Return the rows of the filled-down field that are entries, and not just repeats beside the main list."""
    layout, name, repeats = parsed.layout, parsed.layout.filled_down, parsed.options.repeats
    axis, title, option = layout.axes(name)[0], layout.field_headings[name].name, layout.filled_down_option
    values = parsed.numbers[parsed.columns[name][0]]
    names = parsed.names.get(axis) or parsed.table.texts(None)
    are_all_equal = len({values[row] for row in rows}) == 1
    if repeats == "one" and not are_all_equal:
        raise InputError(f"the {name} differ, so they cannot be those of one {axis}")
    if repeats is not None:
        return rows if repeats == "each" else rows[:1]

    first_rows: dict[object, int] = {}
    for row in rows:
        first_rows.setdefault((names[row], values[row]), row)
    is_on_every_row = bool(main_rows) and set(main_rows) <= set(rows)
    if len(first_rows) == len(rows) or not is_on_every_row:
        return rows
    if are_all_equal and len({names[row] for row in rows} - {""}) <= 1:
        warn(
            f"the {title} is {values[rows[0]]} on every row, and is read as one {axis}. Name the format "
            f"table:{option}=each for {len(rows)} {option}, or table:{option}=one to confirm"
        )
        return rows[:1]
    if all(names[row] for row in rows):
        warn(
            f"the rows name {len(first_rows)} {option}, and each is read once. No {layout.problem.size_axis} is tied "
            f"to the {axis} on its row. Name the format table:{option}=each for {len(rows)} {option}"
        )
        return list(first_rows.values())
    raise Ambiguous(
        f"every row has a {title}, and some repeat. If they were filled down, give each {axis}'s once. "
        f"If there are {len(rows)} {option}, name the format table:{option}=each"
    )
