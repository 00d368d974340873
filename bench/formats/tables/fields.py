"""A table for a classic's or a plugin's problem, whose columns are named as its fields are."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from bench.errors import Ambiguous, InputError
from bench.formats.remarks import assume
from bench.formats.tables import headings, ignored
from bench.formats.tables.copies import unless_settled, with_copies
from bench.formats.tables.options import chosen_columns, find_sheet, reads_copies, require_known
from bench.formats.tables.sheet import Column, Sheet, Source, key
from bench.formats.tables.totals import without_totals
from bench.model.fields import Axis
from bench.model.problem import Problem


def options_of(problem: type[Problem]) -> set[str]:
    return {*problem.declared_fields, headings.COPIES.name}


def needed(problem: type[Problem]) -> tuple[list[str], list[str]]:
    """The fields with axes that a table must have, and those without."""
    required = {name: field for name, field in problem.declared_fields.items() if not field.optional}
    return [name for name in required if required[name].axes], [name for name in required if not required[name].axes]


def instance_in(problem: type[Problem], sources: Sequence[Source], options: Mapping[str, Any]) -> Problem | None:
    """None if no header names a field that has axes."""
    table, values = _table_and_values(problem, sources, options)
    if table is None:
        return None
    instance = _by_fields(problem, table, values, reads_copies=reads_copies(options))
    if _can_be_copied(problem) and not any(field.real for field in problem.declared_fields.values()):
        ignored.account_for(table, unless_settled(table, reads_copies=reads_copies(options)))
    else:
        ignored.account_for(table, headings.THIRD_AXIS)
    return instance


def fit(problem: type[Problem], sources: Sequence[Source], options: Mapping[str, Any]) -> tuple[float, bool]:
    """How many of the problem's fields the table and the options give, and whether that is all that it needs."""
    table, values = _table_and_values(problem, sources, options)
    if table is None or not _has_all_with_axes(problem, table.keys):
        return 0, False
    columns = _columns_of(problem, table.keys)
    return len(columns) + len(values), not _lacking(problem, {*columns, *values})


def _table_and_values(
    problem: type[Problem], sources: Sequence[Source], options: Mapping[str, Any]
) -> tuple[Sheet | None, dict[str, Any]]:
    """For a field without axes, an option that is no text is its value. Any other option names a column."""
    require_known(options, options_of(problem))
    without_axes = {name for name, field in problem.declared_fields.items() if not field.axes}
    values = {name: given for name, given in options.items() if name in without_axes and not isinstance(given, str)}
    chosen = chosen_columns({key(name): given for name, given in options.items() if name not in values})

    def has_one_with_axes(keys: list[str]) -> bool:
        return bool(_columns_of(problem, keys).keys() - without_axes)

    table = find_sheet(sources, chosen, partial(_has_all_with_axes, problem))
    return table or find_sheet(sources, chosen, has_one_with_axes), values


def _has_all_with_axes(problem: type[Problem], keys: Sequence[str]) -> bool:
    columns = _columns_of(problem, keys)
    with_axes, _ = needed(problem)
    return bool(columns) and columns.keys() >= set(with_axes)


def _columns_of(problem: type[Problem], keys: Sequence[str]) -> dict[str, list[int]]:
    """The columns of each field that a header has. One with two axes has several: place_1, place_2 and so on."""
    found = {}
    own_keys = {key(name) for name in problem.declared_fields}
    for name, field in problem.declared_fields.items():
        if len(field.axes) == 2:
            numbered = re.compile(rf"{re.escape(key(name))}_?(\d+)")
            numbers = {column: match[1] for column, each in enumerate(keys) if (match := numbered.fullmatch(each))}
            columns = sorted(numbers, key=lambda column: int(numbers[column]))
            if name == "coordinates" and not columns and not headings.missing((headings.X, headings.Y), keys):
                columns = [headings.matches(keys, axis)[0] for axis in (headings.X, headings.Y)]
        else:
            others = [(column, each) for column, each in enumerate(keys) if each not in own_keys]
            exact = [column for column, each in enumerate(keys) if each == key(name)]
            columns = exact or [column for column, each in others if headings.are_alike(each, name)]
        if columns and len(field.axes) <= 2:
            found[name] = columns
    return found


def _lacking(problem: type[Problem], given: set[str]) -> list[str]:
    return [name for names in needed(problem) for name in names if name not in given]


