"""Result tables as CSV, in which text stays text when a spreadsheet opens them."""

import math
import re
from decimal import Decimal
from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_ONE_TYPE = ("string", "integer", "floating", "boolean", "empty")  # in a mix, 1, 1.0 and True would count as one value
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def write_csv(table: pd.DataFrame, path: Path) -> None:
    columns = [[_quoted(str(name)), *_cells(table[name])] for name in table.columns]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(",".join(row) + "\n" for row in zip(*columns))


def _cells(column: pd.Series) -> list[str]:
    """Most columns repeat their values, so each is spelled once. That is quicker than `csv.writer`."""
    values = column.tolist()
    if pd.api.types.infer_dtype(values) not in _ONE_TYPE:
        return list(map(_cell, values))
    spellings = {value: _cell(value) for value in set(values)}
    return list(map(spellings.__getitem__, values))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value)
    if isinstance(value, str):
        return _quoted(f"'{value}" if value.startswith(_FORMULA_STARTS) else value)
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else _quoted(str(value))


def _quoted(text: str) -> str:
    """As RFC 4180 has it."""
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell
