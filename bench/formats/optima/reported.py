"""Reading one column of results from another paper's table."""

from functools import partial
from pathlib import Path

from bench.errors import InputError, located
from bench.formats import files
from bench.formats.optima.aligned import NO_INSTANCE
from bench.formats.optima.columns import ColumnChoices, ColumnName, column_of_names, named_column
from bench.formats.optima.layouts import read_table
from bench.formats.optima.listing import UNKNOWN, PublishedRow
from bench.formats.tables import sheet, workbook
from bench.formats.text import decode
from bench.model.amounts.published import Published

_MARKS = "*†‡ "  # with which tables point out optimal or best values


def read_reported(path: Path, name: ColumnName, column: str | int, *, signed: bool | None) -> list[PublishedRow]:
    """Return a row for each instance that has a value in `column`. The column `name` holds the instances' names.

    A negative value is refused if `signed` is false.
    """
    with located(path):
        data = files.content_of(path)
        content = data if workbook.is_workbook(data) else decode(data, path).replace("−", "-")
        table, has_headings = read_table(content, partial(_is_header, name, column))
        table.signed = signed is not False
        values = named_column(table, column, has_headings)
        assert values is not None
        names, blocks = column_of_names(table, name, has_headings)
        if names == values:
            raise InputError(f"its column {table.header[values]} cannot hold both the names and the values")
        table.rows = [row for row, own in zip(table.rows, table.texts(names)) if own and not NO_INSTANCE.fullmatch(own)]
        for _, cells in table.rows:
            if values < len(cells) and isinstance(text := cells[values], str):
                cells[values] = "" if text.lower() in UNKNOWN else text.partition("±")[0].strip(_MARKS) or text
        rows = zip(table.texts(names), table.texts(blocks), table.numbers([values])[0])
        return [
            PublishedRow(own.replace("\\", "/"), block, Published(str(value), proven=False))
            for own, block, value in rows
            if value is not None
        ]


def _is_header(name: ColumnName, column: str | int, keys: list[str]) -> bool:
    """Return whether a row is the header. It may be the upper of two, so that "TS Mean" is found below TS."""
    is_upper = any(sheet.key(column).startswith(f"{key}_") for key in keys[1:] if key)
    return ColumnChoices(name, column).is_header(keys) or is_upper
