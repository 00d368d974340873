"""A table of suppliers, with a row for each pair of a supplier and a consumer that can ship."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from bench.errors import Ambiguous, InputError, shorten, warn
from bench.formats import jsonfile
from bench.formats.remarks import assume
from bench.formats.tables import headings
from bench.formats.tables.sheet import Column, Sheet, plain_spelling
from bench.formats.tables.totals import without_totals
from bench.formats.text import Number
from bench.limits import require_size
from bench.problems import Supply

_NO_DISCOUNT = ("", "0", "-", "none", "None", "null")

NEEDED = (headings.FIXED_COST, headings.UNIT_COST, headings.MAXIMUM, headings.DEMAND)


def by_offers(table: Sheet) -> Supply:
    """A maximum, a demand and a supplier's discounts may stand just once, or on every row that they belong to."""
    positions, columns = _numbers(table)
    by_supplier = table.position("supplier", "suppliers", "name")
    by_consumer = table.position("consumer", "consumers")
    names, consumers = table.texts(by_supplier), table.texts(by_consumer)
    offers = table.complete(positions[:3], columns[:3])
    if len(set(consumers) - {""}) > 1:
        names, consumers = _spelled_alike(
            [_filled_down(table, given, offers) for given in (names, consumers)], columns[3:]
        )
    if len(set(consumers) - {""}) > 1 and by_supplier is None:
        raise InputError("there are several consumers, so a supplier column is needed")
    if alone := len(set(consumers) - {""}) <= 1:
        consumers = [max(consumers, default="")] * len(consumers)
        for name, count in Counter(names[row] for row in offers if names[row]).most_common(1):
            if count > 1:
                raise Ambiguous(
                    f"{name} has {count} rows. If they are for different consumers, name that column, as in "
                    "table:consumer=HEADING. If each row is a supplier, give each a name of its own"
                )
    suppliers: list[object] = list(range(len(names))) if alone else list(names)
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

    def grid(column: Column, absent: Callable[[Number], Number]) -> list[Column]:
        return [
            [column[rows[i, j]] if (i, j) in rows else absent(most) for j in demands] for i, most in maximum.items()
        ]

    fixed_cost, unit_cost = grid(columns[0], lambda _: 0), grid(columns[1], lambda _: 0)
    minimum = grid(columns[2], lambda most: most + 1)  # a pair without a row cannot ship
    discounts = _discounts(table, suppliers, list(maximum))
    for supplier, prices, own_steps in zip(maximum, unit_cost, discounts):
        if own_steps:  # they must fall from each of the supplier's unit costs, also from one that is never paid
            dearest = max(price or 0 for price in prices)
            prices[:] = [price if (supplier, j) in rows else dearest for j, price in zip(demands, prices)]
    instance = Supply(list(demands.values()), list(maximum.values()), minimum, fixed_cost, unit_cost, discounts)
    labels = [names[i] if isinstance(i, int) else str(i) for i in maximum]
    return instance.named(supplier=labels, consumer=list(map(str, demands)))


def _numbers(table: Sheet) -> tuple[list[int], list[Column]]:
    """The positions and the numbers of the fixed cost, unit cost, minimum, maximum and demand."""
    fixed, unit, most, demand = (headings.require(table, heading) for heading in NEEDED)
    least = headings.find(table, headings.MINIMUM)
    headings.require_one_unit(table, [fixed, unit])
    headings.require_one_unit(table, [least, most, demand])
    if least is not None:
        positions = [fixed, unit, least, most, demand]
        return positions, without_totals(table, positions)
    assume("there is no column of minimum lots, so they are 0")
    fixed_costs, unit_costs, maximums, demands = without_totals(table, [fixed, unit, most, demand])
    zeros: Column = [None if cost is None else 0 for cost in fixed_costs]
    return [fixed, unit, fixed, most, demand], [fixed_costs, unit_costs, zeros, maximums, demands]


def _discounts(table: Sheet, owners: list[object], suppliers: list[object]) -> list[Any]:
    """Each supplier's steps, written as in the JSON form. `owners` has the supplier of each row."""
    position = table.position("discounts")
    steps: dict[object, Any] = {}
    for row, (owner, cell) in enumerate(zip(owners, table.texts(position))):
        if position is None or cell in _NO_DISCOUNT:
            continue
        try:
            given = jsonfile.loads(cell)
        except InputError:
            given = None
        if not isinstance(given, list) or not all(isinstance(step, list) for step in given):
            cause = (
                f"expected [from_quantity, unit_cost] steps, such as [[100, 4], [500, 3]], not {shorten(cell, 30)!r}"
            )
            raise table.error(row, position, cause)
        if owner not in suppliers:
            raise table.error(row, position, "the row has no supplier")
        if steps.setdefault(owner, given) != given:
            raise table.error(row, position, f"{owner} has other discounts above, and a supplier has only one list")
    return [steps.get(supplier, []) for supplier in suppliers]


def _filled_down(table: Sheet, names: list[str], offers: list[int]) -> list[str]:
    """A merged cell is saved with its name on the first row alone."""
    names, gaps = names.copy(), []
    for above, row in pairwise(offers):
        if names[above] and not names[row]:
            names[row] = names[above]
            gaps.append(row)
    if gaps:
        warn(f"line {table.rows[gaps[0]][0]}: here and below, an empty name is taken for the one above it")
    return names


def _spelled_alike(columns: list[list[str]], amounts: list[Column]) -> list[list[str]]:
    """Names that differ only as typing does get their first spelling.

    They stay apart if two rows would then be for one pair, or one name have two `amounts`: maximums or demands.
    """

    def first_spellings(names: list[str]) -> list[str]:
        first: dict[str, str] = {}
        plain = {name: plain_spelling(name) for name in set(names)}
        return [first.setdefault(plain[name] or name, name) for name in names]

    alike = list(map(first_spellings, columns))
    stated = [{pair for pair in zip(names, own) if pair[1] is not None} for names, own in zip(alike, amounts)]
    if len(set(zip(*alike))) < len(set(zip(*columns))) or any(len(dict(pairs)) < len(pairs) for pairs in stated):
        return columns
    for typed, meant in dict.fromkeys(pair for both in zip(columns, alike) for pair in zip(*both)):
        if typed != meant:
            warn(f"{typed!r} is taken for the same name as {meant!r}")
    return alike


def _one_each(
    table: Sheet, position: int, owners: Iterable[object], values: Column, needed: list[int]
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