def _by_fields(problem: type[Problem], table: Sheet, values: Mapping[str, object], *, reads_copies: bool) -> Problem:
    """`values` are those of fields without axes that options give."""
    columns = _columns_of(problem, table.keys)
    if missing := _lacking(problem, {*columns, *values}):
        raise InputError(f"as a table of {problem.problem}, {_advice(problem, missing[0], table)}")
    _take_up(problem, table, columns, values)
    by_axis: dict[Axis, list[int]] = defaultdict(list)  # the columns that run along each axis
    singles: list[list[int]] = []  # the column of each field without axes
    for name, own in columns.items():
        if axes := problem.declared_fields[name].axes:
            by_axis[axes[0]] += own
        else:
            singles.append(own)
    table.signed = True  # each field has its own limits
    lists = [*by_axis.values(), *singles]
    positions = [column for own in lists for column in own]
    numbers = dict(zip(positions, without_totals(table, *lists)))
    rows = {axis: table.complete(own, [numbers[column] for column in own]) for axis, own in by_axis.items()}
    for axis, own in by_axis.items():
        start = min(rows[axis], default=0) if len(by_axis) > 1 else 0  # one list may stand below another
        in_use = {row for (column,) in singles for row, value in enumerate(numbers[column]) if value is not None}
        _require_no_gaps(table, start, rows[axis], own[0], in_use)
    if reads_copies and _can_be_copied(problem) and (copies := headings.find(table, headings.COPIES)) is not None:
        rows[problem.size_axis] = with_copies(table, copies, rows.get(problem.size_axis, []), len(positions))
    given: dict[str, Any] = dict(values)
    for name, own in columns.items():
        axes = problem.declared_fields[name].axes
        if not axes:
            given[name] = _only_value(table, own[0], numbers[own[0]])
        elif len(axes) == 1:
            given[name] = [numbers[own[0]][row] for row in rows[axes[0]]]
        else:
            given[name] = [[numbers[column][row] for column in own] for row in rows[axes[0]]]
    return problem(**given)


def _advice(problem: type[Problem], name: str, table: Sheet) -> str:
    axes = problem.declared_fields[name].axes
    if not axes:
        return f"it has no column {name}: add one, or give it as in table:{name}=10"
    if len(axes) == 1:
        return headings.lack_of([name], table.header)
    if len(axes) == 2:
        return f"it needs the columns {name}_1, {name}_2 and so on"
    return f"it cannot hold {name}, which has {len(axes)} axes: use JSON"


def _take_up(
    problem: type[Problem], table: Sheet, columns: Mapping[str, list[int]], values: Mapping[str, object]
) -> None:
    """Mark the columns as used, once it is clear that each field has one source and each unit one spelling."""
    by_unit: dict[str, list[int]] = defaultdict(list)
    for name, own in columns.items():
        field = problem.declared_fields[name]
        if name in values:
            raise InputError(f"the table has a column {name}, so leave out the option {name}")
        if (len(own) > 1 and len(field.axes) < 2) or sum(own[0] in others for others in columns.values()) > 1:
            raise InputError(f"it is unclear which column is {name}: name it, as in table:{name}=HEADING")
        by_unit[field.unit or name] += own
        table.used.update(own)
    for alike in by_unit.values():
        headings.require_one_unit(table, alike)
    for name, value in values.items():
        assume(f"{name} is {value} (as asked)")
    assume(f"the problem is {problem.problem}")


def _require_no_gaps(table: Sheet, start: int, rows: list[int], column: int, in_use: set[int]) -> None:
    """A column may be shorter than the others. An empty cell above its end may be a forgotten number.

    Above the column's first number, the rows that are `in_use` for a field without axes are no gaps.
    """
    empty = set(range(start, max(rows, default=0))) - set(rows)
    gaps = [table.rows[row] for row in sorted(empty) if row not in in_use or row > rows[0]]
    if lines := [line for line, cells in gaps if cells]:  # a subtotal has no cells by now
        raise Ambiguous(
            f"line {lines[0]}, column {table.header[column]}: the cell is empty. Fill it, or delete the row"
        )


def _can_be_copied(problem: type[Problem]) -> bool:
    """A row can stand twice only if nothing refers to rows by their positions."""
    fields = problem.declared_fields
    refers_to_rows = any(
        field.of or field.length_of or problem.size_axis in field.axes[1:] for field in fields.values()
    )
    return not refers_to_rows and not any(headings.are_alike(name, headings.COPIES.name) for name in fields)


def _only_value(table: Sheet, column: int, numbers: Column) -> object:
    """It may stand once, or on every row."""
    rows = [row for row, number in enumerate(numbers) if number is not None]
    if not rows:
        raise InputError(f"the column {table.header[column]} is empty")
    for row in rows:
        if numbers[row] != numbers[rows[0]]:
            raise table.error(
                row, column, f"{numbers[row]} differs from the {numbers[rows[0]]} above, and there is only one"
            )
    return numbers[rows[0]]
