"""Instances from spreadsheet tables. The header tells the problem."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice

from bench.errors import InputError, located, warn
from bench.formats import sheet
from bench.formats.notes import by_target_row
from bench.formats.offers import by_offers
from bench.formats.sheet import Column, Row, Sheet, key
from bench.formats.totals import without_totals
from bench.problems import Mkp
from bench.problems.instance import Instance

# Each column's spellings.
_MKP = (("weight", "weights"), ("profit", "profits", "value", "values"), ("capacity", "capacities"))
_SUPPLY = (
    ("fixed_cost", "fixed_costs"),
    ("unit_cost", "unit_costs"),
    ("minimum", "min"),
    ("maximum", "max"),
    ("demand", "demands"),
)
_EXPECTED = (
    "a table needs the columns weight, profit and capacity; or fixed_cost, unit_cost, minimum, maximum and demand; "
    "or a column for each currency and a row named target with their numbers"
)


def has_header(text: str) -> bool:
    """A quick look at the top. The keys of a JSON instance are followed by colons, so they do not count."""
    top = text[:4096]
    return any(_header_in(sheet.split(top, separator)) for separator in sheet.separators(top))


def _header_in(rows: Iterable[Row]) -> bool:
    return any(_is_header(list(map(key, cells))) for _, cells in islice(rows, 10))


def _is_header(keys: list[str]) -> bool:
    return not _missing(_MKP, keys) or not _missing(_SUPPLY, keys)


def from_text(text: str) -> dict[str, Instance]:
    readers = [(separator, partial(sheet.split, text, separator)) for separator in sheet.separators(text)]
    for read in (_by_header, by_target_row):
        for separator, rows in readers:
            if (instance := read(rows, separator)) is not None:
                return {"": instance}
    raise _not_a_table(row for _, rows in readers for row in islice(rows(), 50))


def from_worksheets(sheets: dict[str, list[Row]]) -> dict[str, Instance]:
    """Each sheet that holds a table is an instance."""
    instances = {}
    for name, rows in sheets.items():
        with located(f"sheet {name}"):
            if (instance := _by_header(rows.copy, "") or by_target_row(rows.copy, "")) is not None:
                instances[name] = instance
    if not instances:
        raise _not_a_table(row for rows in sheets.values() for row in rows[:50])
    for name, rows in sheets.items():
        if name not in instances and (fault := _near_header(rows[:50])):
            warn(f"sheet {name} is left out: {fault}")
    return instances


def _missing(columns: Iterable[tuple[str, ...]], keys: list[str]) -> list[str]:
    return [spellings[0] for spellings in columns if not set(spellings) & set(keys)]


def _not_a_table(rows: Iterable[Row]) -> InputError:
    return InputError(_near_header(rows) or f"its format is not recognised: {_EXPECTED}")


def _near_header(rows: Iterable[Row]) -> str:
    for line, cells in rows:
        for columns in (_MKP, _SUPPLY):
            if len(missing := _missing(columns, list(map(key, cells)))) <= len(columns) - 2:
                return f"line {line}: the header has no column {' or '.join(missing)}"
    return ""


def _by_header(rows: Callable[[], Iterable[Row]], separator: str) -> Instance | None:
    table = sheet.from_rows(rows(), _is_header, separator)
    if table is None:
        return None
    is_mkp = not _missing(_MKP, list(map(key, table.header)))
    positions = [
        position for names in (_MKP if is_mkp else _SUPPLY) if (position := table.position(*names)) is not None
    ]
    if is_mkp:
        return _mkp(table, positions, without_totals(table, positions[:2], positions[2:]))
    return by_offers(table, positions, without_totals(table, positions))


def _mkp(table: Sheet, positions: list[int], columns: list[Column]) -> Mkp:
    items, knapsacks = table.complete(positions[:2], columns[:2]), table.complete(positions[2:], columns[2:])
    if not knapsacks:
        raise InputError("the column capacity is empty")
    if len(items) > 2 and all(
        column[items[-1]] == sum(column[row] or 0 for row in items[:-1]) for column in columns[:2]
    ):
        warn(f"line {table.rows[items[-1]][0]} is read as an item, but equals the sum of the others")
    weights, profits = ([column[row] for row in items] for column in columns[:2])
    item_names, knapsack_names = table.texts(table.position("item", "name")), table.texts(table.position("knapsack"))
    instance = Mkp([columns[2][row] for row in knapsacks], weights, profits)
    return instance.named(item=[item_names[row] for row in items], knapsack=[knapsack_names[row] for row in knapsacks])
