"""Read a table in which one field is a row with a label, such as "target", and the columns may have any headings.

The other rows are the problem's field with two axes. As the header tells nothing, the table is found by the label.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from bench.errors import Ambiguous, InputError
from bench.formats.tables.columns import Fields, Names, ParsedTable
from bench.formats.tables.ignored import is_index_heading
from bench.formats.tables.layout import TableLayout
from bench.formats.tables.lists import read_lists
from bench.formats.tables.options import ChosenColumns, name_columns
from bench.formats.tables.sheet import Cell, Row, Sheet, Source, filled, key, numeric

_PREFIXED_AMOUNT = re.compile(r"\D{1,4}\d[\d.,\s]*")  # such as USD 5
_SAMPLED_ROWS = 3  # at the end of the table; they show that a column holds amounts even if its label's cell is mistyped


class LabelledRow(NamedTuple):
    """A row that starts with the label."""

    position: int  # among the rows that are not empty
    line: int
    cells: list[Cell]
    name_column: int  # where the label stands, and so where the other rows' names do


def labelled_rows(layout: TableLayout, source: Source, chosen: ChosenColumns) -> Iterator[LabelledRow]:
    """Yield the rows that start with the label, or with the word that an option gives for it, and hold an amount.

    A row's number may stand before the label, as pandas saves it.
    """
    wanted = layout.field_headings[layout.labelled_row]
    labels = {*wanted.exact, key(chosen.get(wanted.name, wanted.name))}
    if source.text and wanted.name not in chosen and not any(map(source.text.lower().__contains__, labels)):
        return
    has_index = False
    for position, (line, cells) in enumerate(filled(source.rows())):
        has_index = has_index or is_index_heading(cells[0])
        start = 1 if has_index and str(cells[0]).isdecimal() else 0
        first_filled = next((column for column in range(start, len(cells)) if cells[column] != ""), 0)
        if key(cells[first_filled]) in labels and any(map(_is_amount, cells[first_filled:])):
            yield LabelledRow(position, line, cells, first_filled)


def find_table(layout: TableLayout, source: Source, chosen: ChosenColumns) -> Sheet | None:
    """Return the table, with its labelled row moved to the end, or None if no row has the label.

    Its columns get the keys of numbered columns, so that they are found like those of any field with two axes.
    """
    rows = list(filled(source.rows()))
    found = list(labelled_rows(layout, Source(rows.copy), chosen))
    if not found:
        return None
    label, labelled = layout.field_headings[layout.labelled_row].name, found[0]
    if len(found) > 1:
        raise InputError(f"lines {labelled.line} and {found[1].line} are both named {label}")
    columns = _amount_columns(rows, labelled)
    if not columns:
        raise InputError(f"line {labelled.line}: the row named {label} has no numbers")
    (field,) = layout.required
    row_axis, column_axis = layout.axes(field)
    name_titles = layout.name_columns[row_axis]
    position = _header_position(rows, labelled, columns, name_titles)
    if position is None or position >= labelled.position:
        raise InputError(f"a header that names each {column_axis} is needed above the {field}")
    line, cells = rows[position]
    # In the first row, numbers can only be the columns' names. Lower down, they may as well be data.
    if position > 0 and any(numeric(name) for name in cells[labelled.name_column + 1 :]):
        raise InputError(
            f"it is unclear whether line {line} is the header or a {row_axis}: name each {column_axis} with a word"
        )
    above, below = rows[position + 1 : labelled.position], rows[labelled.position + 1 :]
    table = Sheet([str(cell) for cell in cells], [*above, *below, rows[labelled.position]], source.separator)
    table.keys[:] = ["" if own in name_titles or own.startswith(key(field)) else own for own in table.keys]
    table.keys[labelled.name_column] = name_titles[0]
    for column in columns:
        table.keys[column] = f"{key(field)}_{column}"
    name_columns(table, {name: given for name, given in chosen.items() if name != label})
    return table


def read_rows(parsed: ParsedTable) -> tuple[Fields, Names]:
    """Return both fields, and the names of the entries along each axis. An empty cell beside a number counts as 0."""
    layout, table = parsed.layout, parsed.table
    ((field, positions),) = parsed.columns.items()
    row_axis, column_axis = layout.axes(field)
    columns = [parsed.numbers[position] for position in positions]
    labelled_values = [column.pop() for column in columns]
    rows = [row for row, values in enumerate(zip(*columns)) if any(value is not None for value in values)]
    below = [table.rows[row][0] for row in rows if table.rows[row][0] > table.rows[-1][0]]
    if 0 < len(below) < len(rows):
        raise Ambiguous(
            f"line {below[0]} stands below the {layout.field_headings[layout.labelled_row].name}: "
            f"move it up if it is a {row_axis}, and delete it if not"
        )
    for column in columns:
        for row in rows:
            column[row] = column[row] or 0
    fields, entries = read_lists(parsed)
    entries[column_axis] = [table.header[position] for position in positions]
    return fields | {layout.labelled_row: labelled_values}, entries


def _amount_columns(rows: list[Row], labelled: LabelledRow) -> list[int]:
    """Return the columns that are filled in the labelled row and hold amounts, as a column of remarks does not."""
    sample = [labelled.cells, *(cells for _, cells in rows[-_SAMPLED_ROWS:])]
    return [
        column
        for column in range(labelled.name_column + 1, len(labelled.cells))
        if labelled.cells[column] != "" and any(_is_amount(cells[column]) for cells in sample if column < len(cells))
    ]


def _is_amount(cell: Cell) -> bool:
    """Return whether a cell is meant as an amount.

    A cell such as "USD 5" counts, and is refused later, because skipping its column would change the instance.
    """
    return numeric(cell) or bool(_PREFIXED_AMOUNT.fullmatch(str(cell)))


def _header_position(
    rows: list[Row], labelled: LabelledRow, columns: list[int], name_titles: tuple[str, ...]
) -> int | None:
    """Return the position of the first row that could be the header and is followed by data, as a title is not."""

    def could_be_header(cells: list[Cell]) -> bool:
        padded = cells + [""] * len(labelled.cells)
        titles = [padded[column] for column in columns]
        heads_the_names = key(padded[labelled.name_column]) in ("", *name_titles)
        return "" not in titles and (heads_the_names or not any(map(numeric, titles)))

    for position, ((_, cells), (_, next_cells)) in enumerate(pairwise(rows)):
        if could_be_header(cells) and (not could_be_header(next_cells) or numeric(next_cells[columns[0]])):
            return position
    return None
