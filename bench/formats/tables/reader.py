"""Instances from spreadsheet tables. The header tells the problem."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice

from bench.errors import InputError, located, warn
from bench.formats.tables import headings, ignored, items, offers, sheet
from bench.formats.tables.headings import Heading
from bench.formats.tables.items import Capacity, Knapsacks
from bench.formats.tables.notes import by_target_row
from bench.formats.tables.sheet import Row, key
from bench.problems import Mkp
from bench.problems.problem import Problem
from bench.registry.decorators import reader

Rows = Callable[[], Iterable[Row]]
Source = tuple[Rows, str]  # with the separator that splits them, which is empty for a workbook

_WHOLE_HEADERS = ((*items.NEEDED, headings.CAPACITY), (*offers.NEEDED, headings.MINIMUM))
_LEAST_HEADERS = (items.NEEDED, offers.NEEDED)
_TARGET = re.compile(r"\btargets?\b", re.IGNORECASE)
_EXPECTED = (
    "a table needs the columns weight and profit; or fixed_cost, unit_cost, maximum and demand; "
    "or a column for each currency and a row named target with their numbers"
)


def announces_itself(text: str) -> bool:
    """Whether a header stands near the top. JSON's keys are followed by colons, so they do not count."""
    top = text[:4096]
    if '":' in top:
        return False
    rows = (row for separator in sheet.separators(top) for row in islice(sheet.split(top, separator), 10))
    return any(_has_any(_LEAST_HEADERS, list(map(key, cells))) for _, cells in rows)


@reader("banknote", name="table", recognises=announces_itself)
@reader("supply", name="table", recognises=announces_itself)
@reader("mkp", name="table", recognises=announces_itself)
def parse(
    content: str | dict[str, list[Row]], capacity: Capacity = None, knapsacks: Knapsacks = None
) -> dict[str, Problem]:
    """The table in a text, or those in a workbook's sheets."""
    if not isinstance(content, str):
        return _from_worksheets(content, capacity, knapsacks)
    sources = [(partial(sheet.split, content, separator), separator) for separator in sheet.separators(content)]
    instance = _from_sources(sources, capacity, knapsacks, has_target=bool(_TARGET.search(content)))
    if instance is None:
        raise _not_a_table(row for rows, _ in sources for row in islice(rows(), 50))
    return {"": instance}


def _from_worksheets(sheets: dict[str, list[Row]], capacity: Capacity, knapsacks: Knapsacks) -> dict[str, Problem]:
    """Each sheet that holds a table is an instance. Beside such sheets, one that lacks a capacity is left out."""
    lacking = {name for name, rows in sheets.items() if capacity is None and _lacks_capacity(rows)}
    instances: dict[str, Problem] = {}
    for name in sorted(sheets, key=lacking.__contains__):
        if name in lacking and instances:
            continue
        with located(f"sheet {name}"):
            if (instance := _from_sources([(sheets[name].copy, "")], capacity, knapsacks)) is not None:
                instances[name] = instance
    if not instances:
        raise _not_a_table(row for rows in sheets.values() for row in rows[:50])
    for name, rows in sheets.items():
        if name in instances:
            continue
        if fault := _near_header(rows[:50]):
            warn(f"sheet {name} is left out: {fault}")
        elif any(not isinstance(cell, str) for _, cells in rows for cell in cells):
            warn(f"sheet {name} is left out: it holds numbers, but no table")
    return instances


def _lacks_capacity(rows: list[Row]) -> bool:
    has_items = sheet.from_rows(rows, partial(_has_any, [items.NEEDED])) is not None
    return has_items and sheet.from_rows(rows, partial(_has_any, _WHOLE_HEADERS)) is None


def _from_sources(
    sources: Sequence[Source], capacity: Capacity, knapsacks: Knapsacks, *, has_target: bool = True
) -> Problem | None:
    """A row named target counts for more than a header that lacks a column, as currencies may have any names."""
    instance = _by_header(sources, _WHOLE_HEADERS, capacity, knapsacks)
    if has_target:
        for rows, separator in sources:
            instance = instance or by_target_row(rows, separator)
    instance = instance or _by_header(sources, _LEAST_HEADERS, capacity, knapsacks)
    if not isinstance(instance, Mkp | None) and (capacity, knapsacks) != (None, None):
        raise InputError(
            f"capacity and knapsacks are options for a table of items, and this is a {instance.problem} table"
        )
    return instance


def _by_header(
    sources: Sequence[Source], headers: Sequence[Sequence[Heading]], capacity: Capacity, knapsacks: Knapsacks
) -> Problem | None:
    """`headers` has the columns that mark a table of items, and then those that mark a table of offers."""
    for rows, separator in sources:
        if (table := sheet.from_rows(rows(), partial(_has_any, headers), separator)) is not None:
            has_items = _has_any(headers[:1], list(map(key, table.header)))
            instance = items.by_items(table, capacity, knapsacks) if has_items else offers.by_offers(table)
            ignored.account_for(table)
            return instance
    return None


def _has_any(headers: Iterable[Sequence[Heading]], keys: list[str]) -> bool:
    return any(not headings.missing(header, keys) for header in headers)


def _not_a_table(rows: Iterable[Row]) -> InputError:
    return InputError(_near_header(rows) or _EXPECTED)


def _near_header(rows: Iterable[Row]) -> str:
    """What is missing from the first row that has at least two of a header's columns."""
    for line, cells in rows:
        for header in _WHOLE_HEADERS:
            lacking = headings.missing(header, list(map(key, cells)))
            needed = [name for name in lacking if name != headings.MINIMUM.name]
            if needed and len(lacking) <= len(header) - 2:
                return f"line {line}: the header has no column {' or '.join(needed)}"
    return ""
