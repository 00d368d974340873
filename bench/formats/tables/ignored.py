"""The columns of a table that no reader took up. One that holds numbers may have been meant to change the instance."""

import re

from bench.errors import shorten, warn
from bench.formats.noted import assume
from bench.formats.tables.sheet import Cell, Sheet, counts_up, key, numeric

_IDENTIFIER = re.compile(r"(.*_)?(id|index|idx)|no\.?|nr\.?|#")
_NOTHING = ("_", "n/a", "na", "none")  # as keys, in which a dash is an underscore
_UNTITLED = re.compile(r"(unnamed:_\d+)?")  # pandas saves its index under such a heading


def account_for(table: Sheet, consequence: str = "holds numbers, and is ignored") -> None:
    """Warn of each ignored column of numbers, and name the other ignored columns in the file's account."""
    width = max((len(cells) for _, cells in table.rows), default=0)
    titles = table.header + [""] * (width - len(table.header))
    harmless = []
    for column, title in enumerate(titles):
        if column in table.used or not (filled := [cell for cell in table.cells(column) if cell != ""]):
            continue
        name = shorten(title) if title else f"at position {column + 1}"
        if _holds_numbers(filled) and not _numbers_the_rows(title, filled):
            warn(f"the column {name} {consequence}")
        else:
            harmless.append(name)
    if harmless:
        assume(f"ignored columns: {', '.join(harmless)}")


def _holds_numbers(filled: list[Cell]) -> bool:
    """Whether at least half of the cells are numbers, or lists of them."""
    given = [cell for cell in filled if key(cell) not in _NOTHING]
    numbers = sum(numeric(cell) or numeric(str(cell).lstrip("[({ ")) for cell in given)
    return numbers > 0 and 2 * numbers >= len(given)


def _numbers_the_rows(title: str, filled: list[Cell]) -> bool:
    texts = [str(cell) for cell in filled]
    if _IDENTIFIER.fullmatch(key(title)):
        return len(set(texts)) == len(texts)  # one that repeats, such as group_id, says something about the rows
    return bool(_UNTITLED.fullmatch(key(title))) and counts_up(texts)
