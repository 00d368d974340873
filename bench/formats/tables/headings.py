"""The columns of a table, under the headings that people give them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bench.errors import InputError, shorten
from bench.formats.remarks import assume
from bench.formats.tables.sheet import Cell, Sheet, key

_UNIT = re.compile(r"[(\[](?P<bracketed>[^)\]]*)[)\]]|_(in_)?(?P<last>kg|g|lbs?|t|usd|eur)$")
_MOST_LISTED = 20  # headings in a message


class Heading(NamedTuple):
    exact: tuple[str, ...]  # the first is the column's name
    loose: tuple[str, ...]  # as `_simplified` leaves them; they count only where no exact spelling is there

    @property
    def name(self) -> str:
        return self.exact[0]


WEIGHT = Heading(("weight", "weights"), ("weight", "itemweight"))
PROFIT = Heading(("profit", "profits", "value", "values"), ("profit", "value", "itemprofit", "itemvalue"))
CAPACITY = Heading(
    ("capacity", "capacities"),
    ("capacity", "maxcapacity", "knapsackcapacity", "totalcapacity", "weightcapacity", "maxweight", "weightlimit"),
)
COPIES = Heading(("copies",), ("copy", "numberofcopy", "maxcopy"))
QUANTITY = Heading(("copies",), ("quantity", "qty", "count", "itemquantity", "itemcount", "numberofitem"))
FIXED_COST = Heading(("fixed_cost", "fixed_costs"), ("fixedcost", "fixedcharge", "setupcost"))
UNIT_COST = Heading(("unit_cost", "unit_costs"), ("unitcost", "unitprice", "costperunit", "variablecost"))
MINIMUM = Heading(("minimum", "min"), ("min", "minlot", "minorder", "minquantity", "minqty", "minorderquantity", "moq"))
MAXIMUM = Heading(
    ("maximum", "max"), ("max", "maxquantity", "maxqty", "maxsupply", "supply", "capacity", "maxcapacity")
)
DEMAND = Heading(("demand", "demands"), ("demand", "totaldemand"))
X, Y = (Heading((axis,), (axis, f"{axis}coord", f"{axis}coordinate", f"coord{axis}")) for axis in "xy")


class Suspect(NamedTuple):
    """Headings of a column that would change the instance, so that it cannot just be ignored."""

    words: re.Pattern[str]  # any word of the heading
    advice: str  # with a place for the heading


MORE_COPIES = Suspect(
    re.compile("cop(y|ies)|quantity|qty|count|stock|available|units|pieces|pcs|multiplicity|demand"),
    "may be the number of copies: name the format table:copies={}, or table:copies=none to ignore it",
)
LEAST_LOT = Suspect(
    re.compile("min|minimum|minimal|least|lot|moq"),
    "may be the minimum lot: name the format table:minimum={}, or delete the column",
)
THIRD_AXIS = Suspect(re.compile("z"), "may be a third coordinate, which is not modelled: delete the column {}")


def _simplified(title: str) -> str:
    """A heading without its unit, punctuation and plural.

    >>> _simplified("Max. Capacity"), _simplified("Item weights (kg)"), _simplified("MaximumCapacities")
    ('maxcapacity', 'itemweight', 'maxcapacity')
    """
    letters = re.sub(r"[\W_]+", "", _UNIT.sub("", key(title)))
    letters = letters.replace("maximum", "max").replace("minimum", "min")
    return re.sub("ies$", "y", letters).removesuffix("s")


def are_alike(title: str, name: str) -> bool:
    """Whether a heading spells a name, apart from its unit, punctuation and plural."""
    return title[:1].isalpha() and _simplified(title[:100]) == _simplified(name)


def matches(keys: Sequence[str], heading: Heading) -> list[int]:
    """The positions of the columns that have one of a heading's loose spellings."""
    return [column for column, title in enumerate(keys) if _simplified(title[:100]) in heading.loose]


def listed(header: Sequence[Cell]) -> str:
    titles = [shorten(str(cell), 30) for cell in header if cell != ""]
    return ", ".join(titles[:_MOST_LISTED]) + (" and others" if len(titles) > _MOST_LISTED else "")


def lack_of(names: Sequence[str], header: Sequence[Cell]) -> str:
    """Say that columns are missing, and how to name them."""
    options = ",".join(f"{name}=HEADING" for name in names)
    return (
        f"the header has no column {' or '.join(names)}. It has {listed(header)}. "
        f"Name the column in the format, as in table:{options}"
    )


def missing(wanted: Iterable[Heading], keys: Sequence[str]) -> list[str]:
    """The names of the wanted columns that a header lacks."""
    simplified = {_simplified(title[:100]) for title in keys if title[:1].isalpha()}
    return [heading.name for heading in wanted if not simplified.intersection(heading.loose)]


def find(table: Sheet, heading: Heading) -> int | None:
    """The position of a column, which then counts as used."""
    if (exact := table.position(*heading.exact)) is not None:
        return exact
    found = matches(table.keys, heading)
    if len(found) > 1:
        titles = " and ".join(table.header[column] for column in found)
        option = f"table:{heading.name}={table.header[found[0]]}"
        raise InputError(f"the columns {titles} could each be the {heading.name}: name one, as in {option}")
    if not found:
        return None
    if heading.name != COPIES.name:  # reading the copies says more
        assume(f"the column {table.header[found[0]]} is the {heading.name}")
    table.used.add(found[0])
    return found[0]


def require(table: Sheet, heading: Heading) -> int:
    position = find(table, heading)
    if position is None:
        raise InputError(lack_of([heading.name], table.header))
    return position


def require_one_unit(table: Sheet, positions: Iterable[int | None]) -> None:
    """Refuse columns that are compared or added, if their headings give different units. €/t counts as €."""
    titles: dict[str, str] = {}
    for title in (table.header[position] for position in positions if position is not None):
        if found := _UNIT.search(key(title)):
            unit = re.split("/|_per_", found["bracketed"] or found["last"] or "")[0]
            titles.setdefault(unit.strip("_.").removeprefix("in_").removesuffix("s"), title)
    if len(titles) > 1:
        raise InputError(f"the columns {' and '.join(titles.values())} are in different units: convert them to one")
