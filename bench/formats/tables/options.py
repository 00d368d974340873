"""Interpret the options of the format `table`, most of which choose a column by its heading or position."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import Any, NamedTuple

from bench.errors import Ambiguous, InputError, shorten
from bench.formats.remarks import assume
from bench.formats.tables.headings import listed
from bench.formats.tables.layout import TableLayout
from bench.formats.tables.sheet import HEADER_WITHIN, Row, Sheet, Source, counts_up, filled, key, numeric

ChosenColumns = Mapping[str, str | int]  # for the name of each column, its heading in the file or its position from 1

_POSITION = re.compile(r"#(\d{1,6})")  # for an option in which a bare number is the value itself


class TableOptions(NamedTuple):
    """The options of the format `table`, sorted by what they mean for one problem."""

    columns: ChosenColumns
    values: dict[str, Any]  # by field
    reads_copies: bool  # false after copies=none
    repeats: str | None  # "one" or "each": what a value that is filled down stands for


def parse_options(layout: TableLayout, options: Mapping[str, Any]) -> TableOptions:
    """Sort some of the layout's options into columns and values. Raises InputError on one that is malformed.

    For a field that can take its value from an option, a text is a heading and anything else is the value.
    """
    rest = {layout.option_aliases.get(name, name): given for name, given in options.items()}
    if len(rest) < len(options):
        raise InputError(f"two of the options {', '.join(options)} name the same field: give only one")
    reads_copies = rest.get("copies") != "none"
    if not reads_copies:
        del rest["copies"]
    values = {}
    for name, wanted in layout.field_headings.items():
        if layout.takes_value(name) and not isinstance(rest.get(wanted.name, ""), str):
            given = rest.pop(wanted.name)
            numbers = given if isinstance(given, list) else [given]
            if not all(type(number) in (int, float) for number in numbers):
                raise InputError(f"{wanted.name} = {shorten(repr(given))}: it must be a heading, or numbers")
            values[name] = numbers if layout.axes(name) else given
    option = layout.filled_down_option
    if (repeats := rest.pop(option, None)) not in (None, "one", "each"):
        raise InputError(f"{option} = {shorten(repr(repeats))}: it must be 'one' or 'each'")
    if repeats == "each" and layout.filled_down in values:
        title = layout.field_headings[layout.filled_down].name
        raise InputError(f"{option}=each is for a column. Give several values as in table:{title}=[10,10]")
    return TableOptions({name: _column(name, given) for name, given in rest.items()}, values, reads_copies, repeats)


def _column(name: str, given: object) -> str | int:
    """Return the heading or the position that an option gives.

    >>> _column("weight", "Gewicht"), _column("weight", 2), _column("weight", "#3")
    ('Gewicht', 2, 3)
    """
    if isinstance(given, str) and (position := _POSITION.fullmatch(given)):
        given = int(position[1])
    if (isinstance(given, str) and given != "") or (type(given) is int and given >= 1):
        return given
    raise InputError(f"{name} = {shorten(repr(given))}: it must be a column's heading, or its position from 1")


def sheet_with(chosen: ChosenColumns, source: Source) -> Sheet | None:
    """Return the table that has the chosen columns, which then go by the options' names. None if there is none."""
    rest = filled(source.rows())
    top = list(islice(rest, HEADER_WITHIN))
    titles = {key(given) for given in chosen.values() if isinstance(given, str)}
    if titles:
        start = next((place for place, (_, cells) in enumerate(top, 1) if titles <= set(map(key, cells))), None)
    else:
        start = _first_row_of_numbers(top, [given for given in chosen.values() if isinstance(given, int)])
    if start is None:
        return None
    header = [str(cell) for cell in top[start - 1][1]] if start else []
    if not titles:
        width = max(len(cells) for _, cells in top[start:])
        is_only_a_title = len(header) < width or sum(title != "" for title in header) < len(chosen)
        if is_only_a_title:
            header = [f"#{position}" for position in range(1, width + 1)]
        _accept_first_row(top[start])
    table = Sheet(header, [*top[start:], *rest], source.separator)
    name_columns(table, chosen)
    return table


def _accept_first_row(row: Row) -> None:
    """State where the data of a table without headings begins, and refuse a row that may only number the columns."""
    line, cells = row
    assume(f"line {line} is the first row of data")
    given = [cell for cell in cells if cell != ""]
    if len(given) > 1 and counts_up(given, starts=[0]):
        raise Ambiguous(
            f"line {line} may only number the columns, as pandas does. If so, delete it; and if not, move it down"
        )


def _first_row_of_numbers(rows: list[Row], positions: list[int]) -> int | None:
    """Return the first row that has a number at any of the positions. The rows above it are titles or a header."""
    for place, (_, cells) in enumerate(rows):
        if any(position <= len(cells) and numeric(cells[position - 1]) for position in positions):
            return place
    return None


def name_columns(table: Sheet, chosen: ChosenColumns) -> None:
    """Give each chosen column the option's name as its key. Another column that had this key loses it."""
    names: dict[int, str] = {}
    for name, given in chosen.items():
        column = given - 1 if isinstance(given, int) else _column_headed(table, given)
        if column >= len(table.header):
            raise InputError(f"{name}={given}, but the table has only {len(table.header)} columns")
        if names.setdefault(column, name) != name:
            raise InputError(f"the column {table.header[column]} cannot be both {names[column]} and {name}")
        assume(f"the column {table.header[column]} is the {name} (as asked)")
    for column, own in enumerate(table.keys):
        table.keys[column] = names.get(column, "" if own in chosen else own)


def _column_headed(table: Sheet, title: str) -> int:
    """Return the position of the column with this heading. Letter case counts only where it tells two columns apart."""
    if table.header.count(title) == 1:
        return table.header.index(title)
    found = [column for column, own in enumerate(table.header) if key(own) == key(title)]
    if not found:
        raise InputError(f"no column is headed {title}. The headings are {listed(table.header)}")
    if len(found) > 1:
        raise InputError(f"there are {len(found)} columns named {title}: give the position of one")
    return found[0]
