"""Turn JSON records, which are objects with the same keys, into the rows of a table."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import takewhile
from typing import Any, NamedTuple

from bench.formats import jsonfile
from bench.formats.tables.layout import known_layouts
from bench.formats.tables.sheet import Cell, Row

Record = dict[str, Any]


class RecordTable(NamedTuple):
    """The records of one instance, as a table."""

    rows: list[Row]
    problem: object  # the value of the key "problem", or None


def as_rows(records: Sequence[Record]) -> list[Row]:
    """Return a header with the records' keys, and then a row for each record, numbered from 1.

    The keys of a nested object are joined with a dot, and null is an empty cell.

    >>> as_rows([{"name": "a", "bounds": {"upper": 9}}, {"name": "b", "bounds": None}])
    [(0, ['name', 'bounds.upper']), (1, ['a', 9]), (2, ['b', ''])]
    """
    flat = [dict(_cells(record)) for record in records]
    keys = sorted(dict.fromkeys(key for record in flat for key in record), key=lambda key: key != "name")
    rows = [(number, [record.get(key, "") for key in keys]) for number, record in enumerate(flat, 1)]
    return [(0, list(keys)), *rows]


def from_named(entries: Mapping[str, Any], value_key: str = "value") -> list[Record]:
    """Return the records of an object that has a record, or a bare value, under each name.

    >>> from_named({"a": {"weight": 4}, "b": 7})
    [{'name': 'a', 'weight': 4}, {'name': 'b', 'value': 7}]
    """
    return [
        {"name": name, **(entry if isinstance(entry, dict) else {value_key: entry})} for name, entry in entries.items()
    ]


def _cells(record: Record, prefix: str = "") -> Iterator[tuple[str, Cell]]:
    """Yield the heading and the cell for each value of a record that is not null."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _cells(value, f"{prefix}{key}.")
        elif type(value) is int or (isinstance(value, Decimal) and value.is_finite()):
            yield prefix + key, value
        elif value is not None:
            yield prefix + key, value.strip() if isinstance(value, str) else jsonfile.dumps(value)


def tables_in(document: object) -> dict[str, RecordTable]:
    """Split a JSON document into tables, one for each instance, keyed by the instance's number.

    The document may be a list of records, an object that holds such a list, or a list of such objects. A lone instance
    has the key "". The result is empty for any other document, including an instance in ratiobench's own JSON format.
    """
    if isinstance(document, dict):
        has_own_format = "problem" in document and sum(map(_is_list_of_numbers, document.values())) > 1
        listed = {name: from_named(value) if _has_named_records(value) else value for name, value in document.items()}
        return {"": _table(listed)} if any(map(_is_list_of_records, listed.values())) and not has_own_format else {}
    if not isinstance(document, list) or not _is_list_of_records(document):
        return {}
    inner = list(takewhile(bool, map(tables_in, document)))
    if len(inner) == len(document):
        return {str(number): tables[""] for number, tables in enumerate(inner, 1)}
    are_instances = any("problem" in each or any(map(_is_list_of_numbers, each.values())) for each in document)
    return {} if are_instances else {"": _table({"items": document})}


def _has_named_records(value: object) -> bool:
    return isinstance(value, dict) and _is_list_of_records(list(value.values()))


def _is_list_of_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(record, dict) for record in value)


def _is_list_of_numbers(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, int | Decimal) for each in value)


def _table(document: Record) -> RecordTable:
    """Lay out an object as one table: its longest list of records first, and each other value on rows of its own."""
    lists = {name: value for name, value in document.items() if _is_list_of_records(value)}
    records: list[Record] = []
    for name, listed in sorted(lists.items(), key=lambda each: -len(each[1])):
        name_heading = name.removesuffix("s") if len(lists) > 1 else "name"  # each list has its own column of names
        named = [{name_heading if key == "name" else key: value for key, value in each.items()} for each in listed]
        records += _in_own_columns(named, name, records)
    for name, value in document.items():
        if isinstance(value, dict):
            records += _in_own_columns(from_named({name: value}), name, [] if _is_row_label(name) else records)
        elif name not in lists and name not in jsonfile.REMARKS:
            singles = [{name: each} for each in (value if isinstance(value, list) else [value])]
            records += _in_own_columns(singles, "overall", records)
    return RecordTable(as_rows(records), document.get("problem"))


def _is_row_label(name: str) -> bool:
    """Return whether some problem has a row with this label, which shares its columns with the rows above."""
    return any(name in own.field_headings[own.labelled_row].exact for own in known_layouts() if own.labelled_row)


def _in_own_columns(group: list[Record], name: str, above: list[Record]) -> list[Record]:
    """Rename each key of a group that already has numbers in the records above, as "weight" to "weight of best".

    Otherwise a summary, such as the total of a solution, would be read as one more entry of the list.
    """
    taken = {key for record in above for key, value in record.items() if isinstance(value, int | Decimal)}
    return [{f"{key} of {name}" if key in taken else key: value for key, value in each.items()} for each in group]
