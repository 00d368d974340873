"""Report the columns of a table that were not used, because one with numbers may have been meant as data."""

import re
from collections.abc import Iterator

from bench.errors import Ambiguous, shorten, warn
from bench.formats.remarks import assume
from bench.formats.tables.headings import SuspectHeading
from bench.formats.tables.sheet import Cell, Sheet, counts_up, key, numeric

_IDENTIFIER = re.compile(r"(.*_)?(id|index|idx)|no\.?|nr\.?|#|city|node")
_NOTHING = ("_", "n/a", "na", "none")  # as keys, in which a dash is an underscore
_UNTITLED = re.compile(r"(unnamed:_\d+)?")  # pandas saves its index under such a heading


def account_for(table: Sheet, *suspects: SuspectHeading, consequence: str = "holds numbers, and is ignored") -> None:
    """Warn of each unused column of numbers, and list the other unused columns among the assumptions.

    Raises Ambiguous for a column of numbers whose heading is one of the `suspects`.
    """
    harmless = []
    for name, holds_amounts in _unused(table):
        if not holds_amounts:
            harmless.append(name)
            continue
        for suspect in suspects:
            if any(re.fullmatch(suspect.words, word) for word in re.findall(r"[^\W_]+", name.lower())):
                raise Ambiguous(f"the column {name} {suspect.advice.format(name)}")
        warn(f"the column {name} {consequence}")
    if harmless:
        assume(f"ignored columns: {', '.join(harmless)}")


def columns_of_numbers(table: Sheet) -> list[str]:
    """Return the names of the unused columns of numbers, apart from those that only number the rows."""
    return [name for name, holds_amounts in _unused(table) if holds_amounts]


def _unused(table: Sheet) -> Iterator[tuple[str, bool]]:
    """Yield the name of each unused column that is not empty, and whether it holds amounts."""
    width = max((len(cells) for _, cells in table.rows), default=0)
    for column, title in enumerate(table.header + [""] * (width - len(table.header))):
        if column not in table.used and (filled := [cell for cell in table.cells(column) if cell != ""]):
            name = shorten(title) if title else f"at position {column + 1}"
            yield name, _holds_numbers(filled) and not _numbers_the_rows(title, filled)


def _holds_numbers(filled: list[Cell]) -> bool:
    """Return whether at least half of the cells are numbers, or lists of them."""
    given = [cell for cell in filled if key(cell) not in _NOTHING]
    numbers = sum(numeric(cell) or numeric(str(cell).lstrip("[({ ")) for cell in given)
    return numbers > 0 and 2 * numbers >= len(given)


def _numbers_the_rows(title: str, filled: list[Cell]) -> bool:
    """Return whether a column only identifies the rows, as an id or the index of pandas does."""
    texts = [str(cell) for cell in filled]
    if _IDENTIFIER.fullmatch(key(title)):
        return len(set(texts)) == len(texts)  # an id that repeats, such as group_id, says something about the rows
    return bool(_UNTITLED.fullmatch(key(title))) and counts_up(texts)
