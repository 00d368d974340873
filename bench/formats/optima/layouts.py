"""A file of published values as a table: CSV, a workbook, Markdown, JSON, or plain lines."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from bench.errors import InputError
from bench.formats import jsonfile
from bench.formats.tables import sheet, workbook
from bench.formats.tables.sheet import Cell, Row, Sheet

IsHeader = Callable[[list[str]], bool]

_JSON_START = re.compile(r"\s*(\{|\[\s*[\[\]{\"])")  # a title may start with a bracket too
_MARKDOWN_RULE = re.compile(r"[\s|:]*-[\s|:-]*")
_MARKDOWN_LINK = re.compile(r"\[([^\]]*)\]\([^)]*\)")
# Bold, italic or code. A mark inside a word, as in a_b_c, or after a backslash is part of the text.
_MARKDOWN_STRESS = re.compile(r"(?<![\w\\*])(\*\*|__|[*_`])(.+?)(?<!\\)\1(?!\w)")
_PLAIN_CELL = re.compile(r"\[[^\]]*\]|\([^)]*\)|\S+")  # a range or a remark may hold spaces


def read_table(content: str | bytes, is_header: IsHeader) -> tuple[Sheet, bool]:
    """The table in a text or a workbook, and whether it has headings. If not, positions from 1 head its columns."""
    if isinstance(content, bytes):
        layouts = [("", rows) for rows in workbook.worksheets(content).values()]
    else:
        layouts = list(_layouts(content))
    for separator, rows in layouts:
        if (table := sheet.from_rows(rows, is_header, separator)) is not None:
            return table, True
    for separator, rows in layouts:
        filled = [row for row in rows if any(cell != "" for cell in row[1]) and not str(row[1][0]).startswith("#")]
        if filled and all(len(cells) > 1 for _, cells in filled):
            width = max(len(cells) for _, cells in filled)
            return Sheet([str(position) for position in range(1, width + 1)], filled, separator), False
    raise InputError("expected a table with a name and a value on each line, such as the columns file and optimum")


def _layouts(text: str) -> Iterator[tuple[str, list[Row]]]:
    """The ways in which a text may be cut into cells, each with its separator, the likeliest first."""
    lines = list(enumerate(text.split("\n"), 1))
    if _JSON_START.match(text):
        yield "", _json_rows(jsonfile.loads(text))
    elif any("|" in line and _MARKDOWN_RULE.fullmatch(line) for _, line in lines):
        rows = [(number, line) for number, line in lines if "|" in line and not _MARKDOWN_RULE.fullmatch(line)]
        yield "|", [(number, _markdown_cells(line)) for number, line in rows]
    else:
        if not all(":" in line for _, line in lines if line.strip()):  # or else a comma is part of a number or range
            yield from ((separator, list(sheet.split(text, separator))) for separator in sheet.separators(text))
        yield "", [(number, _plain_cells(line)) for number, line in lines]


def _markdown_cells(line: str) -> list[Cell]:
    cells = _MARKDOWN_LINK.sub(r"\1", line).strip().removeprefix("|").removesuffix("|").split("|")
    return [_MARKDOWN_STRESS.sub(r"\2", cell).replace("\\", "").strip() for cell in cells]


def _plain_cells(line: str) -> list[Cell]:
    """
    >>> _plain_cells("dsj1000 : 18660188 (CEIL 2D)"), _plain_cells("fl1577: [22204, 22249]")
    (['dsj1000', '18660188', '(CEIL 2D)'], ['fl1577', '[22204, 22249]'])
    """
    return list(_PLAIN_CELL.findall(re.sub(r"[:=](?![\\/])", " ", line, count=1)))


def _json_rows(document: Any) -> list[Row]:
    """From a list of records, or from an object that has a value or a record under each name."""
    if isinstance(document, dict) and len(document) == 1 and isinstance(only := next(iter(document.values())), list):
        document = only
    if isinstance(document, dict):
        document = [
            {"name": name, **(entry if isinstance(entry, dict) else {"best_known": entry})}
            for name, entry in document.items()
        ]
    if not all(isinstance(record, dict) for record in document):
        raise InputError('expected a list of records, such as {"name": "ft06", "optimum": 55}')
    records = [dict(_flattened(record)) for record in document]
    headings = list(dict.fromkeys(heading for record in records for heading in record))
    rows: list[Row] = [(0, list(headings))]
    return rows + [(number, [record.get(key, "") for key in headings]) for number, record in enumerate(records, 1)]


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            is_number = type(value) is int or (isinstance(value, Decimal) and value.is_finite())
            yield prefix + key, value if is_number else str(value)
