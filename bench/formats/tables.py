"""Instances from spreadsheet tables. The header tells the problem."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from unicodedata import normalize

from bench.errors import BenchWarning, InputError, located
from bench.formats import sheet
from bench.formats.notes import by_target_row
from bench.formats.sheet import Row, Sheet, key
from bench.formats.text import Number
from bench.limits import require_size
from bench.problems import Mkp, Supply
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
    "or a column for each currency and a row named target"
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
    return instances


def _missing(columns: Iterable[tuple[str, ...]], keys: list[str]) -> list[str]:
    return [spellings[0] for spellings in columns if not set(spellings) & set(keys)]


def _not_a_table(rows: Iterable[Row]) -> InputError:
    for line, cells in rows:
        for columns in (_MKP, _SUPPLY):
            if len(missing := _missing(columns, list(map(key, cells)))) <= len(columns) - 2:
                return InputError(f"line {line}: the header has no column {' or '.join(missing)}")
    return InputError(f"its format is not recognised: {_EXPECTED}")


def _by_header(rows: Callable[[], Iterable[Row]], separator: str) -> Instance | None:
    table = sheet.from_rows(rows(), _is_header, separator)
    if table is None:
        return None
    is_mkp = not _missing(_MKP, list(map(key, table.header)))
    positions = [
        position for names in (_MKP if is_mkp else _SUPPLY) if (position := table.position(*names)) is not None
    ]
    table.drop_totals(positions)
    return (_mkp if is_mkp else _supply)(table, positions, table.numbers(positions))


def _complete(table: Sheet, positions: list[int], columns: list[list[Number | None]]) -> list[int]:
    """The rows that fill these columns. A row may leave all of them empty, but not some."""
    rows = []
    for row, values in enumerate(zip(*columns)):
        if None not in values:
            rows.append(row)
        elif any(value is not None for value in values):
            raise table.error(row, positions[values.index(None)], "the cell is empty")
    return rows


def _mkp(table: Sheet, positions: list[int], columns: list[list[Number | None]]) -> Mkp:
    items, knapsacks = _complete(table, positions[:2], columns[:2]), _complete(table, positions[2:], columns[2:])
    if not knapsacks:
        raise InputError("the column capacity is empty")
    if len(items) > 2 and all(
        column[items[-1]] == sum(column[row] or 0 for row in items[:-1]) for column in columns[:2]
    ):
        warnings.warn(
            f"line {table.rows[items[-1]][0]} is read as an item, but equals the sum of the others",
            BenchWarning,
            stacklevel=2,
        )
    weights, profits = ([column[row] for row in items] for column in columns[:2])
    item_names, knapsack_names = table.texts(table.position("item", "name")), table.texts(table.position("knapsack"))
    instance = Mkp([columns[2][row] for row in knapsacks], weights, profits)
    return instance.named(item=[item_names[row] for row in items], knapsack=[knapsack_names[row] for row in knapsacks])


def _supply(table: Sheet, positions: list[int], columns: list[list[Number | None]]) -> Supply:
    """A maximum or a demand may stand once, or on every row. A pair without a row cannot ship."""
    by_supplier, by_consumer = table.position("supplier", "name"), table.position("consumer")
    names, consumers = table.texts(by_supplier), table.texts(by_consumer)
    if len(set(consumers) - {""}) > 1:
        names, consumers = _spelled_alike(names, consumers)
    if len(set(consumers) - {""}) > 1 and by_supplier is None:
        raise InputError("there are several consumers, so a supplier column is needed")
    if alone := len(set(consumers) - {""}) <= 1:
        consumers = [max(consumers, default="")] * len(consumers)
    suppliers: list[object] = list(range(len(names))) if alone else list(names)
    offers = _complete(table, positions[:3], columns[:3])
    maximum, demands = (
        _one_each(table, positions[k], owners, columns[k], offers) for k, owners in ((3, suppliers), (4, consumers))
    )
    if not demands:
        raise InputError("the column demand is empty")
    if not alone and ("" in demands or "" in maximum):
        raise InputError("a demand or a maximum stands on a row that names no consumer or supplier")
    require_size(3 * len(maximum) * len(demands), f"{len(maximum):,} suppliers with {len(demands):,} consumers")
    rows: dict[tuple[object, object], int] = {}
    for row in offers:
        if not alone and not (suppliers[row] and consumers[row]):
            raise InputError(f"line {table.rows[row][0]}: the supplier and the consumer must both be named")
        if rows.setdefault((suppliers[row], consumers[row]), row) != row:
            raise InputError(f"line {table.rows[row][0]}: {suppliers[row]} and {consumers[row]} have a row already")

    def grid(column: list[Number | None], absent: Callable[[Number], Number]) -> list[list[Number | None]]:
        return [
            [column[rows[i, j]] if (i, j) in rows else absent(most) for j in demands] for i, most in maximum.items()
        ]

    costs = (grid(column, lambda _: 0) for column in columns[:2])
    instance = Supply(list(demands.values()), list(maximum.values()), grid(columns[2], lambda most: most + 1), *costs)
    labels = [names[i] if isinstance(i, int) else str(i) for i in maximum]
    return instance.named(supplier=labels, consumer=list(map(str, demands)))


def _spelled_alike(*columns: list[str]) -> list[list[str]]:
    """Names that differ only as typing does get their first spelling, unless two rows would then be for one pair."""

    def first_spellings(names: list[str]) -> list[str]:
        first: dict[str, str] = {}
        plain = {name: " ".join(normalize("NFKC", name).casefold().split()).rstrip(".") for name in set(names)}
        return [first.setdefault(plain[name] or name, name) for name in names]

    alike = list(map(first_spellings, columns))
    if len(set(zip(*alike))) < len(set(zip(*columns))):
        return list(columns)
    for typed, meant in dict.fromkeys(pair for both in zip(columns, alike) for pair in zip(*both)):
        if typed != meant:
            warnings.warn(f"{typed!r} is taken for the same name as {meant!r}", BenchWarning, stacklevel=2)
    return alike


def _one_each(
    table: Sheet, position: int, owners: Iterable[object], values: list[Number | None], needed: list[int]
) -> dict[object, Number]:
    found: dict[object, Number] = {}
    owners = list(owners)
    for row, (owner, value) in enumerate(zip(owners, values)):
        if value is not None and found.setdefault(owner, value) != value:
            whose = f"{owner} has only one" if owner else "give each supplier and consumer a name"
            raise table.error(row, position, f"{value} differs from the {found[owner]} above; {whose}")
    for row in needed:
        if owners[row] not in found:
            raise table.error(row, position, "the cell is empty")
    return {owner: found[owner] for owner in dict.fromkeys(owners) if owner in found}
