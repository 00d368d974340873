"""Write result tables as CSV, escaping any text that a spreadsheet would run as a formula."""

import csv
import math
import re
from decimal import Decimal
from pathlib import Path
from typing import TextIO

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_NEGATIVE = re.compile(r"-\d+(\.\d+)?", re.ASCII)  # such as a published value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table as UTF-8 with Unix line ends. NaN is an empty cell, and decimals keep all their digits."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(_UnixLines(file))
        writer.writerow(table.columns)
        writer.writerows(zip(*(map(_cell, table[name].tolist()) for name in table.columns)))


class _UnixLines:
    """A file wrapper that ends each row with a line feed.

    The `lineterminator` of `csv` cannot do this, because a carriage return inside a cell may then be left unquoted.
    """

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, row: str) -> None:
        self._file.write(row.removesuffix("\r\n") + "\n")


def _cell(value: object) -> object:
    if value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS) and not _NEGATIVE.fullmatch(value):
        return f"'{value}"
    return f"{value:f}" if isinstance(value, Decimal) else value


def unescaped(cell: str) -> str:
    """Remove the apostrophe with which `write_csv` escapes a text that looks like a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell
