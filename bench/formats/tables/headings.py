"""Match the headings that people type, such as "Max. Capacity (kg)", with the names of columns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from bench.errors import InputError, shorten
from bench.formats.remarks import assume
from bench.formats.tables.sheet import Cell, Sheet, key

_UNIT = re.compile(r"[(\[](?P<bracketed>[^)\]]*)[)\]]|_(in_)?(?P<last>kg|g|lbs?|t|usd|eur)$")
_SYMBOLS = {
    **{"eur": "€", "euro": "€", "usd": "$", "dollar": "$", "gbp": "£", "hour": "h", "hr": "h"},
    **{"tonne": "t", "ton": "t", "kilogram": "kg", "kilo": "kg", "gram": "g", "litre": "l", "liter": "l"},
}
_CURRENCIES, _MEASURES = ("€", "$", "£"), ("t", "kg", "g", "lb", "l")
_SINGLE = ("1", "u", "unit", "item", "piece", "pc", "each", "ea")  # a price per piece suits any unit
_MOST_LISTED = 20  # headings in a message


class Heading(NamedTuple):
    """The spellings under which a column is found. Make one with `heading`."""

    exact: tuple[str, ...]  # in order of preference
    loose: frozenset[str]  # without unit, punctuation and plural; these count only where no exact spelling does

    @property
    def name(self) -> str:
        """The column's name in options and messages."""
        return self.exact[0]


class SuspectHeading(NamedTuple):
    """Headings that suggest that a column belongs to the instance, so that it is not safe to ignore it."""

    words: str  # a pattern for any one word of the heading
    advice: str  # with {} in place of the heading


def heading(*exact: str, synonyms: Iterable[str] = ()) -> Heading:
    """Return a column's heading. The `synonyms` count only in a table that has none of the `exact` spellings."""
    return Heading(exact, frozenset(map(_simplified, (*exact, *synonyms))))


def _simplified(title: str) -> str:
    """Return a heading without its unit, punctuation and plural.

    >>> _simplified("Max. Capacity"), _simplified("Item weights (kg)"), _simplified("MaximumCapacities")
    ('maxcapacity', 'itemweight', 'maxcapacity')
    """
    letters = re.sub(r"[\W_]+", "", _UNIT.sub("", key(title[:100])))
    letters = letters.replace("maximum", "max").replace("minimum", "min")
    return re.sub("ies$", "y", letters).removesuffix("s")


COPIES = heading("copies", synonyms=["number of copies", "max copies"])
X, Y = (heading(axis, synonyms=[f"{axis} coord", f"{axis} coordinate", f"coord {axis}"]) for axis in "xy")
THIRD_AXIS = SuspectHeading("z", "may be a third coordinate, which is not modelled: delete the column {}")


def matches(keys: Sequence[str], wanted: Heading) -> list[int]:
    """Return the positions of the columns that have a heading's most preferred spelling, or else any loose one."""
    for spelling in wanted.exact:
        if spelling in keys:
            return [column for column, own in enumerate(keys) if own == spelling]
    return [column for column, own in enumerate(keys) if _simplified(own) in wanted.loose]


def words_among(keys: Iterable[str]) -> list[str]:
    """Return the keys that start with a letter. Only those make a row a header; "# x" starts a comment."""
    return [own for own in keys if own[:1].isalpha()]


def has_x_and_y(keys: Sequence[str]) -> bool:
    """Return whether a row has headings for the coordinates x and y, in any usual spelling such as "X coord."."""
    words = words_among(keys)
    return bool(matches(words, X) and matches(words, Y))


def claim(table: Sheet, wanted: Heading, found: Sequence[int]) -> int:
    """Mark the column that was `found` for a heading as used, and return it. Raises InputError if there are two."""
    title = table.header[found[0]]
    if len(found) > 1:
        titles = " and ".join(table.header[column] for column in found)
        choice = title if table.header.count(title) == 1 else f"#{found[0] + 1}"
        raise InputError(
            f"the columns {titles} could each be the {wanted.name}: name one, as in table:{wanted.name}={choice}"
        )
    is_plain = table.keys[found[0]] in wanted.exact or f"{key(title)}s" == wanted.name
    if not is_plain and wanted.name != COPIES.name:  # copies get a fuller statement
        assume(f"the column {title} gives the {wanted.name}")
    table.used.add(found[0])
    return found[0]


def listed(header: Sequence[Cell]) -> str:
    """Return the headings of a table as a short list for a message."""
    titles = [shorten(str(cell), 30) for cell in header if cell != ""]
    return ", ".join(titles[:_MOST_LISTED]) + (" and others" if len(titles) > _MOST_LISTED else "")


def require_matching_units(table: Sheet, dimensions: Mapping[int, str]) -> None:
    """Raise InputError if the headings or the currency signs of some columns give conflicting units.

    `dimensions` has the unit that the problem declares for each column, such as "cost" or "cost/quantity".
    """
    stated: dict[str, dict[str, str]] = defaultdict(dict)  # by dimension: a heading for each of its units
    units = {column: _unit_of(table.header[column]) for column in dimensions}
    for column, dimension in dimensions.items():
        title, (unit, per), (measured, _, divisor) = table.header[column], units[column], dimension.partition("/")
        if unit:
            stated[measured].setdefault(unit, title)
        for sign in {table.currency(column), unit if unit in _CURRENCIES else ""} - {""}:
            stated[f"currency of {measured}"].setdefault(sign, title)
        if not per or per in _SINGLE:
            continue
        others = {units[other][0] for other, own in dimensions.items() if own != dimension}
        is_scaled = per[0].isdigit() and per not in others
        if is_scaled or (not divisor and per in {*others, *_MEASURES}):
            meant = f"one unit of {divisor}" if divisor else "its whole row"
            raise InputError(f"the column {title} is a rate per {per}: convert it to the {measured} of {meant}")
        if divisor:
            stated[divisor].setdefault(per, title)
    for titles in stated.values():
        if len(titles) > 1:
            listing = " and ".join(dict.fromkeys(titles.values()))
            raise InputError(
                f"the columns {listing} are in different units ({' and '.join(titles)}): convert them to one"
            )


def _unit_of(title: str) -> tuple[str, str]:
    """Return the unit that a heading states, and its denominator if it is a rate. Either may be empty.

    >>> _unit_of("Price (EUR per tonne)"), _unit_of("Weight in kg"), _unit_of("Price (per 100)")
    (('€', 't'), ('kg', ''), ('', '100'))
    """
    found = _UNIT.search(key(title))
    parts = re.split("/|(?:^|_)per_", (found["bracketed"] or found["last"] or "") if found else "")
    unit, per, *_ = (part.strip("_.").removeprefix("in_").removesuffix("s") or part for part in [*parts, ""])
    return _SYMBOLS.get(unit, unit), _SYMBOLS.get(per, per)
