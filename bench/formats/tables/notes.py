"""A table of banknotes. Its currencies may have any names, so it is found by its row named target."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from bench.errors import Ambiguous, InputError
from bench.formats.tables import headings, ignored
from bench.formats.tables.copies import find_copies, unless_settled, with_copies
from bench.formats.tables.options import Chosen
from bench.formats.tables.sheet import Cell, Row, Sheet, Source, filled, key, numeric
from bench.formats.tables.totals import without_totals
from bench.problems import Banknote

TARGET_NAMES = ("target", "targets")
_NAME_HEADERS = ("", "id", "name", "note", "banknote")  # what may head the column of the notes' names
_PREFIXED_AMOUNT = re.compile(r"\D{1,4}\d[\d.,\s]*")  # such as USD 5
_SAMPLED_ROWS = 3  # at the end of the table; they show that a column holds amounts even if its target is mistyped


class _Target(NamedTuple):
    """The row named target."""

    position: int  # among the rows that are not empty
    line: int
    cells: list[Cell]
    name_column: int  # where the word target stands, and so where the notes' names do


def by_target_row(source: Source, chosen: Chosen, *, reads_copies: bool) -> Banknote | None:
    """Read the rows as a table of banknotes, or give None if no row is named target."""
    if source.text and "target" not in chosen and "target" not in source.text.lower():
        return None
    rows = list(_renamed(source, chosen))
    target = _find_target(rows)
    if target is None:
        return None
    currencies = _currency_columns(rows, target)
    table = _table_ending_in_target(rows, target, currencies, source.separator)
    if "copies" in chosen and "copies" not in table.keys:
        raise InputError(f"no column is headed {chosen['copies']}. The headings are {headings.listed(table.header)}")
    for column in currencies:  # it has a target, so it is a currency whatever its name
        table.keys[column] = ""
    instance = _read_notes(table, target, currencies, find_copies(table) if reads_copies else None)
    suspect = unless_settled(table, reads_copies=reads_copies)
    ignored.account_for(table, suspect, "has no target, so it is not a currency")
    return instance


def has_target_row(source: Source, chosen: Chosen) -> bool:
    return _find_target(_renamed(source, chosen)) is not None


def _renamed(source: Source, chosen: Chosen) -> Iterator[Row]:
    """The filled rows, with our words in place of those that options give for the target and the copies."""
    words = {key(given): name for name, given in chosen.items() if isinstance(given, str)}
    for line, cells in filled(source.rows()):
        yield line, [words.get(key(cell), cell) for cell in cells] if words else cells


def _find_target(rows: Iterable[Row]) -> _Target | None:
    """The one row that starts with the word target and holds an amount."""
    found = []
    for position, (line, cells) in enumerate(rows):
        first_filled = next(column for column, cell in enumerate(cells) if cell != "")
        if key(cells[first_filled]) in TARGET_NAMES and any(map(_is_amount, cells)):
            found.append(_Target(position, line, cells, first_filled))
    if len(found) > 1:
        raise InputError(f"lines {found[0].line} and {found[1].line} are both named target")
    return found[0] if found else None


def _currency_columns(rows: list[Row], target: _Target) -> list[int]:
    """The columns that have a target and hold amounts, as a column of remarks does not."""
    sample = [target.cells, *(cells for _, cells in rows[-_SAMPLED_ROWS:])]

    def holds_amounts(column: int) -> bool:
        return any(_is_amount(cells[column]) for cells in sample if column < len(cells))

    after_name = range(target.name_column + 1, len(target.cells))
    currencies = [column for column in after_name if target.cells[column] != "" and holds_amounts(column)]
    if not currencies:
        raise InputError(f"line {target.line}: the row named target has no numbers")
    return currencies


def _is_amount(cell: Cell) -> bool:
    """Whether a cell is meant as an amount.

    One such as USD 5 counts, and is refused later: to pass over its column would change the instance.
    """
    return numeric(cell) or bool(_PREFIXED_AMOUNT.fullmatch(str(cell)))


def _table_ending_in_target(rows: list[Row], target: _Target, currencies: list[int], separator: str) -> Sheet:
    """The header and the rows below it, with the target moved to the end."""
    position = _header_position(rows, target, currencies)
    if position is None or position >= target.position:
        raise InputError("a header that names the currencies is needed above the notes")
    line, cells = rows[position]
    header = [str(cell) for cell in cells]
    # In the first row, numbers can only be the currencies' names. Lower down, they may as well be a note.
    if position > 0 and any(numeric(name) for name in header[target.name_column + 1 :] if name):
        raise InputError(f"it is unclear whether line {line} is the header or a note: name the currencies with words")
    above, below = rows[position + 1 : target.position], rows[target.position + 1 :]
    return Sheet(header, [*above, *below, rows[target.position]], separator)


def _header_position(rows: list[Row], target: _Target, currencies: list[int]) -> int | None:
    """The first row that could be a header and is followed by data, which a title above the header is not."""
    for position, ((_, cells), (_, next_cells)) in enumerate(pairwise(rows)):
        if _could_be_header(cells, target, currencies):
            data_follows = not _could_be_header(next_cells, target, currencies) or numeric(next_cells[currencies[0]])
            if data_follows:
                return position
    return None


def _could_be_header(cells: list[Cell], target: _Target, currencies: list[int]) -> bool:
    """Whether a row names every currency: with words, or with anything if it also heads the column of names."""
    padded = cells + [""] * len(target.cells)
    names = [padded[column] for column in currencies]
    if "" in names:
        return False
    return key(padded[target.name_column]) in _NAME_HEADERS or not any(map(numeric, names))


def _read_notes(table: Sheet, target: _Target, currencies: list[int], copies_column: int | None) -> Banknote:
    """The instance in a table whose last row is the target. An empty cell of a note counts as 0."""
    table.used.update([target.name_column, *currencies])
    *amounts, targets = zip(*without_totals(table, currencies, stop=-1))
    note_rows = [row for row, values in enumerate(amounts) if any(value is not None for value in values)]
    _require_notes_together(table, note_rows, target)
    note_rows = with_copies(table, copies_column, note_rows, len(currencies))
    instance = Banknote([[value or 0 for value in amounts[row]] for row in note_rows], targets)
    names = table.texts(target.name_column)
    return instance.named(
        note=[names[row] for row in note_rows], currency=[table.header[column] for column in currencies]
    )


def _require_notes_together(table: Sheet, note_rows: list[int], target: _Target) -> None:
    """Refuse notes on both sides of the target, as those below it may be something else."""
    lines = [line for line, _ in table.rows]
    below = [lines[row] for row in note_rows if lines[row] > target.line]
    if 0 < len(below) < len(note_rows):
        raise Ambiguous(f"line {below[0]} stands below the target: move it up if it is a note, and delete it if not")
