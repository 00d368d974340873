"""The options of the format `table` that say which column is which: by its heading, or by its position from 1."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import islice

from bench.errors import Ambiguous, InputError, shorten, unknown
from bench.formats.remarks import assume
from bench.formats.tables.sheet import HEADER_WITHIN, Row, Sheet, Source, counts_up, filled, from_rows, key, numeric

Chosen = Mapping[str, str | int]  # for the name of each column, its heading or its position

NO_COLUMN = "none"  # as in copies=none

_POSITION = re.compile(r"#(\d{1,6})")  # for an option in which a bare number is the value itself


def require_known(options: Iterable[str], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise unknown("option", name, known)


def reads_copies(options: Mapping[str, object]) -> bool:
    """False where the option copies=none asks to ignore such a column."""
    return options.get("copies") != NO_COLUMN


def chosen_columns(options: Mapping[str, object]) -> dict[str, str | int]:
    """The heading or the position that each of these options gives. copies=none chooses no column.

    >>> chosen_columns({"weight": "Gewicht", "profit": 2, "capacity": "#3"})
    {'weight': 'Gewicht', 'profit': 2, 'capacity': 3}
    """
    chosen: dict[str, str | int] = {}
    for name, given in options.items():
        if name == "copies" and not reads_copies(options):
            continue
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
    """The table in which the chosen columns go by our names for them. None if these rows hold no such table."""
    rest = filled(rows)
    top = list(islice(rest, HEADER_WITHIN))
    headings = {key(heading) for heading in chosen.values() if isinstance(heading, str)}
    if headings:
        start = next((place for place, (_, cells) in enumerate(top, 1) if headings <= set(map(key, cells))), None)
    else:
        start = _first_row_of_numbers(top, [position for position in chosen.values() if isinstance(position, int)])
    if start is None:
        return None
    header = [str(cell) for cell in top[start - 1][1]] if start else []
    if not headings:
        width = max(len(cells) for _, cells in top[start:])
        is_only_a_title = len(header) < width or sum(title != "" for title in header) < len(chosen)
        if is_only_a_title:
            header = [f"#{position}" for position in range(1, width + 1)]
        _mention_first_row(top[start])
    table = Sheet(header, [*top[start:], *rest], separator)
    _name_columns(table, chosen)
    return table


def _mention_first_row(row: Row) -> None:
    """Without headings, nothing in the file says where the data begins."""
    line, cells = row
    assume(f"line {line} is the first row of data")
    given = [cell for cell in cells if cell != ""]
    if len(given) > 1 and counts_up(given, starts=[0]):
        raise Ambiguous(
            f"line {line} may only number the columns, as pandas does. If so, delete it; and if not, move it down"
        )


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
