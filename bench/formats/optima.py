"""A table of published optima: file, instance, optimum, proven."""

from pathlib import Path

from bench.errors import InputError, located, shorten, warn
from bench.formats.tables import sheet, workbook
from bench.formats.text import decode, read_bytes
from bench.problems.amounts.published import Published

TRUTH = dict.fromkeys(("true", "yes", "y", "1", "wahr", "vrai", "истина"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "", "falsch", "faux", "ложь"), False
)


def read_optima(path: Path) -> dict[tuple[str, str], Published]:
    """By file and block. Without a `proven` column every optimum counts as proven."""
    with located(path):
        data = read_bytes(path)
        if workbook.is_workbook(data):
            table = sheet.from_rows(next(iter(workbook.worksheets(data).values()), []), _is_header)
        else:
            table = sheet.from_text(decode(data, path), _is_header)
        if table is None:
            raise InputError("expected a header with the columns file and optimum, and optionally instance and proven")
        return _optima(table)


def _is_header(keys: list[str]) -> bool:
    return {"file", "optimum"} <= set(keys)


def _optima(table: sheet.Sheet) -> dict[tuple[str, str], Published]:
    column, proven = table.position("optimum"), table.position("proven")
    assert column is not None
    infeasible = [sheet.key(cell) == "infeasible" for cell in table.cells(column)]
    for (_, cells), blank in zip(table.rows, infeasible):
        if blank:
            cells[column] = ""
    (values,) = table.numbers([column])
    flags = table.texts(proven) if proven is not None else ["true"] * len(values)
    optima: dict[tuple[str, str], Published] = {}
    for row, name in enumerate(zip(table.texts(table.position("file")), table.texts(table.position("instance")))):
        if proven is not None and flags[row].lower() not in TRUTH:
            raise table.error(row, proven, f"expected true or false, not {shorten(flags[row])!r}")
        if values[row] is None and not infeasible[row]:
            continue
        if (values[row] or 0) > 10**30:
            raise table.error(row, column, "it passes 63 bits")
        figure = Published("infeasible" if infeasible[row] else str(values[row]), TRUTH[flags[row].lower()])
        if optima.setdefault((name[0].replace("\\", "/"), name[1]), figure) != figure:
            raise table.error(row, column, f"{name[0]} is listed twice, with different optima")
    if proven is None:
        _warn_of_unread_flags(table)
    return optima


def _warn_of_unread_flags(table: sheet.Sheet) -> None:
    """A column such as `optimal` may say that some of the figures are only the best known."""
    for column, title in enumerate(table.header):
        cells = {cell.lower() for cell in table.texts(column)} - {""}
        if column not in table.used and cells <= TRUTH.keys() and not all(TRUTH[cell] for cell in cells):
            warn(
                f"the optima's column {title} is ignored, and every optimum counts as proven. "
                "If it says which are, name it proven"
            )
