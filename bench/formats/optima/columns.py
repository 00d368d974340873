"""Which column of a table of published values holds what."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from bench.errors import InputError, unknown
from bench.formats.tables import sheet
from bench.formats.tables.sheet import Sheet

Given = str | int | None  # a heading, or a position from 1

HOW_TO_NAME = 'Name the columns, as in optima = { file = "table.csv", name = "Path", best = "Best value" }'

# The usual headings of each column, as `_plain` spells them. Where a table has several, the first here is taken.
_FILES = ("file", "filename", "file name", "path")
_NAMES = (*_FILES, "name", "instance", "instance name", "problem", "graph", "id")
_BEST = (
    "best known",
    "best known solution",
    "bks",
    "bkv",
    "best",
    "best solution",
    "opt",
    "optimal",
    "optimal solution",
)
_VAGUE = ("objective", "cost", "length", "makespan", "cut", "solution", "value", "z")  # taken if nothing else is there
_BOUND = ("bound", "best bound", "best known bound")
_UPPER = ("upper bound", "ub", "upper", "best upper bound", "best ub", "bounds upper")
_LOWER = ("lower bound", "lb", "lower", "best lower bound", "best lb", "bounds lower")
_FLAGS = ("proven", "proved", "optimal", "opt", "is optimal")


@dataclass(frozen=True)
class Named:
    """What a config says of a table's columns."""

    name: Given = None
    best: Given = None
    bound: Given = None
    proven: bool | str | None = None

    def is_header(self, keys: list[str]) -> bool:
        plain = {_plain(key) for key in keys}
        has_name = _plain(self.name) in plain if isinstance(self.name, str) else not plain.isdisjoint(_NAMES)
        has_figure = not plain.isdisjoint(("optimum", *_BEST, *_VAGUE, *_BOUND, *_UPPER, *_LOWER))
        headings = [_plain(given) for given in (self.name, self.best, self.bound) if isinstance(given, str)]
        return (has_name and has_figure) or not plain.isdisjoint(headings) or (has_figure and keys[0] == "")


class Columns(NamedTuple):
    """Positions from 0."""

    name: int
    block: int | None = None
    optimum: int | None = None  # its figures are proven, unless the table says otherwise
    best: int | None = None
    bound: int | None = None
    flags: int | None = None  # they say which figures are proven


def columns_of(table: Sheet, has_headings: bool, named: Named, maximise: bool) -> Columns:
    """The columns that the config names, and for the rest those with the usual headings."""
    name, best, bound = (_named(table, given, has_headings) for given in (named.name, named.best, named.bound))
    flags = _named(table, named.proven, has_headings) if isinstance(named.proven, str) else None
    if not has_headings:
        return Columns(name or 0, best=_only_figures(table, name or 0, bound) if best is None else best, bound=bound)

    def usual(found: int | None, *headings: str) -> int | None:
        return _first(table, headings) if found is None else found

    if named.proven is None:
        has_values_elsewhere = any(_plain(heading) in (*_BEST, *_UPPER, *_LOWER) for heading in table.header)
        flags = _first(table, (*_FLAGS, "optimum") if has_values_elsewhere else _FLAGS, only_flags=True)
    name = usual(name, *_NAMES) or 0
    block = _first(table, ("instance", "block")) if _plain(table.header[name]) in _FILES else None
    of_solutions, of_bounds = (_LOWER, _UPPER) if maximise else (_UPPER, _LOWER)
    optimum = None if best is not None else _first(table, ("optimum",))
    if best is not None and _plain(table.header[best]) == "optimum":
        optimum, best = best, None
    else:
        best = usual(best, *_BEST, *of_solutions, *(_VAGUE if optimum is None else ()))
    bound = usual(bound, *_BOUND, *of_bounds)
    if optimum is None and best is None and bound is None:
        raise InputError(f"none of its headings, {', '.join(table.header)}, is known for a value. {HOW_TO_NAME}")
    return Columns(name, block, optimum, best, bound, flags)


def _plain(heading: object) -> str:
    """
    >>> _plain("Best-known solution value"), _plain("bounds.upper"), _plain("Value")
    ('best known solution', 'bounds upper', 'value')
    """
    return " ".join(re.findall(r"[^\W_]+", str(heading).lower())).removesuffix(" value")


def _named(table: Sheet, given: Given, has_headings: bool) -> int | None:
    if given is None:
        return None
    if isinstance(given, int):
        if given > len(table.header):
            raise InputError(f"it has {len(table.header)} columns, so there is no column {given}")
        table.used.add(given - 1)
        return given - 1
    if (position := table.position(sheet.key(given))) is None:
        raise unknown("heading", given, table.header if has_headings else table.cells_of_first_row())
    return position


def _first(table: Sheet, headings: tuple[str, ...], *, only_flags: bool = False) -> int | None:
    """The unused column that has the first of these headings. It then counts as used."""
    for heading in headings:
        found = [at for at, own in enumerate(table.header) if _plain(own) == heading and at not in table.used]
        if only_flags and heading != "proven":
            found = [at for at in found if _holds_flags(table.texts(at))]
        if len(found) > 1:
            raise InputError(f"there are {len(found)} columns named {heading}")
        if found:
            table.used.add(found[0])
            return found[0]
    return None


def _holds_flags(texts: list[str]) -> bool:
    return any(texts) and all(text.lower() in sheet.TRUTH for text in texts)


def _only_figures(table: Sheet, *others: int | None) -> int:
    """In a table without headings, the one column of numbers."""
    with_numbers = [
        column
        for column in range(len(table.header))
        if column not in others and any(sheet.numeric(text.lstrip("[")) for text in table.texts(column))
    ]
    first_row = table.cells_of_first_row()
    if not any(sheet.numeric(cell.lstrip("[")) or cell in ("-", "?") for cell in first_row[1:]):
        raise InputError(f"its headings, {', '.join(first_row)}, are not the usual ones. {HOW_TO_NAME}")
    if len(with_numbers) != 1:
        raise InputError(
            f"it has no headings, and {len(with_numbers)} columns of numbers. Give the position of the values, from 1, "
            'as in optima = { file = "table.txt", best = 2 }'
        )
    table.used.update(with_numbers)
    return with_numbers[0]
