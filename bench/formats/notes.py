"""A table of banknotes. Its currencies may have any names, so it is found by its row named target."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise

from bench.errors import InputError, warn
from bench.formats import headings, ignored
from bench.formats.copies import with_copies
from bench.formats.sheet import Cell, Row, Sheet, key, numeric
from bench.formats.totals import without_totals
from bench.problems import Banknote

_TARGET = ("target", "targets")
_AMOUNT = re.compile(r"\D{1,4}\d[\d.,\s]*")
_NAME_HEADERS = ("", "id", "name", "note", "banknote")


def by_target_row(read: Callable[[], Iterable[Row]], separator: str) -> Banknote | None:
    rows = [row for row in read() if any(cell != "" for cell in row[1])]
    firsts = [next(column for column, cell in enumerate(cells) if cell != "") for _, cells in rows]
    marked = [index for index, ((_, cells), first) in enumerate(zip(rows, firsts)) if key(cells[first]) in _TARGET]
    marked = [index for index in marked if any(map(_amount, rows[index][1]))]
    if not marked:
        return None
    if len(marked) > 1:
        raise InputError(f"lines {rows[marked[0]][0]} and {rows[marked[1]][0]} are both named target")
    target, names = rows[marked[0]], firsts[marked[0]]
    filled = [column for column in range(names + 1, len(target[1])) if target[1][column] != ""]
    currencies = [c for c in filled if any(_amount(cells[c]) for _, cells in (target, *rows[-3:]) if c < len(cells))]
    if not currencies:
        raise InputError(f"line {target[0]}: the row named target has no numbers")

    def heads(row: Row) -> bool:
        cells = row[1] + [""] * len(target[1])
        words = key(cells[names]) in _NAME_HEADERS or not any(numeric(cells[c]) for c in currencies)
        return words and all(cells[c] != "" for c in currencies)

    def starts_data(above: Row, row: Row) -> bool:
        return heads(above) and (not heads(row) or numeric(row[1][currencies[0]]))

    data = next((index for index, pair in enumerate(pairwise(rows), 1) if starts_data(*pair)), 0)
    if not 0 < data <= marked[0]:
        raise InputError("a header that names the currencies is needed above the notes")
    table = Sheet(
        [str(cell) for cell in rows[data - 1][1]], [row for row in rows[data:] if row is not target], separator
    )
    table.rows.append(target)
    if data > 1 and any(numeric(cell) for cell in table.header[names + 1 :] if cell):
        raise InputError(
            f"it is unclear whether line {rows[data - 1][0]} is the header or a note: name the currencies with words"
        )
    table.used.update([names, *currencies])
    counted = headings.find(table, headings.COPIES)
    counted = None if counted in currencies else counted
    values = list(zip(*without_totals(table, currencies, stop=-1)))
    notes = [row for row in range(len(values) - 1) if any(value is not None for value in values[row])]
    below = [line for row in notes if (line := table.rows[row][0]) > target[0]]
    if 0 < len(below) < len(notes):
        warn(f"line {below[0]} stands below the target, and is read as a note")
    notes = with_copies(table, counted, notes, len(currencies))
    ignored.account_for(table, "has no target, so it is not a currency")
    instance = Banknote([[value or 0 for value in values[row]] for row in notes], values[-1])
    labels = table.texts(names)
    return instance.named(note=[labels[row] for row in notes], currency=[table.header[c] for c in currencies])


def _amount(cell: Cell) -> bool:
    """Also one such as USD 5, which is then refused: to pass over its column would change the instance."""
    return numeric(cell) or bool(_AMOUNT.fullmatch(str(cell)))
