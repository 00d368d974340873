"""Result tables as CSV, in which text stays text when a spreadsheet opens them."""

import csv
import math
from decimal import Decimal
from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table.columns)
        writer.writerows(zip(*(_column(table[name].tolist()) for name in table.columns)))


def _column(values: list[object]) -> list[object]:
    kinds = set(map(type, values))
    if kinds == {str}:  # few of them differ
        cells = {text: _cell(text) for text in set(values)}
        return [cells[text] for text in values]
    return values if kinds <= {int, bool, type(None)} else list(map(_cell, values))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    return f"{value:f}" if isinstance(value, Decimal) else value


def unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell
