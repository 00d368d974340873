"""JSON with a list of records, as the rows of a table."""

from decimal import Decimal
from itertools import takewhile
from typing import Any, NamedTuple

from bench.formats import jsonfile
from bench.formats.tables.notes import TARGET_NAMES
from bench.formats.tables.sheet import Cell, Row


class Records(NamedTuple):
    rows: list[Row]  # the keys, and then each record with its number
    problem: object  # what the JSON names, or None


def tables_in(document: object) -> dict[str, Records]:
    """By block. It is empty unless the document is a list of records, an object that has one, or a list of those."""
    if isinstance(document, dict):
        has_our_form = "problem" in document and sum(map(_is_list_of_numbers, document.values())) > 1
        listed = {name: _listed(value) for name, value in document.items()}
        return {"": _table(listed)} if any(map(_is_list_of_records, listed.values())) and not has_our_form else {}
    if not isinstance(document, list) or not _is_list_of_records(document):
        return {}
    inner = list(takewhile(bool, map(tables_in, document)))
    if len(inner) == len(document):
        return {str(number): tables[""] for number, tables in enumerate(inner, 1)}
    are_instances = any("problem" in each or any(map(_is_list_of_numbers, each.values())) for each in document)
    return {} if are_instances else {"": _table({"items": document})}


def _listed(value: object) -> object:
    """Records may also stand under their names."""
    if isinstance(value, dict) and _is_list_of_records(list(value.values())):
        return [{"name": name, **record} for name, record in value.items()]
    return value


def _is_list_of_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(record, dict) for record in value)


def _is_list_of_numbers(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, int | Decimal) for each in value)


def _table(document: dict[str, Any]) -> Records:
    """The longest list comes first. Whatever stands beside it, such as a capacity, gets rows of its own below."""
    lists = {name: value for name, value in document.items() if _is_list_of_records(value)}
    records: list[dict[str, Any]] = []
    for name, listed in sorted(lists.items(), key=lambda each: -len(each[1])):
        own_name = name.removesuffix("s") if len(lists) > 1 else "name"  # to tell items' names from knapsacks'
        named = [{own_name if key == "name" else key: value for key, value in each.items()} for each in listed]
        records += _set_apart(named, name, records)
    for name, value in document.items():
        if isinstance(value, dict):
            records += _set_apart([{"name": name, **value}], name, [] if name in TARGET_NAMES else records)
        elif name not in lists and name not in jsonfile.REMARKS:
            singles = [{name: each} for each in (value if isinstance(value, list) else [value])]
            records += _set_apart(singles, "overall", records)
    keys = sorted(dict.fromkeys(key for record in records for key in record), key=lambda key: key != "name")
    rows = [(number, [_cell(record.get(key)) for key in keys]) for number, record in enumerate(records, 1)]
    return Records([(0, list(keys)), *rows], document.get("problem"))


def _set_apart(group: list[dict[str, Any]], name: str, above: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Keep a group out of the columns of numbers that are there already: the weight of a solution is no item's."""
    taken = {key for record in above for key, value in record.items() if isinstance(value, int | Decimal)}
    return [{f"{key} of {name}" if key in taken else key: value for key, value in each.items()} for each in group]


def _cell(value: object) -> Cell:
    if type(value) is int or (isinstance(value, Decimal) and value.is_finite()):
        return value
    if value is None:
        return ""
    return value.strip() if isinstance(value, str) else jsonfile.dumps(value)
