"""Build an instance from a table, by filling the problem's declared fields from the columns."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from bench.errors import InputError
from bench.formats.remarks import assume
from bench.formats.tables import copies, headings, ignored, labelled_row, lists, pairs
from bench.formats.tables.columns import Fields, ParsedTable, claim_columns, is_header
from bench.formats.tables.layout import TableLayout
from bench.formats.tables.options import TableOptions, sheet_with
from bench.formats.tables.sheet import Column, Sheet, Source, from_rows
from bench.formats.tables.totals import without_totals
from bench.model.problem import Problem


def find_table(layout: TableLayout, sources: Sequence[Source], options: TableOptions) -> Sheet | None:
    """Return the problem's table in the first of the sources that has one, or None."""
    if layout.labelled_row:
        found = (labelled_row.find_table(layout, source, options.columns) for source in sources)
    elif options.columns:
        found = (sheet_with(options.columns, source) for source in sources)
    else:
        found = (
            from_rows(source.rows(), partial(is_header, layout, complete=complete), source.separator)
            for complete in (True, False)
            for source in sources
        )
    return next(filter(None, found), None)


def read_instance(layout: TableLayout, table: Sheet, options: TableOptions) -> Problem:
    """Return the instance in a table. Raises InputError, with the line and the cause, if it is invalid or ambiguous."""
    columns = claim_columns(layout, table, options.values)
    reads_copies = options.reads_copies and layout.can_have_copies
    copies_column = copies.find_column(table, or_quantity=layout.quantity_is_copies) if reads_copies else None
    numbers = _read_numbers(layout, table, columns, copies_column)
    names = {axis: table.texts(table.position(*titles)) for axis, titles in layout.name_columns.items()}
    parsed = ParsedTable(layout, options, table, columns, copies_column, numbers, names)

    fields = _single_values(parsed)
    if layout.pairs:
        arrays, entries = pairs.read_pairs(parsed, layout.pairs)
    elif layout.labelled_row:
        arrays, entries = labelled_row.read_rows(parsed)
    else:
        arrays, entries = lists.read_lists(parsed)
    fields |= arrays

    suspects = _suspect_headings(layout, table, reads_copies=reads_copies)
    for name, default in layout.defaults.items():
        if name not in fields:
            title = layout.field_headings[name].name
            assume(f"there is no column {title}, so it is {default.value} throughout")
            fields[name] = np.full([len(entries[axis]) for axis in layout.axes(name)], default.value).tolist()
            advice = f"may be the {title}: name the format table:{title}={{}}, or delete the column"
            suspects.append(headings.SuspectHeading(default.warning_words, advice))
    if layout.pairs:
        layout.pairs.fill_absent(fields)
    instance = layout.problem(**fields)
    if layout.labelled_row:
        label, (axis,) = layout.field_headings[layout.labelled_row].name, layout.axes(layout.labelled_row)
        ignored.account_for(table, *suspects, remark=f"has no {label}, so it is not a {axis}")
    else:
        ignored.account_for(table, *suspects)
    return instance.named(**{axis: own for axis, own in entries.items() if axis in names or layout.labelled_row})


def _read_numbers(
    layout: TableLayout, table: Sheet, columns: dict[str, list[int]], copies_column: int | None
) -> dict[int, Column]:
    """Return the numbers in the fields' columns and in the column of copies, by position, without totals."""
    main_axis = layout.pairs.axes[0] if layout.pairs else layout.problem.size_axis
    groups: dict[object, list[int]] = defaultdict(list)  # columns that end on the same row, and so share a total
    groups[main_axis] = [] if copies_column is None else [copies_column]
    for name, own in columns.items():
        axes = layout.axes(name)
        groups[axes[0] if axes else (name,)] += own
    # In a table of pairs, the names along both axes belong to the main list.
    other_titles = {title for axis, own in layout.name_columns.items() if axis != main_axis for title in own}
    other_names = [] if layout.pairs else [column for column, own in enumerate(table.keys) if own in other_titles]
    table.signed = any(own.low < 0 or own.has_free_diagonal for own in layout.problem.declared_fields.values())
    stop = -1 if layout.labelled_row else None
    return without_totals(table, list(groups.values()), copies=copies_column, other_names=other_names, stop=stop)


def _single_values(parsed: ParsedTable) -> Fields:
    """Return the fields that options give, and the fields without axes, whose value may stand once or on every row."""
    layout, options, table = parsed.layout, parsed.options, parsed.table
    values = dict(options.values)
    for name in filter(layout.takes_value, parsed.columns):
        (column,), title = parsed.columns[name], layout.field_headings[name].name
        is_empty = all(number is None for number in parsed.numbers[column])
        if name in values and not is_empty:
            raise InputError(f"the table has a column {title}, so leave out the option {title}")
        if name not in values and is_empty:
            raise InputError(f"the column {table.header[column]} is empty: fill it, or give it as in table:{title}=10")
        if not layout.axes(name):
            values |= table.one_value_each(column, [name] * len(table.rows), parsed.numbers[column])
    for name, value in options.values.items():
        assume(f"{name} = {value} (as asked)")
    return values


def _suspect_headings(layout: TableLayout, table: Sheet, *, reads_copies: bool) -> list[headings.SuspectHeading]:
    """Return the headings under which an unused column may be a third coordinate, or the number of copies."""
    declared = layout.problem.declared_fields
    has_reals = any(own.real for own in declared.values())
    suspects = [headings.THIRD_AXIS] if has_reals or "coordinates" in declared else []
    if reads_copies and not has_reals and not copies.is_settled(table):
        suspects.append(copies.POSSIBLE_COPIES)
    return suspects
