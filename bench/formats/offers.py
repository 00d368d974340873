"""A table of suppliers, with a row for each pair of a supplier and a consumer that can ship."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise
from unicodedata import normalize

from bench.errors import InputError, warn
from bench.formats.sheet import Column, Sheet
from bench.formats.text import Number
from bench.limits import require_size
from bench.problems import Supply


def by_offers(table: Sheet, positions: list[int], columns: list[Column]) -> Supply:
    """The columns are the fixed cost, unit cost, minimum, maximum and demand. The last two may stand just once."""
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
                warn(f"{name} has {count} rows, each read as a supplier. Several consumers need a column consumer")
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

    costs = (grid(column, lambda _: 0) for column in columns[:2])
    instance = Supply(list(demands.values()), list(maximum.values()), grid(columns[2], lambda most: most + 1), *costs)
    labels = [names[i] if isinstance(i, int) else str(i) for i in maximum]
    return instance.named(supplier=labels, consumer=list(map(str, demands)))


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
        plain = {name: " ".join(normalize("NFKC", name).casefold().split()).rstrip(".") for name in set(names)}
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
