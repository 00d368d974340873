"""Report the columns of a table that were not used, because one with numbers may have been meant as data."""

import re

from bench.errors import Ambiguous, shorten, warn
from bench.formats.remarks import assume
from bench.formats.tables.headings import SuspectHeading
from bench.formats.tables.sheet import Cell, Sheet, counts_up, key, numeric

_IDENTIFIER = re.compile(r"(.*_)?(id|index|idx)|no\.?|nr\.?|#|city|node")
_NOTHING = ("_", "n/a", "na", "none")  # as keys, in which a dash is an underscore
_UNTITLED = re.compile(r"(unnamed:_\d+)?")  # pandas saves its index under such a heading


def account_for(table: Sheet, *suspects: SuspectHeading, remark: str = "holds numbers, and is ignored") -> list[str]:
    """Warn of each unused column of numbers with the `remark`, and return the names of those columns.

    The other unused columns, such as one that only numbers the rows, are listed among the assumptions. Raises Ambiguous
    for a column of numbers whose heading is one of the `suspects`.
    """
    with_numbers, harmless = [], []
    width = max((len(cells) for _, cells in table.rows), default=0)
    for column, title in enumerate(table.header + [""] * (width - len(table.header))):
        if column in table.used or not (filled := [cell for cell in table.cells(column) if cell != ""]):
            continue
        name = shorten(title) if title else f"at position {column + 1}"
        if not _holds_numbers(filled) or _numbers_the_rows(title, filled):
            harmless.append(name)
            continue
        for suspect in suspects:
            if any(re.fullmatch(suspect.words, word) for word in re.findall(r"[^\W_]+", name.lower())):
                raise Ambiguous(f"the column {name} {suspect.advice.format(name)}")
        warn(f"the column {name} {remark}")
        with_numbers.append(name)
    if harmless:
        assume(f"ignored columns: {', '.join(harmless)}")
    return with_numbers


def is_index_heading(title: Cell) -> bool:
    """Return whether a heading, which may be empty, is one under which rows are numbered."""
    return bool(_IDENTIFIER.fullmatch(key(title)) or _UNTITLED.fullmatch(key(title)))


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
