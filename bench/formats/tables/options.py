"""The options of the format `table` that say which column is which: by its heading, or by its position from 1."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, islice

from bench.errors import InputError, shorten, warn
from bench.formats.noted import assume
from bench.formats.tables.sheet import HEADER_WITHIN, Row, Sheet, Source, filled, from_rows, key, numeric

Chosen = Mapping[str, str | int]  # for the name of each column, its heading or its position

NO_COLUMN = "none"  # as in copies=none

_POSITION = re.compile(r"#(\d{1,6})")  # for an option in which a bare number is the value itself


def chosen_columns(options: Mapping[str, object]) -> dict[str, str | int]:
    """
    >>> chosen_columns({"weight": "Gewicht", "profit": 2, "capacity": "#3"})
    {'weight': 'Gewicht', 'profit': 2, 'capacity': 3}
    """
    chosen: dict[str, str | int] = {}
    for name, given in options.items():
        if isinstance(given, str) and (position := _POSITION.fullmatch(given)):
            given = int(position[1])
        if not is_heading(given) and not (type(given) is int and given >= 1):
            raise InputError(f"{name} = {shorten(repr(given))}: it must be a column's heading, or its position from 1")
        assert isinstance(given, str | int)
        chosen[name] = given
    return chosen


def is_heading(option: object) -> bool:
    return isinstance(option, str) and option != "" and not _POSITION.fullmatch(option)


def find_sheet(sources: Sequence[Source], chosen: Chosen, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    """The table that has the chosen columns; or if none are chosen, the one below a header."""
    for rows, separator, _ in sources:
        table = _sheet_with(chosen, rows(), separator) if chosen else from_rows(rows(), is_header, separator)
        if table is not None:
            return table
    return None


def _sheet_with(chosen: Chosen, rows: Iterable[Row], separator: str) -> Sheet | None:
    """It knows the chosen columns by their names."""
    rest = filled(rows)
    top = list(islice(rest, HEADER_WITHIN))
    headings = {key(heading) for heading in chosen.values() if isinstance(heading, str)}
    if headings:
        start = next((place for place, (_, cells) in enumerate(top, 1) if headings <= set(map(key, cells))), None)
    else:
        start = _first_row_of_numbers(top, [position for position in chosen.values() if isinstance(position, int)])
    if start is None:
        return None
    header, below = [str(cell) for cell in top[start - 1][1]] if start else [], list(chain(top[start:], rest))
    if not headings:
        width = max(len(cells) for _, cells in top[start:])
        if len(header) < width or sum(map(bool, header)) < len(chosen):  # it is a title
            header = [f"#{position}" for position in range(1, width + 1)]
        line, first = below[0]
        assume(f"line {line} is the first row of data")
        texts = [str(cell) for cell in first if cell != ""]
        if len(texts) > 1 and texts == [str(number) for number in range(len(texts))]:
            warn(f"line {line} is read as data, but may only number the columns, as pandas does")
    table = Sheet(header, below, separator)
    _name_columns(table, chosen)
    return table


def _first_row_of_numbers(rows: list[Row], positions: list[int]) -> int | None:
    """A row above it has no number at any of the positions, so it is a title or a header."""
    for place, (_, cells) in enumerate(rows):
        if any(position <= len(cells) and numeric(cells[position - 1]) for position in positions):
            return place
    return None


def _name_columns(table: Sheet, chosen: Chosen) -> None:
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


def _column_headed(table: Sheet, heading: str) -> int:
    """The exact spelling tells w from W."""
    if table.header.count(heading) == 1:
        return table.header.index(heading)
    if (count := table.keys.count(key(heading))) > 1:
        raise InputError(f"there are {count} columns named {heading}: give the position of one")
    return table.keys.index(key(heading))
