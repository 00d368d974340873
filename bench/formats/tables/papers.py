"""A table for one of the papers' three problems. Its header tells which, or its row named target."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from bench.errors import InputError
from bench.formats.tables import copies, headings, ignored, items, offers, sheet
from bench.formats.tables.headings import Heading
from bench.formats.tables.items import Capacity, Knapsacks
from bench.formats.tables.notes import by_target_row, has_target_row
from bench.formats.tables.options import Chosen, chosen_columns, find_sheet, reads_copies, require_known
from bench.formats.tables.sheet import Row, Sheet, Source, key
from bench.model.problem import Problem
from bench.model.registry.parameters import bind
from bench.problems import Mkp

PROBLEMS = ("mkp", "supply", "banknote")
OFFER_COLUMNS = [heading.name for heading in offers.NEEDED]

_WHOLE_HEADERS = ((*items.NEEDED, headings.CAPACITY), (*offers.NEEDED, headings.MINIMUM))
_LEAST_HEADERS = (items.NEEDED, offers.NEEDED)
_OF_ITEMS = ("weight", "profit", "value", "capacity", "copies", "name", "item", "knapsack", "knapsacks")
_OF_OFFERS = ("fixed_cost", "unit_cost", "minimum", "maximum", "demand", "discounts", "supplier", "consumer")
_OF_NOTES = ("target", "copies")
OPTIONS = frozenset((*_OF_ITEMS, *_OF_OFFERS, *_OF_NOTES))


class _Asked(NamedTuple):
    """What the options say."""

    chosen: Chosen
    capacity: Capacity
    knapsacks: Knapsacks
    reads_copies: bool


def _asked(options: Mapping[str, Any]) -> _Asked:
    """Part the options into columns and values. A capacity is a value, unless it is a text: that is a heading."""
    require_known(options, OPTIONS)
    columns = dict(options)
    if "value" in columns and "profit" not in columns:
        columns["profit"] = columns.pop("value")
    values = {"knapsacks": columns.pop("knapsacks", None)}
    values["capacity"] = None if isinstance(columns.get("capacity"), str) else columns.pop("capacity", None)
    chosen = chosen_columns(columns)
    checked = bind(items.by_items, defaults=values, given=values)  # against the annotations of `by_items`
    return _Asked(chosen, checked["capacity"], checked["knapsacks"], reads_copies(options))


def instance_in(sources: Sequence[Source], options: Mapping[str, Any]) -> Problem | None:
    """A row named target counts for more than a header that lacks a column, as currencies may have any names."""
    asked = _asked(options)
    instance = None if asked.chosen else _by_header(sources, _WHOLE_HEADERS, asked)
    if asked.chosen.keys() <= set(_OF_NOTES):
        for source in sources:
            instance = instance or by_target_row(source, asked.chosen, reads_copies=asked.reads_copies)
    if "target" not in asked.chosen:
        instance = instance or _by_header(sources, _LEAST_HEADERS, asked)
    if not isinstance(instance, Mkp | None) and (asked.capacity, asked.knapsacks) != (None, None):
        raise InputError(
            f"capacity and knapsacks are options for a table of items, and this is a {instance.problem} table"
        )
    return instance


def _by_header(sources: Sequence[Source], headers: Sequence[Sequence[Heading]], asked: _Asked) -> Problem | None:
    """`headers` has the columns that mark a table of items, and then those that mark a table of offers."""
    table = find_sheet(sources, asked.chosen, partial(_has_any, headers))
    if table is None:
        return None
    instance: Problem
    if _has_items(table, headers, asked.chosen):
        instance = items.by_items(table, asked.capacity, asked.knapsacks, reads_copies=asked.reads_copies)
        ignored.account_for(table, copies.unless_settled(table, reads_copies=asked.reads_copies))
    else:
        instance = offers.by_offers(table)
        ignored.account_for(table, headings.LEAST_LOT if headings.missing([headings.MINIMUM], table.keys) else None)
    return instance


def _has_items(table: Sheet, headers: Sequence[Sequence[Heading]], chosen: Chosen) -> bool:
    """Whether it is a table of items, and not of offers. The chosen columns tell, or else the header."""
    telling = chosen.keys() - {"name"}  # both kinds of table may have that one
    of_items, of_offers = telling.intersection(_OF_ITEMS), telling.intersection(_OF_OFFERS)
    if of_items and of_offers:
        raise InputError(f"{min(of_items)} is a column of items, and {min(of_offers)} is one of suppliers")
    if of_items or of_offers:
        return bool(of_items)
    return _has_any(headers[:1], table.keys)


def fit(sources: Sequence[Source], options: Mapping[str, Any]) -> tuple[float, bool]:
    """How many of a problem's fields the table and the options give, and whether that is all of them."""
    asked = _asked(options)
    if any(has_target_row(source, asked.chosen) for source in sources):
        return float("inf"), True
    table = find_sheet(sources, asked.chosen, is_header)
    if table is None or not is_header(table.keys):
        return 0, False
    if not _has_any([items.NEEDED], table.keys):
        return len(_WHOLE_HEADERS[1]) - len(headings.missing(_WHOLE_HEADERS[1], table.keys)), True
    has_capacity = asked.capacity is not None or _has_any(_WHOLE_HEADERS[:1], table.keys)
    return len(items.NEEDED) + has_capacity, has_capacity


def problem_of(sources: Sequence[Source], options: Mapping[str, Any]) -> str:
    """Which of the three problems a table that fits is for."""
    table = find_sheet(sources, _asked(options).chosen, is_header)
    if table is None or not is_header(table.keys):
        return "banknote"
    return "mkp" if _has_any([items.NEEDED], table.keys) else "supply"


def is_header(keys: list[str]) -> bool:
    return _has_any(_LEAST_HEADERS, keys)


def _has_any(headers: Iterable[Sequence[Heading]], keys: list[str]) -> bool:
    return any(not headings.missing(header, keys) for header in headers)


def lacks_capacity(rows: list[Row]) -> bool:
    has_items = sheet.from_rows(rows, partial(_has_any, [items.NEEDED])) is not None
    return has_items and sheet.from_rows(rows, partial(_has_any, _WHOLE_HEADERS)) is None


def near_header(rows: Iterable[Row]) -> str:
    """What is missing from the first row that has at least two of a header's columns."""
    for line, cells in rows:
        for header in _WHOLE_HEADERS:
            lacking = headings.missing(header, list(map(key, cells)))
            needed = [name for name in lacking if name != headings.MINIMUM.name]
            if needed and len(lacking) <= len(header) - 2:
                return f"line {line}: {headings.lack_of(needed, cells)}"
    return ""
