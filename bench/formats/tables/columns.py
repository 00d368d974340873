"""Find the column that holds each field of a problem, and say which are missing."""

import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from bench.errors import InputError
from bench.formats.tables import headings
from bench.formats.tables.layout import TableLayout
from bench.formats.tables.options import TableOptions
from bench.formats.tables.sheet import Cell, Column, Sheet, key

Fields = dict[str, Any]  # the keyword arguments of a problem's class
Names = dict[str, list[str]]  # by axis


class ParsedTable(NamedTuple):
    """A table whose columns have been matched with a problem's fields and read as numbers."""

    layout: TableLayout
    options: TableOptions
    table: Sheet
    columns: dict[str, list[int]]  # the positions of each field's columns
    copies_column: int | None
    numbers: dict[int, Column]  # by position
    names: Names  # the name on each row; it is empty where the table gives none


def columns_of(layout: TableLayout, keys: Sequence[str]) -> dict[str, list[int]]:
    """Return the positions of the columns that may hold each field. Fields without a column are left out."""
    found = {}
    exact = {spelling for own in layout.field_headings.values() for spelling in own.exact}
    for name, wanted in layout.field_headings.items():
        if layout.has_numbered_columns(name):
            found[name] = _numbered_columns(name, keys)
        elif len(layout.axes(name)) <= 2 and name != layout.labelled_row:
            of_others = exact - set(wanted.exact)
            found[name] = headings.matches(["" if own in of_others else own for own in keys], wanted)
    return {name: columns for name, columns in found.items() if columns}


def _numbered_columns(name: str, keys: Sequence[str]) -> list[int]:
    """Return the columns name_1, name_2 and so on, in that order. A field named coordinates may also have x and y."""
    numbered = re.compile(rf"{re.escape(key(name))}_?(\d+)")
    numbers = {column: int(match[1]) for column, own in enumerate(keys) if (match := numbered.fullmatch(own))}
    if name == "coordinates" and not numbers and headings.has_x_and_y(keys):
        return [headings.matches(keys, axis)[0] for axis in (headings.X, headings.Y)]
    return sorted(numbers, key=numbers.__getitem__)


def fields_in(layout: TableLayout, keys: Sequence[str]) -> set[str]:
    """Return the fields that a row names, if it is taken for the header."""
    return set(columns_of(layout, headings.words_among(keys)))


def missing_fields(layout: TableLayout, given: Collection[str]) -> list[str]:
    """Return the required fields that are not among those given."""
    return [name for name in layout.required if name not in given]


def is_header(layout: TableLayout, keys: Sequence[str], *, complete: bool = False) -> bool:
    """Return whether a row names the required fields. Unless `complete`, it may lack those that an option can give."""
    named = fields_in(layout, keys)
    return bool(named) and all(layout.takes_value(name) and not complete for name in missing_fields(layout, named))


def describe_missing(layout: TableLayout, missing: Sequence[str], header: Sequence[Cell]) -> str:
    """Return a message that says which fields a header lacks, and how to supply them."""
    problem = layout.problem.problem
    for name in missing:
        if len(layout.axes(name)) > 2:
            return f"a table of {problem} cannot hold {name}, which has {len(layout.axes(name))} axes: use JSON"
        if layout.has_numbered_columns(name):
            return f"a table of {problem} needs the columns {name}_1, {name}_2 and so on"
    titles = [layout.field_headings[name].name for name in missing]
    values = ",".join(f"{title}=10" for name, title in zip(missing, titles) if layout.takes_value(name))
    return (
        f"the header has no column {' or '.join(titles)}, which a table of {problem} needs. "
        f"It has {headings.listed(header)}. "
        f"Name the column in the format, as in table:{','.join(f'{title}=HEADING' for title in titles)}"
        + (f", or give the value, as in table:{values}" if values else "")
    )


def claim_columns(layout: TableLayout, table: Sheet, given: Collection[str]) -> dict[str, list[int]]:
    """Return the columns of each field, and mark them as used. Options have `given` the values of some fields.

    Raises InputError if a field has no column or several, or if columns that share a unit state different ones.
    """
    columns = columns_of(layout, table.keys)
    if missing := missing_fields(layout, {*columns, *given}):
        raise InputError(describe_missing(layout, missing, table.header))
    dimensions: dict[int, str] = {}
    for name, own in columns.items():
        wanted = layout.field_headings[name]
        if table.used.intersection(own):
            raise InputError(f"it is unclear which column is {wanted.name}: name it, as in table:{wanted.name}=HEADING")
        if not layout.has_numbered_columns(name):
            headings.claim(table, wanted, own)
        table.used.update(own)
        dimensions |= dict.fromkeys(own, layout.problem.declared_fields[name].unit or name)
    if not layout.labelled_row:  # there the headings are names, and a bracket in one is no unit
        headings.require_matching_units(table, dimensions)
    return columns
