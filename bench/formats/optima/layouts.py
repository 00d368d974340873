"""Splitting a file of published values into a table. It may be CSV, a workbook, Markdown, JSON or plain lines."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from bench.errors import InputError
from bench.formats import jsonfile
from bench.formats.lines import split_csv
from bench.formats.optima import aligned
from bench.formats.tables import records, sheet, workbook
from bench.formats.tables.sheet import Cell, Row, Sheet

IsHeader = Callable[[list[str]], bool]

_JSON_START = re.compile(r"\s*(\{|\[\s*[\[\]{\"])")  # a title may start with a bracket too
_MARKDOWN_RULE = re.compile(r"[\s|:]*-[\s|:-]*")
_MARKDOWN_LINK = re.compile(r"\[([^\]]*)\]\([^)]*\)")
# Bold, italic or code. A mark inside a word, as in a_b_c, or after a backslash is part of the text.
_MARKDOWN_EMPHASIS = re.compile(r"(?<![\w\\*])(\*\*|__|[*_`])(.+?)(?<!\\)\1(?!\w)")
_PLAIN_CELL = re.compile(r"\[[^\]]*\]|\([^)]*\)|\S+")  # a range or a remark may hold spaces


def read_table(content: str | bytes, is_header: IsHeader) -> tuple[Sheet, bool]:
    """Return the table in a text or in a workbook's bytes, and whether it has headings.

    A table without headings gets the positions of its columns, from 1, as its header.
    """
    if isinstance(content, bytes):
        layouts = [("", rows) for rows in workbook.worksheets(content).values()]
    else:
        layouts = list(_layouts(content))
    for separator, rows in layouts:
        if (table := sheet.from_rows(rows, is_header, separator)) is not None:
            return (_unless_misaligned(table, content, is_header) if isinstance(content, str) else table), True
    for separator, rows in layouts:
        filled = [row for row in sheet.filled(rows) if not str(row[1][0]).startswith("#")]
        if filled and all(len(cells) > 1 for _, cells in filled):
            width = max(len(cells) for _, cells in filled)
            return Sheet([str(position) for position in range(1, width + 1)], filled, separator), False
    raise InputError("expected a table with a name and a value on each line, such as the columns file and optimum")


def _unless_misaligned(table: Sheet, text: str, is_header: IsHeader) -> Sheet:
    """Return a table with headings, cut anew if spaces or tabs align it and its rows do not fit those headings."""
    if table.separator == "\t":
        return aligned.without_padding(table)
    if table.separator or _JSON_START.match(text) or aligned.first_misfit(table) is None:
        return table
    wider = sheet.from_rows(aligned.split_at_wide_gaps(list(enumerate(text.split("\n"), 1))), is_header)
    is_better = wider is not None and {len(cells) for _, cells in wider.rows} == {len(wider.header)} != {1}
    return wider if wider is not None and is_better else aligned.checked(table)


def _layouts(text: str) -> Iterator[tuple[str, list[Row]]]:
    """Yield each way to split a text into cells, as a separator and the rows, the likeliest first."""
    lines = list(enumerate(text.split("\n"), 1))
    if _JSON_START.match(text):
        yield "", _json_rows(jsonfile.loads(text))
    elif any("|" in line and _MARKDOWN_RULE.fullmatch(line) for _, line in lines):
        rows = [(number, line) for number, line in lines if "|" in line and not _MARKDOWN_RULE.fullmatch(line)]
        yield "|", [(number, _markdown_cells(line)) for number, line in rows]
    else:
        if not all(":" in line for _, line in lines if line.strip()):  # or else a comma is part of a number or range
            yield from ((separator, list(split_csv(text, separator))) for separator in sheet.separators(text))
        yield "", [(number, _plain_cells(line)) for number, line in lines]


def _markdown_cells(line: str) -> list[Cell]:
    """Return the cells in a row of a Markdown table, without links and emphasis."""
    cells = _MARKDOWN_LINK.sub(r"\1", line).strip().removeprefix("|").removesuffix("|").split("|")
    return [_MARKDOWN_EMPHASIS.sub(r"\2", cell).replace("\\", "").strip() for cell in cells]


def _plain_cells(line: str) -> list[Cell]:
    """Split a line at white space and at its first colon or equals sign. Text in brackets stays in one cell.

    >>> _plain_cells("dsj1000 : 18660188 (CEIL 2D)"), _plain_cells("fl1577: [22204, 22249]")
    (['dsj1000', '18660188', '(CEIL 2D)'], ['fl1577', '[22204, 22249]'])
    """
    return list(_PLAIN_CELL.findall(re.sub(r"[:=](?![\\/])", " ", line, count=1)))


def _json_rows(document: Any) -> list[Row]:
    """Return the rows of a list of records, or of an object that has a value or a record under each name."""
    if isinstance(document, dict) and len(document) == 1 and isinstance(only := next(iter(document.values())), list):
        document = only
    if isinstance(document, dict):
        document = records.from_named(document, "best_known")
    if not all(isinstance(record, dict) for record in document):
        raise InputError('expected a list of records, such as {"name": "ft06", "optimum": 55}')
    return records.as_rows(document)
