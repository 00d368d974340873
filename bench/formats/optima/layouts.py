"""Splitting a file of published values into a table. It is CSV, a workbook, Markdown, LaTeX, JSON or lines."""

import re
from collections.abc import Callable, Iterator
from itertools import zip_longest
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
_LATEX_MARKUP = re.compile(r"\\multirow\{[^}]*\}\{[^}]*\}|\^\{[^}]*\}|\^\w|\\[a-zA-Z]+(?<!\\times)|[{}$^]")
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
            return _with_headings(table, content if isinstance(content, str) else ""), True
    for separator, rows in layouts:
        filled = [row for row in sheet.filled(rows) if not str(row[1][0]).startswith("#")]
        if filled and all(len(cells) > 1 for _, cells in filled):
            width = max(len(cells) for _, cells in filled)
            return Sheet([str(position) for position in range(1, width + 1)], filled, separator), False
    raise InputError("expected a table with a name and a value on each line, such as the columns file and optimum")


def _with_headings(table: Sheet, text: str) -> Sheet:
    """Return a table that has headings, with each cell under its own heading. `text` is empty for a workbook."""
    if table.separator == "\t" and not _has_second_heading(table):
        return aligned.without_padding(table)
    if text and not table.separator and not _JSON_START.match(text):
        return aligned.cut_at_spaces(table, text)
    if _has_second_heading(table):
        header, above = [], ""
        for upper, lower in zip_longest(table.header, map(str, table.rows[0][1]), fillvalue=""):
            above = upper or above
            header.append(f"{above} {lower}" if lower else upper)
        return Sheet(header, table.rows[1:], table.separator)
    return table


def _has_second_heading(table: Sheet) -> bool:
    """Return whether the row below the header divides a merged heading, as LB and UB divide Bounds."""
    cells = table.rows[0][1] if table.rows else []
    under_blanks = [cell for upper, cell in zip_longest(table.header[1:], cells[1:], fillvalue="") if not upper]
    return any(under_blanks) and not cells[0] and not any(map(sheet.numeric, cells))


def _layouts(text: str) -> Iterator[tuple[str, list[Row]]]:
    """Yield each way to split a text into cells, as a separator and the rows, the likeliest first."""
    lines = list(enumerate(text.split("\n"), 1))
    if _JSON_START.match(text):
        yield "", _json_rows(jsonfile.loads(text))
    elif any("|" in line and _MARKDOWN_RULE.fullmatch(line) for _, line in lines):
        rows = [(number, line) for number, line in lines if "|" in line and not _MARKDOWN_RULE.fullmatch(line)]
        yield "|", [(number, _markdown_cells(line)) for number, line in rows]
    elif any("&" in line and "\\\\" in line for _, line in lines):
        yield "&", [(number, _latex_cells(line)) for number, line in lines if "&" in line]
    else:
        if not all(":" in line for _, line in lines if line.strip()):  # or else a comma is part of a number or range
            yield from ((separator, list(split_csv(text, separator))) for separator in sheet.separators(text))
        yield "", [(number, _plain_cells(line)) for number, line in lines]


def _markdown_cells(line: str) -> list[Cell]:
    """Return the cells in a row of a Markdown table, without links and emphasis."""
    cells = _MARKDOWN_LINK.sub(r"\1", line).strip().removeprefix("|").removesuffix("|").split("|")
    return [_MARKDOWN_EMPHASIS.sub(r"\2", cell).replace("\\", "").strip() for cell in cells]


def _latex_cells(line: str) -> list[Cell]:
    r"""Return the cells in a row of a LaTeX table, without markup. A cell over several columns is followed by blanks.

    >>> _latex_cells(r"\hline a\_1 & \multicolumn{2}{c}{$\mathbf{1\,282}$} & 5 \\ % remark")
    ['a_1', '1 282', '', '5']
    """
    line = re.split(r"\\\\|(?<!\\)%", line)[0]
    line = re.sub(r"\\multicolumn\{(\d{1,2})\}\{[^}]*\}([^&]*)", lambda cell: cell[2] + "&" * (int(cell[1]) - 1), line)
    line = _LATEX_MARKUP.sub("", line.replace("\\,", " ").replace("~", " ").replace("\\pm", "±"))
    return [cell.replace("\\", "").strip() for cell in re.split(r"(?<!\\)&", line)]


def _plain_cells(line: str) -> list[Cell]:
    """Split a line at white space and at its first colon or equals sign. Text in brackets stays in one cell.

    >>> _plain_cells("dsj1000 : 18660188 (CEIL 2D)"), _plain_cells("fl1577: [22204, 22249]")
    (['dsj1000', '18660188', '(CEIL 2D)'], ['fl1577', '[22204, 22249]'])
    """
    return list(_PLAIN_CELL.findall(aligned.without_colon(line)))


def _json_rows(document: Any) -> list[Row]:
    """Return the rows of a list of records, or of an object that has a value or a record under each name."""
    if isinstance(document, dict) and len(document) == 1 and isinstance(only := next(iter(document.values())), list):
        document = only
    if isinstance(document, dict):
        document = records.from_named(document, "best_known")
    if not all(isinstance(record, dict) for record in document):
        raise InputError('expected a list of records, such as {"name": "ft06", "optimum": 55}')
    return records.as_rows(document)
