"""Read numbers as spreadsheets save them, with a decimal point or comma, and perhaps with grouped thousands."""

import re
from collections.abc import Iterable, Mapping

from bench.errors import InputError, shorten
from bench.formats.text import Number, number

_EITHER_WAY = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may have a thousands separator or a decimal mark
_STYLES = {  # the numbers that are valid under each decimal mark
    mark: re.compile(rf"[+-]?(\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+)?(\{mark}\d*)?([eE][+-]?\d+)?")
    for mark, group in (".,", ",.")
}
_SPACED = re.compile(r"[+-]?\d{1,3}([ \u00a0\u202f'’]\d{3})+([.,]\d+)?")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that the unambiguous cells use, or None if no cell shows it."""
    shown: dict[str, str] = {}
    for cell in cells:
        if cell and not cell.isdigit() and not _EITHER_WAY.fullmatch(cell):
            fitting = [mark for mark, style in _STYLES.items() if style.fullmatch(_unspaced(cell))]
            if len(fitting) == 1:
                shown.setdefault(fitting[0], cell)
    if len(shown) > 1:
        raise InputError(f"it mixes decimal points and decimal commas: {shown['.']} and {shown[',']}")
    return next(iter(shown), None)


def cell_number(cell: str, mark: str | None, separator: str, *, signed: bool) -> Number:
    """Return the number in a cell, given the `decimal_mark` of its table and the separator between the cells.

    Raises InputError if the cell is no number, or if it may have either a decimal mark or grouped thousands.
    """
    if mark is None and _EITHER_WAY.fullmatch(cell) and ("," in cell or separator not in (",", "")):
        whole, decimal = re.sub("[.,]", "", cell), cell.replace(",", ".")
        raise InputError(f"{cell} is ambiguous: is it {whole} or {decimal}? Write {whole}, or add a digit: {cell}0")
    plain, mark = _unspaced(cell), mark or ("," if "," in cell else ".")
    if not _STYLES[mark].fullmatch(plain):
        raise InputError(f"{shorten(cell, 30)!r} is not a number")
    return number(plain.replace("," if mark == "." else ".", "").replace(",", "."), signed=signed)


def _unspaced(cell: str) -> str:
    """Remove the spaces or apostrophes that group the thousands of a number."""
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED.fullmatch(cell) else cell


def column_numbers(cells: Mapping[int, str], separator: str, *, signed: bool = False) -> list[Number]:
    """Convert a column of `split_rows`, keyed by line, to numbers by the rules of the format `table`.

    >>> column_numbers({1: "1.200", 2: "0,5"}, ";")
    [1200, Decimal('0.5')]
    """
    mark, values = decimal_mark(cells.values()), []
    for line, cell in cells.items():
        try:
            values.append(number(cell) if cell.isdigit() else cell_number(cell, mark, separator, signed=signed))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return values
