"""The cells of an .xlsx workbook."""

import io
import warnings
import zipfile
from decimal import Decimal
from typing import Any

from bench.errors import InputError, shorten
from bench.formats.sheet import Cell, Row
from bench.limits import MAX_FILE_BYTES, in_bytes, require_size


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old .xls or a password-protected workbook; save it as plain .xlsx or as CSV")
    return data.startswith(b"PK\x03\x04")


def worksheets(data: bytes) -> dict[str, list[Row]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"it unpacks to more than the limit of {in_bytes(MAX_FILE_BYTES)}")
            sheets = _read(data, values=True)
            if any(
                b"<v />" in (part := archive.read(name)) or b"<v/>" in part or b"<v></v>" in part
                for name in archive.namelist()
            ):
                _mark_uncomputed(sheets, _read(data, values=False))
            return sheets
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        raise InputError(
            f"it is not a readable .xlsx workbook ({shorten(str(error) or type(error).__name__, 100)})"
        ) from None


def _read(data: bytes, *, values: bool) -> dict[str, list[Row]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    sheets: dict[str, list[Row]] = {}
    count = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # type: ignore[attr-defined,unused-ignore]  # the announced size is not to be believed
        sheets[sheet.title] = []
        for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            require_size(count := count + len(cells) + 5, "its cells")
            if cells:
                sheets[sheet.title].append((line, [_cell(cell) for cell in cells]))
    return sheets


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return int(value) if value.is_integer() else Decimal(f"{value:.15g}")  # what a spreadsheet shows
    return value if type(value) is int else "" if value is None else str(value).strip()


def _mark_uncomputed(sheets: dict[str, list[Row]], formulas: dict[str, list[Row]]) -> None:
    """A formula that no spreadsheet has worked out must not pass for an empty cell."""
    for name, rows in sheets.items():
        for (_, cells), (_, written) in zip(rows, formulas[name]):
            cells[:] = [cell if cell != "" else formula for cell, formula in zip(cells, written)]
