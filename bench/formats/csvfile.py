"""Write result tables as CSV, escaping any text that a spreadsheet would run as a formula."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import chain
from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_NEGATIVE = re.compile(r"-\d+(\.\d+)?", re.ASCII)  # such as a published value
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table as UTF-8 with Unix line ends. NaN is an empty cell, and decimals keep all their digits."""
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = zip(*(_cells(table[name].tolist()) for name in table.columns))
        file.writelines(f"{line}\n" for line in map(",".join, chain([map(_quoted, table.columns)], rows)))


def _cells(values: list[object]) -> Iterable[str]:
    """Return the texts of a column. Most values occur many times, so each is formatted once if that is safe."""
    kinds = set(map(type, values)) - {type(None)}
    if len(kinds) > 1 or Decimal in kinds:  # 1, 1.0 and Decimal("1.00") are equal, but are written differently
        return map(_cell, values)
    return map({value: _cell(value) for value in set(values)}.__getitem__, values)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value)
    if isinstance(value, str):
        return _quoted(f"'{value}" if value.startswith(_FORMULA_STARTS) and not _NEGATIVE.fullmatch(value) else value)
    if value is None or value is pd.NA:
        return ""
    return f"{value:f}" if isinstance(value, Decimal) else _quoted(str(value))


def _quoted(text: str) -> str:
    """Quote a cell if it needs that. With Unix line ends, the module `csv` may leave a carriage return unquoted."""
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def unescaped(cell: str) -> str:
    """Remove the apostrophe with which `write_csv` escapes a text that looks like a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell
