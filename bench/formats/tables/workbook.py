"""Read the cells of an .xlsx workbook, and mark the formulas that were never computed."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import repeat
from typing import Any

from bench.errors import InputError, shorten
from bench.formats.tables.sheet import Cell, Row, Uncomputed
from bench.formats.unpacking import zip_members
from bench.limits import MAX_FILE_BYTES, require_size

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_STALE = re.compile(rb"fullCalcOnLoad=.(1|true)")
_CELLS_A_ROW_COSTS = 5  # so that millions of empty rows meet the limit too


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as an .xlsx workbook does. Raises InputError on an .xls or an encrypted one."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old .xls or a password-protected workbook; save it as plain .xlsx or as CSV")
    return data.startswith(b"PK\x03\x04")


def worksheets(data: bytes) -> dict[str, list[Row]]:
    """Return the rows of each sheet, by its name. Raises InputError if the workbook is damaged or too large."""
    try:
        has_formulas, stale = False, False
        for name, part in zip_members(data, MAX_FILE_BYTES):
            if _FORMULA.search(part):
                has_formulas = True
            if "workbook" in name and _STALE.search(part):
                stale = True
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            return _read(data, has_formulas, stale)
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        raise InputError(
            f"it is not a readable .xlsx workbook ({shorten(str(error) or type(error).__name__, 100)})"
        ) from None


def _read(data: bytes, has_formulas: bool, stale: bool) -> dict[str, list[Row]]:
    """Return the rows of each sheet. `stale` says that the workbook's writer left the formulas to be computed later."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    sheets: dict[str, list[Row]] = {}
    count = 0
    for sheet in book.worksheets:
        sheets[sheet.title] = []
        written_rows = repeat(()) if formulas is None else _rows(formulas[sheet.title])
        for line, (saved, written) in enumerate(zip(_rows(sheet), written_rows), 1):
            count += len(saved) + _CELLS_A_ROW_COSTS
            require_size(count, "its cells")
            cells = [_cell(cell.value) for cell in saved]
            for column, formula in enumerate(written):
                if formula.data_type == "f" and _is_uncomputed(saved[column], stale):
                    cells[column] = Uncomputed(getattr(formula.value, "text", formula.value))
            if cells:
                sheets[sheet.title].append((line, cells))
    return sheets


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # the size that a sheet declares may be wrong
    yield from sheet.iter_rows()


def _is_uncomputed(saved: Any, stale: bool) -> bool:
    """Return whether a formula's saved value is a placeholder: most libraries save none, and XlsxWriter saves 0."""
    if stale:
        return saved.value in (None, 0)
    is_empty_text = saved.data_type == "str"
    return saved.value is None and not is_empty_text


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return int(value) if value.is_integer() else Decimal(f"{value:.15g}")  # what a spreadsheet shows
    return value if type(value) is int else "" if value is None else str(value).strip()
